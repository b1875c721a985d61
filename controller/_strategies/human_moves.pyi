from collections.abc import Mapping
from typing import Any

from controller._road import Array, Fleet, Indices

class Moves:
    def __init__(
        self,
        fleet: Fleet,
        sensed: Fleet,
        ring_length: float,
        step_s: float,
        hardest: float,
        parameters: Mapping[str, Any],
    ) -> None: ...
    def drive(self, rows: Indices, goals: Array, edges: Array, urges: Array, commands: Array) -> None: ...
