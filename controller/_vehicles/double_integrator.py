"""The paper's vehicle: a rectangle that accelerates along and across the road as it is told."""

import numpy as np

from controller._road import Array, Fleet
from controller._road.fleet import changed, distances_driven
from controller._road.seam import wrap
from controller._scenario.vehicles import TOP_SPEED_MPS
from controller._vehicles.model import VehicleModel

# Along the road, and across it.
_LOWEST_SPEEDS_MPS = np.array([[0], [-TOP_SPEED_MPS]])


class DoubleIntegrator(VehicleModel):
    """Its control is its acceleration, which is constant during a step."""

    def feasible(self, fleet: Fleet, commands: Array, steering: Array | None = None) -> Array:
        """No vehicle reverses, or passes the top speed on either axis."""
        speeds = np.array([fleet.vx_mps, fleet.vy_mps])
        lowest = (_LOWEST_SPEEDS_MPS - speeds) / self.step_s
        highest = (TOP_SPEED_MPS - speeds) / self.step_s
        return np.asarray(np.minimum(np.maximum(commands, lowest), highest))

    def move(self, fleet: Fleet, controls: Array) -> Fleet:
        ax, ay = controls
        vx = np.maximum(fleet.vx_mps + self.step_s * ax, 0.0)  # Rounding could leave it a hair below.
        vy = fleet.vy_mps + self.step_s * ay
        x = wrap(fleet.x_m + distances_driven(fleet.vx_mps, vx, self.step_s), self.ring_length_m)
        y = fleet.y_m + self.step_s * (fleet.vy_mps + self.step_s / 2 * ay)
        return changed(fleet, x_m=x, y_m=y, vx_mps=vx, vy_mps=vy, ax_mps2=ax, ay_mps2=ay)
