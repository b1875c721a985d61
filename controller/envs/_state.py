"""The whole road at a glance, for a central critic."""

import numpy as np
from gymnasium.spaces import Box
from numpy.typing import NDArray

from controller import Simulation

_SECTIONS, _STRIPS = 32, 4
_SPEED_MPS, _LATERAL_SPEED_MPS, _QUEUE = 50.0, 5.0, 500.0


def state_space() -> Box:
    """Three numbers for each cell of the road, and one for the queues."""
    return Box(-1.0, 1.0, (3 * _SECTIONS * _STRIPS + 1,), np.float32)


def state_of(sim: Simulation) -> NDArray[np.float32]:
    """Exact, whatever the sensors' noise. A vehicle on a ramp counts in the outermost strip."""
    road, fleet = sim.scenario.road, sim.fleet
    section = (fleet.x_m / road.length_m * _SECTIONS).astype(int).clip(0, _SECTIONS - 1)
    strip = (fleet.y_m / road.width_m * _STRIPS).astype(int).clip(0, _STRIPS - 1)
    cells = _SECTIONS * _STRIPS

    def total(values: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.bincount(section * _STRIPS + strip, values, cells).astype(float)

    vehicles = total(np.ones(len(fleet))).clip(1)
    covered = total(fleet.length_m * fleet.width_m) * cells / (road.length_m * road.width_m)
    vx, vy = total(fleet.vx_mps) / vehicles / _SPEED_MPS, total(fleet.vy_mps) / vehicles / _LATERAL_SPEED_MPS
    waiting = sum(sim.get_ramp_queue(entrance) for entrance in ("start", *road.entries))
    return np.concatenate([covered, vx, vy, [waiting / _QUEUE]]).astype(np.float32).clip(-1, 1)
