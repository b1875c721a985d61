from controller._road import Array, Fleet, Road, Rows
from controller._road.closures import Box
from controller._scenario import Scenario

class Shield:
    reaction_left: dict[int, float]
    def __init__(self, scenario: Scenario) -> None: ...
    def is_safe(self, road: Road, fleet: Fleet, row: int) -> bool: ...
    def are_safe(self, road: Road, fleet: Fleet) -> Rows: ...
    def would_meet(self, road: Road, fleet: Fleet, box: Box) -> Rows: ...
    def would_leave(self, road: Road, fleet: Fleet) -> Rows: ...
    def correct(
        self,
        road: Road,
        fleet: Fleet,
        sensed: Fleet,
        along: Array,
        across: Array,
        wedged: frozenset[int] = ...,
    ) -> list[int]: ...
