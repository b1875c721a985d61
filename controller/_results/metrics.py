"""The traffic's figures, gathered step by step in constant memory."""

from collections.abc import Hashable, Iterable

import numpy as np

from controller._results.distribution import Distribution
from controller._road import Fleet, Indices, Road
from controller._safety.checks import gaps_ahead
from controller._scenario import Scenario

# A time gap means little at a crawl, or with nobody near.
_MOVING_MPS = 0.5
_FOLLOWING_M = 200.0


class Episodes:
    """Counts something that lasts, such as an overlap, once when it begins."""

    def __init__(self) -> None:
        self.count = 0
        self._present: set[Hashable] = set()

    def update(self, present: Iterable[Hashable]) -> None:
        """What holds in this step."""
        before, self._present = self._present, set(present)
        self.count += len(self._present - before)


class Metrics:
    """Flow, speed, time gap and comfort, over the steps after the warm-up."""

    def __init__(self, scenario: Scenario, road: Road) -> None:
        self._step_s = scenario.step_s
        self._road = road
        self._detectors = scenario.detectors.count
        self._steps = self._vehicle_steps = self._crossings = 0
        self._speed_sum = 0.0
        self._slowest = np.inf
        self._time_gaps = Distribution()
        names = ("acceleration_x_p99_mps2", "acceleration_y_p99_mps2", "jerk_x_p99_mps3", "jerk_y_p99_mps3")
        self._comfort = {name: Distribution() for name in names}

    def add(self, before: Fleet, after: Fleet, crossings: Indices) -> None:
        """One step."""
        self._steps += 1
        self._vehicle_steps += len(after)
        self._crossings += int(crossings.sum())
        self._speed_sum += float(after.vx_mps.sum())
        self._slowest = after.vx_mps.min(initial=self._slowest)
        gaps = gaps_ahead(after, self._road.ring_length_m, _FOLLOWING_M)
        following = (after.vx_mps > _MOVING_MPS) & (gaps < np.inf)
        self._time_gaps.add(np.maximum(gaps[following], 0) / after.vx_mps[following])
        jerk_x = (after.ax_mps2 - before.ax_mps2) / self._step_s
        jerk_y = (after.ay_mps2 - before.ay_mps2) / self._step_s
        values = (after.ax_mps2, after.ay_mps2, jerk_x, jerk_y)
        for distribution, value in zip(self._comfort.values(), values, strict=True):
            distribution.add(value)

    def figures(self) -> dict[str, float | None]:
        """By their names in the summary."""
        return {
            "density_veh_per_km": ratio(self._vehicle_steps * 1000, self._steps * self._road.length_m),
            "flow_veh_per_h": ratio(self._crossings * 3600, self._detectors * self._steps * self._step_s),
            "mean_speed_mps": ratio(self._speed_sum, self._vehicle_steps),
            "slowest_speed_mps": float(self._slowest) if self._vehicle_steps else None,
            "time_gap_s": self._time_gaps.percentile(50),
        } | {name: distribution.percentile(99) for name, distribution in self._comfort.items()}


def ratio(total: float, count: float) -> float | None:
    """None where there is nothing to divide by."""
    return total / count if count else None
