import numpy as np
from numpy.typing import NDArray

MAX_HORIZON_STEPS: int

def available_kernels() -> tuple[str, ...]: ...
def chosen_kernel() -> str: ...

class Solver:
    status: int
    kernel: str
    cost: float
    iterations: int
    evaluations: int
    obstacles_included: int
    first_obstacle_cost: float
    def accelerations(self) -> NDArray[np.float64]: ...
    def gradient(self) -> tuple[NDArray[np.float64], NDArray[np.bool_]]: ...
    def repeat_obstacle_term(self, times: int) -> None: ...
