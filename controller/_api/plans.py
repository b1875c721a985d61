"""Published plans, as the API shows them."""

from dataclasses import dataclass
from typing import Protocol

from controller._road import Array


@dataclass(frozen=True)
class PublishedPlan:
    """K rows (ax, ay) from now on, and the K + 1 rows (x, y, vx, vy) that they lead through."""

    accelerations: Array
    states: Array


class PlanBoard(Protocol):
    """Where the vehicles that plan have published."""

    def accelerations(self, vehicle: int, row: int, step: int, received: bool) -> Array | None: ...
