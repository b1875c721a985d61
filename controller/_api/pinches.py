"""Keeps two vehicles from driving abreast into a place that narrows from both sides to a single file.

No vehicle reverses, so two that have each run up against a taper, with their sides touching, could never
get out again.
"""

import numpy as np

from controller._api.world import World
from controller._road import Array
from controller._road.seam import signed_gaps

_SIGHT_M = 300
_NEAR_M = 60.0  # from one of the two to the other
_SIDE_GAP_M = 0.3
_BRAKING_MPS2, _REACTION_S, _SHORT_M = 1.5, 0.5, 2.0


def has_pinch(world: World) -> bool:
    """Whether the road could have such a place."""
    settings, (right_m, left_m) = world.scenario.road, world.road.through_m
    narrows_from_both_sides = bool(settings.left_inset_m and (settings.right_inset_m or settings.entries))
    return narrows_from_both_sides and left_m - right_m < 2 * world.scenario.widest_m + _side_gap_m(world)


def speeds_before_pinches(world: World) -> Array:
    """By row, the highest. Of two such vehicles, the one behind stops where it still has room to back off."""
    fleet, road = world.fleet, world.road
    rears, fronts = fleet.x_m - fleet.length_m / 2, fleet.x_m + fleet.length_m / 2
    right, left = road.edges_over(rears, fronts + _SIGHT_M, ramps=False)
    # The side on which each is beyond the road to come: 1 for the left, -1 for the right, else 0.
    sides = 1.0 * (fleet.y_m + fleet.width_m / 2 > left) - (fleet.y_m - fleet.width_m / 2 < right)
    speeds = np.full(len(fleet), np.inf)
    for row in np.flatnonzero(sides).tolist():
        leads = signed_gaps(fleet.x_m[row], fleet.x_m, road.ring_length_m)
        rivals = (sides == -sides[row]) & (leads >= 0) & (leads < _NEAR_M)
        rivals &= (leads > 0) | (sides > 0)  # Of two that are level, the left one goes first.
        if not rivals.any():
            continue
        both_m = fleet.width_m[row] + fleet.width_m[rivals].max() + _side_gap_m(world)
        own_right, own_left = road.edges_over(rears[row], fronts[row] + np.arange(_SIGHT_M))
        widths = own_left - right[row] if sides[row] > 0 else left[row] - own_right
        if widths[-1] < both_m:
            room_m = np.count_nonzero(widths >= both_m) - _SHORT_M - _REACTION_S * fleet.vx_mps[row]
            speeds[row] = np.sqrt(2 * _BRAKING_MPS2 * max(room_m, 0))
    return speeds


def _side_gap_m(world: World) -> float:
    return _SIDE_GAP_M + 2 * world.scenario.perception.bounds[0]
