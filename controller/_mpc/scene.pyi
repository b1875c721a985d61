from controller._road import Fleet, Road
from controller._scenario import Scenario

class Customs:
    def __init__(self, scenario: Scenario) -> None: ...

class Scene:
    def __init__(
        self,
        customs: Customs,
        road: Road,
        fleet: Fleet,
        sensed: Fleet,
        broken_down_rows: list[int],
        wedged_ids: frozenset[int] = ...,
    ) -> None: ...
