import numpy as np
from numpy.typing import NDArray

class Track:
    unused_controls: NDArray[np.float64]
    def __init__(
        self, length: float, width: float, horizon_steps: int, step_s: float, period: int
    ) -> None: ...
