import numpy as np
from numpy.typing import NDArray

class Track:
    age: int
    off_plan: bool
    speed: float
    unused_controls: NDArray[np.float64]
    def __init__(
        self, length: float, width: float, horizon_steps: int, step_s: float, period: int
    ) -> None: ...
