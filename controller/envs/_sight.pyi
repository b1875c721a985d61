import numpy as np
from numpy.typing import ArrayLike, NDArray

from controller._road import Array, Indices
from controller._road.lineup import Lineup

SIZE: int

def observations(
    own: Lineup, sensed: Lineup, rows: Indices, sight: float, right: Array, left: Array, limits: ArrayLike
) -> NDArray[np.float32]: ...
