"""The traffic's figures, gathered step by step in constant memory."""

import numpy as np

from controller._results.distribution import Distribution
from controller._results.tallies import Motion
from controller._road import Fleet, Indices
from controller._road.lineup import lineup_of
from controller._safety.closeness import times_to_collision
from controller._scenario import Scenario

_CRITICAL_TIME_TO_COLLISION_S = 1.5
_LOOK_AHEAD_S = 60.0


class Metrics:
    """Flow, speed, time gap, comfort, emissions and time to collision, over the steps after the warm-up."""

    def __init__(self, scenario: Scenario) -> None:
        self._step_s = scenario.step_s
        self._road = scenario.road
        self._across = np.array([not loop.ramp for loop in scenario.loops], np.int64)  # the whole road
        self._steps = self._vehicle_steps = self._crossings = 0
        self._distance_m = self._fuel_g = self._co2_g = 0.0
        self._classes = [kind.name for kind in scenario.vehicles.classes] if scenario.has_kinds else []
        self._motion = Motion(len(self._classes))
        self._least_time_to_collision_s, self._critical = np.inf, 0

    def add_crossings(self, crossings: Indices) -> None:
        """One step's, by loop."""
        self._crossings += int(crossings @ self._across)

    def add(self, before: Fleet, after: Fleet) -> None:
        """One step."""
        self._steps += 1
        self._vehicle_steps += len(after)
        ring_m = self._road.ring_length_m
        self._motion.add(lineup_of(before, ring_m), lineup_of(after, ring_m), self._step_s)

    def add_trips(self, fleet: Fleet, distance_m: float, fuel_g: float, co2_g: float) -> None:
        """What all together have driven and used in the same step."""
        self._distance_m += distance_m
        self._fuel_g += fuel_g
        self._co2_g += co2_g
        # Only a time that is critical, or the least so far, changes a figure.
        within_s = min(max(self._least_time_to_collision_s, _CRITICAL_TIME_TO_COLLISION_S), _LOOK_AHEAD_S)
        times = times_to_collision(fleet, self._road.ring_length_m, within_s)
        if len(finite := times[times < np.inf]):
            self._least_time_to_collision_s = min(finite.min(), self._least_time_to_collision_s)
            self._critical += int(np.count_nonzero(finite < _CRITICAL_TIME_TO_COLLISION_S))

    @staticmethod
    def figures(parts: list["Metrics"]) -> dict[str, object]:
        """Of these directions together, by their names in the summary. Flows and densities add up."""
        first, vehicle_steps = parts[0], sum(part._vehicle_steps for part in parts)
        distance_m = sum(part._distance_m for part in parts)
        fuel_g, co2_g = sum(part._fuel_g for part in parts), sum(part._co2_g for part in parts)
        motions = [part._motion for part in parts]
        least = min(part._least_time_to_collision_s for part in parts)
        flows = [flow for part in parts if (flow := part._flow()) is not None]
        speeds_by_class, gaps_by_class = {}, {}
        for kind, name in enumerate(first._classes):
            if steps := sum(motion.steps_by_class[kind] for motion in motions):
                speeds_by_class[name] = sum(motion.speed_sums_by_class[kind] for motion in motions) / steps
            gaps = Distribution.of_all(motion.time_gaps_by_class[kind] for motion in motions)
            if gaps.count:
                gaps_by_class[name] = gaps.percentile(50)
        comfort = {
            "acceleration_x_p99_mps2": Distribution.of_all(motion.ax for motion in motions),
            "acceleration_y_p99_mps2": Distribution.of_all(motion.ay for motion in motions),
            "jerk_x_p99_mps3": Distribution.of_all(motion.jerk_x for motion in motions),
            "jerk_y_p99_mps3": Distribution.of_all(motion.jerk_y for motion in motions),
        }
        return {
            "mean_speed_by_class_mps": speeds_by_class,
            "time_gap_by_class_s": gaps_by_class,
            "acceleration_x_rms_mps2": ratio(
                sum(motion.ax_squares for motion in motions) ** 0.5, vehicle_steps**0.5
            ),
            "fuel_g_per_km": ratio(1000 * fuel_g, distance_m),
            "co2_g_per_km": ratio(1000 * co2_g, distance_m),
            "min_time_to_collision_s": float(least) if least < np.inf else None,
            "time_to_collision_under_1_5_s_percent": ratio(
                100 * sum(part._critical for part in parts), vehicle_steps
            ),
            "density_veh_per_km": ratio(vehicle_steps * 1000, first._steps * first._road.length_m),
            "flow_veh_per_h": sum(flows) if flows else None,
            "mean_speed_mps": ratio(sum(motion.speed_sum for motion in motions), vehicle_steps),
            "slowest_speed_mps": min(motion.slowest for motion in motions) if vehicle_steps else None,
            "time_gap_s": Distribution.of_all(motion.time_gaps for motion in motions).percentile(50),
        } | {name: distribution.percentile(99) for name, distribution in comfort.items()}

    def _flow(self) -> float | None:
        return ratio(self._crossings * 3600, int(self._across.sum()) * self._steps * self._step_s)


def ratio(total: float, count: float) -> float | None:
    """None where there is nothing to divide by."""
    return total / count if count else None
