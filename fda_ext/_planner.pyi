from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from fda_ext._settings import Settings
from fda_ext._solver import Solver
from fda_ext._terms import Program

_Array = NDArray[np.float64]

class Planner:
    solver: Solver
    program: Program | None
    def __init__(self, settings: Settings, program: Program | None = ...) -> None: ...
    def pose(
        self,
        vehicles: _Array,
        accelerations: _Array,
        desired_vx: float,
        desired_vy: float,
        previous_ax: float,
        road_width: float,
        leader: int,
        corridor: bool,
        values: _Array,
    ) -> None: ...
    def solve(self) -> None: ...

def integrate(state: Iterable[float], accelerations: _Array, T: float) -> _Array: ...
