"""What agents observe, for many at once."""

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import NDArray

from controller import Fleet, Simulation
from controller._road.lineup import lineup_of
from controller.envs._sight import SIZE, observations

SIGHT_M = 100.0


def observation_space() -> Box:
    """Values beyond their scales are cut."""
    return Box(-1.0, 1.0, (SIZE,), np.float32)


def observe(sim: Simulation, fleet: Fleet, sensed: Fleet, rows: NDArray[np.int64]) -> NDArray[np.float32]:
    """A row for each of the fleet's given rows. A vehicle knows itself exactly, and senses the others."""
    ring_m = sim.scenario.road.ring_length_m
    x = fleet.x_m[rows]
    here_and_ahead = np.array([x, x + SIGHT_M])
    right, left = sim.get_road_boundaries(np.array([x, x]), here_and_ahead)
    limits = sim.get_speed_limit(here_and_ahead)
    return observations(
        lineup_of(fleet, ring_m), lineup_of(sensed, ring_m), rows, SIGHT_M, right, left, limits
    )
