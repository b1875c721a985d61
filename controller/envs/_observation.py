"""What agents observe, for many at once."""

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import NDArray

from controller import Fleet, Simulation
from controller._road import Indices, Rows
from controller._road.lineup import lineup_of
from controller._road.seam import signed_gaps

NEIGHBOURS = 8
SIGHT_M = 100.0
# The neighbours are chosen from so many vehicles each way along the road.
_CANDIDATES = 16
# In that choice a metre across counts as so many along, which favours those in the way.
_ACROSS = 4.0
# vx, vy, desired speed, its excess over vx, the limit ahead, four distances to edges, the one to the exit
_OWN_SCALES = np.array([50, 5, 50, 10, 50, 10, 10, 10, 10, 2000])
# the mask, then dx, dy, dvx, dvy, length and width
_NEIGHBOUR_SCALES = np.array([1, SIGHT_M, 10, 10, 5, 20, 5])


def observation_space() -> Box:
    """Values beyond their scales are cut."""
    return Box(-1.0, 1.0, (len(_OWN_SCALES) + NEIGHBOURS * len(_NEIGHBOUR_SCALES),), np.float32)


def observe(sim: Simulation, fleet: Fleet, sensed: Fleet, rows: NDArray[np.int64]) -> NDArray[np.float32]:
    """A row for each of the fleet's given rows. A vehicle knows itself exactly, and senses the others."""
    neighbours = _neighbours(sim, fleet, sensed, rows) / _NEIGHBOUR_SCALES
    parts = (
        _own(sim, fleet, rows).T / _OWN_SCALES,
        neighbours.reshape(len(rows), NEIGHBOURS * len(_NEIGHBOUR_SCALES)),
    )
    return np.asarray(np.concatenate(parts, axis=1, dtype=np.float32).clip(-1, 1))


def _own(sim: Simulation, fleet: Fleet, rows: NDArray[np.int64]) -> NDArray[np.float64]:
    x, y, vx, desired = fleet.x_m[rows], fleet.y_m[rows], fleet.vx_mps[rows], fleet.desired_speed_mps[rows]
    right, left = sim.get_road_boundaries(x, x + np.array([[0], [SIGHT_M]]))
    half, limit = fleet.width_m[rows] / 2, np.min(sim.get_speed_limit([x, x + SIGHT_M]), axis=0)
    speeds = vx, fleet.vy_mps[rows], desired, desired - vx, limit
    return np.array([*speeds, *(left - y - half), *(y - half - right), fleet.exit_m[rows] - x])


def _neighbours(sim: Simulation, fleet: Fleet, sensed: Fleet, rows: NDArray[np.int64]) -> NDArray[np.float64]:
    ring_length_m = sim.scenario.road.ring_length_m
    others, exists = _candidates(sensed, rows, ring_length_m)
    dx = signed_gaps(fleet.x_m[rows, None], sensed.x_m[others], ring_length_m)
    dy = sensed.y_m[others] - fleet.y_m[rows, None]
    distances = np.where(exists & (np.abs(dx) <= SIGHT_M), dx**2 + (_ACROSS * dy) ** 2, np.inf)
    nearest = np.arange(len(rows))[:, None], distances.argsort(axis=1)[:, :NEIGHBOURS]
    others, seen = others[nearest], distances[nearest] < np.inf
    dvx = sensed.vx_mps[others] - fleet.vx_mps[rows, None]
    dvy = sensed.vy_mps[others] - fleet.vy_mps[rows, None]
    columns = seen, dx[nearest], dy[nearest], dvx, dvy, fleet.length_m[others], fleet.width_m[others]
    return np.asarray((np.array(columns) * seen).transpose(1, 2, 0))


def _candidates(sensed: Fleet, rows: Indices, ring_length_m: float) -> tuple[Indices, Rows]:
    """For each row: the rows of the next ahead, the next behind, and so on; and which of these exist."""
    lineup = lineup_of(sensed, ring_length_m)
    others = np.empty((len(rows), 2 * _CANDIDATES), np.int64)
    shifts = np.empty(others.shape)
    others[:, 0::2], shifts[:, 0::2] = lineup.nearest(rows, 1, _CANDIDATES)
    others[:, 1::2], shifts[:, 1::2] = lineup.nearest(rows, -1, _CANDIDATES)
    exists = np.isfinite(shifts)
    # Further round a ring, the same vehicles would come twice.
    return others, exists & (exists.cumsum(axis=1) < len(sensed))
