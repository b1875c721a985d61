"""Cars that steer: the kinematic bicycle of bicycle.pxd, beside any classes that are double integrators."""

import numpy as np

from controller._road import Array, Fleet, Rows
from controller._road.fleet import changed
from controller._scenario import Scenario
from controller._vehicles.bicycles import STATE_COLUMNS, Bicycles
from controller._vehicles.double_integrator import DoubleIntegrator
from controller._vehicles.model import VehicleModel


class BicycleModel(VehicleModel):
    """A bicycle's control is its pedal, and its steering angle at the end of the step."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        self._bicycles, self._others = Bicycles(scenario), DoubleIntegrator(scenario)
        self._is_bicycle = np.array([kind.is_bicycle for kind in scenario.vehicles.classes])

    def prepared(self, fleet: Fleet, rows: Rows | bool = True) -> Fleet:
        """A bicycle points the way that it moves, and steers with the road. At rest it keeps its heading."""
        heading, steering = self._bicycles.following_the_road(fleet)
        heading += np.where(fleet.vx_mps > 0, np.arctan2(fleet.vy_mps, fleet.vx_mps), fleet.heading_rad)
        state = {"heading_rad": heading, "steering_rad": steering, "wheel_acceleration_mps2": 0.0}
        state["wheel_speed_mps"] = np.hypot(fleet.vx_mps, fleet.vy_mps)
        is_bicycle = self._rows(fleet)
        new = {name: np.where(rows, is_bicycle * state[name], getattr(fleet, name)) for name in state}
        return changed(fleet, **new)

    def feasible(self, fleet: Fleet, commands: Array, steering: Array | None = None) -> Array:
        controls = np.where(self._rows(fleet), commands, self._others.feasible(fleet, commands))
        self._bicycles.track(fleet, controls, steering)
        return controls

    def move(self, fleet: Fleet, controls: Array) -> Fleet:
        """A bicycle's accelerations are the means over the step."""
        rows = self._rows(fleet)
        new = dict(zip(STATE_COLUMNS, self._bicycles.after_step(fleet, controls), strict=True))
        new["ax_mps2"] = (new["vx_mps"] - fleet.vx_mps) / self.step_s
        new["ay_mps2"] = (new["vy_mps"] - fleet.vy_mps) / self.step_s
        new["pedal_mps2"] = controls[0]
        if not rows.all():
            others = self._others.move(fleet, controls)
            new = {name: np.where(rows, column, getattr(others, name)) for name, column in new.items()}
        return changed(fleet, **new)

    def accelerations(self, fleet: Fleet, controls: Array) -> Array:
        after = self.move(fleet, controls)
        return np.array([after.ax_mps2, after.ay_mps2])

    def _rows(self, fleet: Fleet) -> Rows:
        return self._is_bicycle[fleet.vehicle_class]
