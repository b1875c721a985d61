"""Where each vehicle may drive, and how it is guided across the road."""

import numpy as np
from numpy.typing import NDArray

from controller._api import Strategy
from controller._road import Array

# Beyond the stopping distance, so that a vehicle at a standstill still sees a taper ahead.
_EXTRA_SIGHT_M = 10.0
# So that driving exactly on an edge does not count as being beyond it.
_ON_EDGE_M = 1e-9
# A bound is approached but never reached. Aimed at the edge itself, a vehicle would stay a hair
# beyond it, and stall at the end of a taper.
_EDGE_MARGIN_M = 0.03
_SHARES_OF_SPEED = np.linspace(0, 1, 41)


def edges_ahead(api: Strategy) -> tuple[Array, Array]:
    """The right and the left edge as each vehicle will meet them, at its present speed.

    A vehicle keeps to the narrowest road within its stopping distance, so that it could always
    brake straight on: what the shield requires. Straight edges are given as one column.
    """
    fleet, scenario = api.fleet, api.scenario
    if scenario.road.is_plain:
        right = np.zeros((len(fleet), 1))
        return right, right + scenario.road.width_m
    times = scenario.step_s * np.arange(scenario.controller.horizon_steps + 2)
    speed, length = fleet.vx_mps[:, None], fleet.length_m[:, None]
    rear = fleet.x_m[:, None] - length / 2 + speed * times
    if scenario.road.off_ramp:  # The ramp's end lies past the exit, and must not scare anyone off it.
        rear[fleet.exiting] = np.minimum(rear[fleet.exiting], scenario.road.off_ramp.exit_m)
    stopping = speed * (2 * scenario.step_s + speed / (2 * scenario.safety.braking_mps2))
    sight = rear + length + stopping + _EXTRA_SIGHT_M
    right, left = api.get_road_boundaries(rear, sight, ramps=False)
    if scenario.road.ramps:
        rows = (fleet.y_m - fleet.width_m / 2 < -_ON_EDGE_M) | _leaving(api)
        right[rows] = api.get_road_boundaries(rear[rows], sight[rows])[0]
    margin = np.clip((left - right - fleet.width_m[:, None]) / 2, 0, _EDGE_MARGIN_M)
    return right + margin, left - margin


def goals(api: Strategy) -> Array:
    """A row per vehicle: its desired speeds along and across the road, and the latter's emphasis."""
    fleet, scenario = api.fleet, api.scenario
    guidance = scenario.controller.guidance
    speed, lateral_speed, emphasis = rows = np.array([fleet.desired_speed_mps, *np.ones((2, len(fleet)))])
    right, left = api.get_road_boundaries(fleet.x_m, fleet.x_m + guidance.preview_m, ramps=False)

    # Faster vehicles to the left, as at the start, so that few need to overtake.
    slowest, fastest = scenario.vehicles.desired_speed_mps
    rank = np.interp(speed, (slowest, fastest + 1e-9), (0, 1)) * ~fleet.exiting
    lateral_speed[:] = guidance.sorting_gain * (right + rank * (left - right) - fleet.y_m)
    if scenario.road.is_plain:
        return rows.T

    # Those beyond the road to come merge onto it: from an on-ramp, or before a narrowing.
    beyond = np.clip(fleet.y_m, right + fleet.width_m / 2, left - fleet.width_m / 2) - fleet.y_m
    leaving = _leaving(api)
    merging = (np.abs(beyond) > _ON_EDGE_M) & ~leaving
    lateral_speed[merging] = np.sign(beyond[merging]) * guidance.merge_speed_mps
    lateral_speed[leaving] = -guidance.merge_speed_mps
    emphasis[merging | leaving] = guidance.merge_emphasis
    speed[merging] = _speed_until_merged(api, merging)
    if ramp := scenario.road.off_ramp:
        # One that is late for its exit falls back to find a gap, but would rather miss it than stop.
        late = leaving & (fleet.y_m + fleet.width_m / 2 > 0)
        limit = np.sqrt(2 * guidance.merge_braking_mps2 * np.maximum(ramp.exit_m - fleet.x_m[late], 0))
        speed[late] = np.clip(limit, 0.6 * speed[late], speed[late])
    return rows.T


def _speed_until_merged(api: Strategy, rows: NDArray[np.bool_]) -> Array:
    """The highest from which gentle braking, straight on, stops short of the closing edge.

    A vehicle that finds no gap thus falls back and waits. Pressing on, it would wedge itself and
    its neighbours into the taper.
    """
    fleet = api.fleet
    x, y, length, width = (a[rows, None] for a in (fleet.x_m, fleet.y_m, fleet.length_m, fleet.width_m))
    speeds = fleet.desired_speed_mps[rows, None] * _SHARES_OF_SPEED
    stopping = speeds**2 / (2 * api.scenario.controller.guidance.merge_braking_mps2)
    right, left = api.get_road_boundaries(x, x + length / 2 + stopping)
    fits = (y - width / 2 >= right - _ON_EDGE_M) & (y + width / 2 <= left + _ON_EDGE_M)
    return np.asarray((speeds * fits).max(axis=1))


def _leaving(api: Strategy) -> NDArray[np.bool_]:
    """Those that make for the exit, once past an on-ramp that they might take for it."""
    fleet, road = api.fleet, api.scenario.road
    if not road.off_ramp:
        return fleet.exiting
    start = road.off_ramp.exit_m - api.scenario.controller.guidance.exit_distance_m
    if road.on_ramp and road.on_ramp.end_m < road.off_ramp.start_m:
        start = max(start, road.on_ramp.extent_m[1])
    return fleet.exiting & (fleet.x_m > start)
