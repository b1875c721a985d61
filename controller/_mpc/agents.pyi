import numpy as np
from numpy.typing import ArrayLike, NDArray

from controller._mpc.board import Board
from controller._road import Array, Indices
from controller._scenario.mpc import ControllerSettings
from fda_ext._terms import Program

EVENTS: tuple[str | None, ...]

class Turns:
    commands: ArrayLike
    events: ArrayLike
    plan_times_us: ArrayLike
    emergencies: ArrayLike

class Agents:
    def __init__(self, board: Board, settings: ControllerSettings, program: Program | None = ...) -> None: ...
    def take_turns(
        self,
        rows: Indices,
        goals: Array,
        right: Array,
        left: Array,
        values: Array,
        new_values: NDArray[np.bool_],
    ) -> Turns: ...
