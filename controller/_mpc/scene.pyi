from controller._road import Fleet, Road
from controller._scenario import Scenario

class Scene:
    def __init__(
        self,
        scenario: Scenario,
        road: Road,
        fleet: Fleet,
        sensed: Fleet,
        broken_down_rows: list[int],
        wedged_ids: frozenset[int] = ...,
    ) -> None: ...
