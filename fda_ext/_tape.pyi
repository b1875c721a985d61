import enum

FIRST_INPUT_ROW: int

class Operation(enum.IntEnum):
    ASSIGN = ...

def result_of(operation: Operation, a: float, b: float) -> float: ...
