"""What the shipped managers share: measuring a stretch, and judging what it can carry."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from controller._management.manager import Manager
from controller._road import Rows
from controller._scenario import Scenario

_STANDSTILL_GAP_M = 2.0


class Traffic(NamedTuple):
    """On a stretch. `ease` is the mean speed over what the drivers would like there, and 1 if it is empty."""

    density_veh_per_km: float
    speed_mps: float
    ease: float


class File(NamedTuple):
    """Vehicles like those on the road, one behind another at their time gap."""

    time_gap_s: float
    standing_m: float  # from front to front
    free_speed_mps: float

    def spacing_m(self, speed_mps: float) -> float:
        return self.standing_m + self.time_gap_s * speed_mps

    def veh_per_h(self, speed_mps: float) -> float:
        return 3600 * speed_mps / self.spacing_m(speed_mps)

    def speed_for(self, veh_per_h: float) -> float:
        """The speed at which it carries that flow, and at most the free one."""
        per_s = min(veh_per_h, self.veh_per_h(self.free_speed_mps)) / 3600
        return per_s * self.standing_m / (1 - per_s * self.time_gap_s)


class Shipped(Manager):
    """They read the road and the vehicles on it, and never the demand."""

    @classmethod
    def check(cls, scenario: Scenario, parameters: Mapping[str, Any]) -> None:
        """Raise ValueError if it cannot manage this road."""

    def _on_stretch(self, start_m: float, end_m: float) -> Rows:
        return (start_m <= self.fleet.x_m) & (self.fleet.x_m < end_m)

    def _traffic(self, start_m: float, end_m: float) -> Traffic:
        fleet, rows = self.fleet, self._on_stretch(start_m, end_m)
        if not rows.any():
            return Traffic(0.0, 0.0, 1.0)
        wanted = np.minimum(fleet.desired_speed_mps[rows], self._world.road.limits.at(fleet.x_m[rows])).mean()
        speed = float(fleet.vx_mps[rows].mean())
        return Traffic(
            1000 * int(rows.sum()) / (end_m - start_m), speed, float(speed / wanted) if wanted else 1.0
        )

    def _file(self, x_m: float) -> File:
        """At this place. The road must not be empty."""
        fleet = self.fleet
        return File(
            time_gap_s=float(self._world.formation.time_gaps_s(fleet).mean()),
            standing_m=float(fleet.length_m.mean()) + _STANDSTILL_GAP_M,
            free_speed_mps=min(float(fleet.desired_speed_mps.mean()), float(self.get_speed_limit(x_m))),
        )

    def _files(self, start_m: float, end_m: float) -> int:
        """How many fit abreast all along the stretch, beside the closures that are asked for."""
        road = self._world.road.to_come()
        boxes = [closure.box for closure in road.closures]
        right, left = map(float, road.open_over(start_m, end_m, ramps=False, boxes=boxes))
        return max(self._world.formation.files_between(right, left), int(left > right))
