from collections.abc import Callable

from controller._road import Array, Fleet

class Meter:
    def __init__(self, engines: list[int]) -> None: ...
    def rates(
        self, fleet: Fleet, ask: Callable[[int, list[tuple[float, float]]], list[tuple[float, float]]]
    ) -> Array: ...
