"""What agents observe, for many at once."""

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import NDArray

from controller import Fleet, Simulation
from controller._road.lineup import lineup_of
from controller.envs._neighbours import NEIGHBOURS, neighbours_of

SIGHT_M = 100.0
# vx, vy, desired speed, its excess over vx, the limit ahead, four distances to edges, the one to the exit
_OWN_SCALES = np.array([50, 5, 50, 10, 50, 10, 10, 10, 10, 2000])
# the mask, then dx, dy, dvx, dvy, length and width
_NEIGHBOUR_SCALES = np.array([1, SIGHT_M, 10, 10, 5, 20, 5])
_SCALES = np.concatenate([_OWN_SCALES, np.tile(_NEIGHBOUR_SCALES, NEIGHBOURS)])


def observation_space() -> Box:
    """Values beyond their scales are cut."""
    return Box(-1.0, 1.0, _SCALES.shape, np.float32)


def observe(sim: Simulation, fleet: Fleet, sensed: Fleet, rows: NDArray[np.int64]) -> NDArray[np.float32]:
    """A row for each of the fleet's given rows. A vehicle knows itself exactly, and senses the others."""
    ring_m = sim.scenario.road.ring_length_m
    neighbours = neighbours_of(lineup_of(fleet, ring_m), lineup_of(sensed, ring_m), rows, SIGHT_M)
    parts = _own(sim, fleet, rows).T, neighbours.reshape(len(rows), len(_SCALES) - len(_OWN_SCALES))
    scaled = np.concatenate(parts, axis=1) / _SCALES
    return np.asarray(np.minimum(np.maximum(scaled, -1), 1), np.float32)


def _own(sim: Simulation, fleet: Fleet, rows: NDArray[np.int64]) -> NDArray[np.float64]:
    x, y, vx, desired = fleet.x_m[rows], fleet.y_m[rows], fleet.vx_mps[rows], fleet.desired_speed_mps[rows]
    here_and_ahead, half = np.array([x, x + SIGHT_M]), fleet.width_m[rows] / 2
    right, left = sim.get_road_boundaries(np.array([x, x]), here_and_ahead)
    limits, to_left, to_right = (
        np.asarray(sim.get_speed_limit(here_and_ahead)),
        left - y - half,
        y - half - right,
    )
    speeds = vx, fleet.vy_mps[rows], desired, desired - vx, np.minimum(limits[0], limits[1])
    return np.array([*speeds, to_left[0], to_left[1], to_right[0], to_right[1], fleet.exit_m[rows] - x])
