from numpy.typing import ArrayLike

from controller._road import Array, Fleet, Indices, Road
from controller._scenario import Scenario

class Creeping:
    room: ArrayLike
    moves: ArrayLike
    blocked: ArrayLike
    def __init__(
        self,
        scenario: Scenario,
        road: Road,
        fleet: Fleet,
        sensed: Fleet,
        broken_down_rows: list[int],
        slow: Indices,
    ) -> None: ...
    def let_in(self, wedged: Indices) -> Array: ...
    def accelerations(self, wedged: Indices, highest_speeds: Array) -> tuple[Array, Array]: ...
