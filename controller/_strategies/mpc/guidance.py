"""Where each vehicle may drive, and which way it would like to move across the road."""

import numpy as np
from numpy.typing import NDArray

from controller._api import Strategy
from controller._road import Array

# Beyond the stopping distance, so that a vehicle at a standstill still sees a taper ahead.
_EXTRA_SIGHT_M = 10.0


def edges_ahead(api: Strategy) -> tuple[Array, Array]:
    """The right and the left edge as each vehicle will meet them, at its present speed.

    A vehicle keeps to the narrowest road within its stopping distance, so that it could always
    brake straight on: what the shield requires. Straight edges are given as one column.
    """
    fleet, scenario = api.fleet, api.scenario
    road = scenario.road
    if not (road.left_inset_m or road.right_inset_m or road.ramps):
        right = np.zeros((len(fleet), 1))
        return right, right + road.width_m
    times = scenario.step_s * np.arange(scenario.controller.horizon_steps + 2)
    speed, length = fleet.vx_mps[:, None], fleet.length_m[:, None]
    rear = fleet.x_m[:, None] - length / 2 + speed * times
    stopping = speed * (2 * scenario.step_s + speed / (2 * scenario.safety.braking_mps2))
    sight = rear + length + stopping + _EXTRA_SIGHT_M
    right, left = api.get_road_boundaries(rear, sight, ramps=False)
    if road.ramps:
        rows = _on_ramp(api) | _leaving(api)
        right[rows] = api.get_road_boundaries(rear[rows], sight[rows])[0]
    return right, left


def lateral_goals(api: Strategy) -> tuple[Array, Array]:
    """Each vehicle's lateral desired speed, and the factor on its weight."""
    fleet, scenario = api.fleet, api.scenario
    guidance = scenario.controller.guidance
    speed, emphasis = np.zeros(len(fleet)), np.ones(len(fleet))
    if guidance.sorting_gain:
        # Faster vehicles to the left, as at the start, so that few need to overtake.
        slowest, fastest = scenario.vehicles.desired_speed_mps
        rank = np.interp(fleet.desired_speed_mps, (slowest, fastest + 1e-9), (0, 1))
        speed = guidance.sorting_gain * (rank * scenario.road.width_m - fleet.y_m)
    if scenario.road.ramps:
        leaving = _leaving(api)
        merging = _on_ramp(api) & ~leaving
        speed[merging], speed[leaving] = guidance.ramp_speed_mps, -guidance.ramp_speed_mps
        emphasis[merging | leaving] = guidance.ramp_emphasis
    return speed, emphasis


def _on_ramp(api: Strategy) -> NDArray[np.bool_]:
    # A centimetre, so that driving exactly on the main road's edge does not count.
    return api.fleet.y_m - api.fleet.width_m / 2 < -0.01


def _leaving(api: Strategy) -> NDArray[np.bool_]:
    fleet, ramp = api.fleet, api.scenario.road.off_ramp
    start = ramp.exit_m - api.scenario.controller.guidance.exit_distance_m if ramp else np.inf
    return fleet.exiting & (fleet.x_m > start)
