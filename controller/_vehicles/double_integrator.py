"""The paper's vehicle: a rectangle that stays aligned with the road, and accelerates freely on both axes."""

from controller._road import Array, Fleet
from controller._road.fleet import changed
from controller._road.lineup import lineup_of
from controller._scenario.vehicles import TOP_SPEED_MPS
from controller._vehicles.model import VehicleModel
from controller._vehicles.sliding import after_step, within_speeds


class DoubleIntegrator(VehicleModel):
    """Its control is its acceleration, which is constant during a step."""

    def feasible(self, fleet: Fleet, commands: Array, steering: Array | None = None) -> Array:
        return within_speeds(lineup_of(fleet, self.ring_length_m), commands, self.step_s, TOP_SPEED_MPS)

    def move(self, fleet: Fleet, controls: Array) -> Fleet:
        new = after_step(lineup_of(fleet, self.ring_length_m), controls, self.step_s)
        return changed(
            fleet,
            x_m=new[0],
            y_m=new[1],
            vx_mps=new[2],
            vy_mps=new[3],
            ax_mps2=controls[0],
            ay_mps2=controls[1],
        )
