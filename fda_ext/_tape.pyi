import enum

FIRST_INPUT_ROW: int

class Operation(enum.IntEnum):
    ASSIGN = ...
