from collections.abc import Mapping
from typing import Any

from controller._mpc.guidance import Guidance
from controller._road import Array, Fleet, Indices
from controller._scenario import Scenario

class Moves:
    def __init__(
        self, fleet: Fleet, sensed: Fleet, scenario: Scenario, parameters: Mapping[str, Any]
    ) -> None: ...
    def drive(
        self, rows: Indices, speeds: Array, sides: Array, guidance: Guidance, urges: Array
    ) -> tuple[Array, Array]: ...
