from numpy.typing import ArrayLike

from controller._api.world import World
from controller._road import Array, Indices

class Creeping:
    room: ArrayLike
    moves: ArrayLike
    blocked: ArrayLike
    def __init__(self, world: World, slow: Indices) -> None: ...
    def let_in(self, wedged: Indices) -> Array: ...
    def accelerations(self, wedged: Indices, highest_speeds: Array) -> tuple[Array, Array]: ...
