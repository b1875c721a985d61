from collections.abc import Callable

from controller._mpc.board import Board
from controller._road import Array, Indices, Rows
from controller._scenario import Scenario
from fda_ext._terms import Program

EVENTS: tuple[str | None, ...]

class Turns:
    ax: Array
    ay: Array
    target_speeds: Array
    events: Array
    plan_times_us: Array
    emergencies: Array
    def __init__(
        self, rows: Indices, *, edges: tuple[Array, Array], **by_row: Array | Rows | None
    ) -> None: ...

class Agents:
    def __init__(self, board: Board, scenario: Scenario, program: Program | None = ...) -> None: ...
    def take_turns(
        self,
        turns: Turns,
        rounds: list[Indices] | None = ...,
        threads: int = ...,
        meanwhile: Callable[[], None] | None = ...,
    ) -> None: ...
