from numpy.typing import ArrayLike

from controller._road.fleet import Array

class Edge:
    def __init__(self, points: ArrayLike, inward: float, ring_length: float) -> None: ...
    def over(self, start: ArrayLike, end: ArrayLike) -> Array: ...
