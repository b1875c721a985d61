"""The lanes that SUMO's own drivers get on a road."""

from typing import NamedTuple

import numpy as np

from controller._road.fleet import Array
from controller._road.road import Road
from controller._scenario import Scenario


class Lane(NamedTuple):
    """Across the road."""

    centre_m: float
    width_m: float


def lanes_over(
    scenario: Scenario, road: Road, count: int, starts: Array, ends: Array
) -> list[tuple[Lane, ...]]:
    """On each stretch, from the right: a ramp's, and those of `count` equal lanes that have room."""
    width = scenario.road.width_m / count
    right, left = road.edges_over(starts, ends)
    lanes = [Lane((i + 0.5) * width, width) for i in range(count)]
    beside = [np.ones(len(starts), bool)] * count
    for ramp in scenario.road.ramp_lanes:
        lanes.insert(0, Lane(-ramp.width_m / 2, ramp.width_m))
        beside.insert(0, (ends > ramp.extent_m[0]) & (starts < ramp.extent_m[1]))
    present = []
    for lane, near in zip(lanes, beside, strict=True):
        half = min(max(scenario.widest_m / 2, 0.4 * lane.width_m), lane.width_m / 2) - 1e-9
        present.append(near & (right <= lane.centre_m - half) & (lane.centre_m + half <= left))
    return [tuple(lanes[i] for i in np.flatnonzero(column)) for column in np.transpose(present)]
