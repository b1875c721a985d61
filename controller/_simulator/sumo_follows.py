"""SUMO follows us: our vehicle model moves the vehicles, and SUMO is made to drive the same way."""

import numpy as np

from controller._errors import RunError
from controller._road import Array, Fleet, Road
from controller._road.fleet import advances, select
from controller._safety.closeness import times_to_collision
from controller._scenario.vehicles import TOP_SPEED_MPS
from controller._simulator.files import type_names, verges
from controller._simulator.layout import Layout
from controller._simulator.outputs import misleading_outputs
from controller._simulator.session import Session
from controller._simulator.simulator import StepReadings
from controller._simulator.sumo import Sumo
from controller._simulator.vehicles import Vehicles

_OBEY_EVERY_SPEED = 32
_NEVER_CHANGE_LANES = 0
# Far above SUMO's rounding, far below the shield's margin.
_OBEYED_WITHIN_M = 1e-5
_ROUNDING_PER_M = 1e-11  # that an odometer gathers
# SUMO's collision check is quadratic in the vehicles on an edge, so edges are short.
_EDGE_M = 62.5


class _FollowingSession(Session):
    """SUMO integrates x from the speeds that it is given. It has no exact lateral command, so y is set."""

    def driver(self) -> dict[str, float | str]:
        # It looks a stopping distance ahead even where we overrule it. Hard braking makes that short.
        # It looks only as far as it could itself get in a step, and stops a vehicle that we send further.
        return {"accel": 1e5, "decel": 1000, "emergencyDecel": 1000, "tau": 0.01, "minGap": 0}

    def prepare_driver(self, layout: Layout, name: str) -> None:
        vehicle = self.backend.api.vehicle
        vehicle.setSpeedMode(name, _OBEY_EVERY_SPEED)
        vehicle.setLaneChangeMode(name, _NEVER_CHANGE_LANES)
        if layout.pieces[0].length_m <= TOP_SPEED_MPS * self.scenario.step_s + 1:
            # A driver that sees a vehicle alongside plans no further than the next edge, and is
            # stopped at the end of that. Blinding it costs time, so only where a step can go so far.
            vehicle.setParameter(name, "carFollowModel.ignoreTypes", " ".join(type_names(self.scenario)))

    def measure(self, before: list[Fleet], after: list[Fleet]) -> list[StepReadings]:
        """First command the speeds and lateral positions of `after`, and see that SUMO's step leads there."""
        with self.explained():
            lateral = [
                end.y_m - layout.whole_width.centre_m for end, layout in zip(after, self.layouts, strict=True)
            ]
            for direction, vehicles in enumerate(self.vehicles):
                vehicles.keep_informed(before[direction], before[direction].desired_speed_mps)
                speeds = self._prepare_step(vehicles, before[direction], after[direction])
                self.backend.command(vehicles.names, speeds.tolist(), lateral[direction].tolist())
            self.backend.step()
            for direction, vehicles in enumerate(self.vehicles):
                self._check_obeyed(vehicles, after[direction], lateral[direction])
        (readings,) = super().measure(before, after)
        for reading, fleet in zip(readings, after, strict=True):
            reading.collisions.difference_update(
                [p for p in reading.collisions if not self._overlap(p, fleet)]
            )
        return [readings]

    def _prepare_step(self, vehicles: Vehicles, before: Fleet, after: Fleet) -> Array:
        """Note where the odometers must get to, and return the speeds to command.

        SUMO drives the mean of the old speed and the new, so the distance vouches for the new. A bicycle's
        distance is another, so SUMO is first given the old speed that leads there.
        """
        step_s = self.scenario.step_s
        advanced_m = advances(before, after, step_s, self.scenario.road.ring_length_m)
        vehicles.odometers += advanced_m
        if not self.scenario.has_bicycles:
            return after.vx_mps
        speeds = np.minimum(after.vx_mps, 2 * advanced_m / step_s)
        self.backend.set_old_speeds(vehicles.names, (2 * advanced_m / step_s - speeds).tolist())
        return speeds

    def _overlap(self, pair: frozenset[str], fleet: Fleet) -> bool:
        """SUMO also reports vehicles that are apart: turned ones, and one that lies on two of its edges."""
        both = select(fleet, np.isin(fleet.ids, [int(name) for name in pair]))
        if len(both) != 2:  # The other drives the opposite way.
            return False
        return bool(times_to_collision(both, self.scenario.road.ring_length_m, 0)[0] == 0)

    def _check_obeyed(self, vehicles: Vehicles, after: Fleet, lateral: Array) -> None:
        time_s = vehicles.steps * self.scenario.step_s
        readings = vehicles.read_after_step()
        errors = readings - (vehicles.odometers, lateral)
        obeyed = np.abs(errors) <= _OBEYED_WITHIN_M + _ROUNDING_PER_M * vehicles.odometers
        if not obeyed.all():
            row = obeyed.all(axis=0).argmin()
            along, across = errors[:, row]
            raise RunError(
                f"SUMO did not move vehicle {after.ids[row]} as commanded at {time_s:g} s: it is "
                f"{along:+.3g} m along and {across:+.3g} m across from there. "
                "Look for the cause in sumo.options"
            )


class SumoFollows(Sumo):
    """SUMO's loops count, its models give the emissions, and its step is a check on ours."""

    session_class = _FollowingSession

    def lay_out(self, direction: int) -> Layout:
        """One lane of one width, because edges that differ break lateral positions."""
        scenario = self.formations[direction].scenario
        road = Road(scenario.road)
        layout = Layout(scenario, road, _EDGE_M)
        layout.shapes = verges(layout, road)
        return layout

    def warnings(self) -> list[str]:
        return misleading_outputs(self.scenario.sumo.options)
