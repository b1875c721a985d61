"""What agents observe, for many at once."""

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import NDArray

from controller import Fleet, Simulation

NEIGHBOURS = 8
SIGHT_M = 100.0
# The neighbours are chosen from so many vehicles each way along the road.
_CANDIDATES = 16
# In that choice a metre across counts as so many along, which favours those in the way.
_ACROSS = 4.0
_OFFSETS = np.outer(np.arange(1, _CANDIDATES + 1), [1, -1]).ravel()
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
    count, road = len(fleet), sim.scenario.road
    order = sensed.x_m.argsort(kind="stable")
    places = order.argsort()[rows, None] + _OFFSETS
    others = order[places % max(count, 1)]
    dx, dy = sensed.x_m[others] - fleet.x_m[rows, None], sensed.y_m[others] - fleet.y_m[rows, None]
    if road.kind == "ring":
        dx -= np.round(dx / road.length_m) * road.length_m
        exists = np.arange(1, len(_OFFSETS) + 1) < count  # Further round, they would come twice.
    else:
        exists = (places >= 0) & (places < count)
    distances = np.where(exists & (np.abs(dx) <= SIGHT_M), dx**2 + (_ACROSS * dy) ** 2, np.inf)
    nearest = np.arange(len(rows))[:, None], distances.argsort(axis=1)[:, :NEIGHBOURS]
    others, seen = others[nearest], distances[nearest] < np.inf
    dvx, dvy = (
        sensed.vx_mps[others] - fleet.vx_mps[rows, None],
        sensed.vy_mps[others] - fleet.vy_mps[rows, None],
    )
    columns = seen, dx[nearest], dy[nearest], dvx, dvy, fleet.length_m[others], fleet.width_m[others]
    return np.asarray((np.array(columns) * seen).transpose(1, 2, 0))
