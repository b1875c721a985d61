"""The traffic's figures, gathered step by step in constant memory."""

import numpy as np

from controller._results.distribution import Distribution
from controller._road import Array, Fleet, Indices
from controller._safety.closeness import gaps_ahead, times_to_collision
from controller._scenario import Scenario

# A time gap means little at a crawl, or with nobody near.
_MOVING_MPS = 0.5
_FOLLOWING_M = 200.0
_CRITICAL_TIME_TO_COLLISION_S = 1.5
_LOOK_AHEAD_S = 60.0


class Metrics:
    """Flow, speed, time gap, comfort, emissions and time to collision, over the steps after the warm-up."""

    def __init__(self, scenario: Scenario) -> None:
        self._step_s = scenario.step_s
        self._road = scenario.road
        self._across = np.array([not loop.ramp for loop in scenario.loops], np.int64)  # the whole road
        self._steps = self._vehicle_steps = self._crossings = 0
        self._speed_sum = self._ax_squares = self._distance_m = 0.0
        self._grams = np.zeros(2)
        self._classes = [kind.name for kind in scenario.vehicles.classes] if scenario.has_kinds else []
        self._speeds_by_class, self._steps_by_class = np.zeros((2, len(self._classes)))
        self._least_time_to_collision_s, self._critical = np.inf, 0
        self._slowest = np.inf
        self._time_gaps = Distribution()
        self._time_gaps_by_class = [Distribution() for _ in self._classes]
        names = ("acceleration_x_p99_mps2", "acceleration_y_p99_mps2", "jerk_x_p99_mps3", "jerk_y_p99_mps3")
        self._comfort = {name: Distribution() for name in names}

    def add_crossings(self, crossings: Indices) -> None:
        """One step's, by loop."""
        self._crossings += int(crossings @ self._across)

    def add(self, before: Fleet, after: Fleet) -> None:
        """One step."""
        self._steps += 1
        self._vehicle_steps += len(after)
        self._speed_sum += float(after.vx_mps.sum())
        self._ax_squares += float(after.ax_mps2 @ after.ax_mps2)
        if self._classes:
            self._speeds_by_class += np.bincount(after.vehicle_class, after.vx_mps, len(self._classes))
            self._steps_by_class += np.bincount(after.vehicle_class, minlength=len(self._classes))
        self._slowest = after.vx_mps.min(initial=self._slowest)
        gaps = gaps_ahead(after, self._road.ring_length_m, _FOLLOWING_M)
        following = (after.vx_mps > _MOVING_MPS) & (gaps < np.inf)
        time_gaps = np.maximum(gaps[following], 0) / after.vx_mps[following]
        self._time_gaps.add(time_gaps)
        for kind, distribution in enumerate(self._time_gaps_by_class):
            distribution.add(time_gaps[after.vehicle_class[following] == kind])
        jerk_x = (after.ax_mps2 - before.ax_mps2) / self._step_s
        jerk_y = (after.ay_mps2 - before.ay_mps2) / self._step_s
        values = (after.ax_mps2, after.ay_mps2, jerk_x, jerk_y)
        for distribution, value in zip(self._comfort.values(), values, strict=True):
            distribution.add(value)

    def add_trips(self, fleet: Fleet, distances: Array, grams: Array) -> None:
        """The same step's metres, and rows of fuel and CO2."""
        self._distance_m += float(distances.sum())
        self._grams += grams.sum(axis=1)
        # Only a time that is critical, or the least so far, changes a figure.
        within_s = min(max(self._least_time_to_collision_s, _CRITICAL_TIME_TO_COLLISION_S), _LOOK_AHEAD_S)
        times = times_to_collision(fleet, self._road.ring_length_m, within_s)
        self._least_time_to_collision_s = times.min(initial=self._least_time_to_collision_s)
        self._critical += int(np.count_nonzero(times < _CRITICAL_TIME_TO_COLLISION_S))

    @staticmethod
    def figures(parts: list["Metrics"]) -> dict[str, object]:
        """Of these directions together, by their names in the summary. Flows and densities add up."""
        first, vehicle_steps = parts[0], sum(part._vehicle_steps for part in parts)
        distance_m = sum(part._distance_m for part in parts)
        fuel_g, co2_g = np.sum([part._grams for part in parts], axis=0).tolist()
        least = min(part._least_time_to_collision_s for part in parts)
        flows = [flow for part in parts if (flow := part._flow()) is not None]
        speeds_by_class, gaps_by_class = {}, {}
        for kind, name in enumerate(first._classes):
            if steps := sum(part._steps_by_class.item(kind) for part in parts):
                speeds_by_class[name] = sum(part._speeds_by_class.item(kind) for part in parts) / steps
            gaps = Distribution.of_all(part._time_gaps_by_class[kind] for part in parts)
            if gaps.count:
                gaps_by_class[name] = gaps.percentile(50)
        comfort = {
            name: Distribution.of_all(part._comfort[name] for part in parts) for name in first._comfort
        }
        return {
            "mean_speed_by_class_mps": speeds_by_class,
            "time_gap_by_class_s": gaps_by_class,
            "acceleration_x_rms_mps2": ratio(
                sum(part._ax_squares for part in parts) ** 0.5, vehicle_steps**0.5
            ),
            "fuel_g_per_km": ratio(1000 * fuel_g, distance_m),
            "co2_g_per_km": ratio(1000 * co2_g, distance_m),
            "min_time_to_collision_s": float(least) if least < np.inf else None,
            "time_to_collision_under_1_5_s_percent": ratio(
                100 * sum(part._critical for part in parts), vehicle_steps
            ),
            "density_veh_per_km": ratio(vehicle_steps * 1000, first._steps * first._road.length_m),
            "flow_veh_per_h": sum(flows) if flows else None,
            "mean_speed_mps": ratio(sum(part._speed_sum for part in parts), vehicle_steps),
            "slowest_speed_mps": float(min(part._slowest for part in parts)) if vehicle_steps else None,
            "time_gap_s": Distribution.of_all(part._time_gaps for part in parts).percentile(50),
        } | {name: distribution.percentile(99) for name, distribution in comfort.items()}

    def _flow(self) -> float | None:
        return ratio(self._crossings * 3600, int(self._across.sum()) * self._steps * self._step_s)


def ratio(total: float, count: float) -> float | None:
    """None where there is nothing to divide by."""
    return total / count if count else None
