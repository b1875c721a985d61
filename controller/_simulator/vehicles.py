"""Our vehicles inside SUMO: putting them in, commanding them, and seeing that SUMO obeyed."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller._errors import RunError
from controller._road import Array, Fleet
from controller._scenario import Scenario
from controller._scenario.vehicles import TOP_SPEED_MPS
from controller._simulator.backends import Backend
from controller._simulator.files import POINT, type_names
from controller._simulator.layout import Layout

_OBEY_EVERY_SPEED = 32
_NEVER_CHANGE_LANES = 0
_ARRIVED = 2
# SUMO checks a whole route when it is given, so a ring's is short and is renewed in time. Its own
# drivers look some kilometres along it.
_RING_ROUTE_M, _RENEWED_WITHIN_M = 30_000, 25_000
# Far above SUMO's rounding, far below the shield's margin.
_OBEYED_WITHIN_M = 1e-5


class Vehicles:
    """SUMO integrates x. It has no exact lateral command, so y is integrated here and set there.

    Where SUMO's own drivers drive, they ignore our accelerations.
    """

    def __init__(self, scenario: Scenario, layout: Layout, backend: Backend) -> None:
        self._step_s, self._layout, self._backend = scenario.step_s, layout, backend
        self._types = type_names(scenario)
        self._routes: set[str] = set()
        self._steps = 0
        # In the order of the fleet's rows: SUMO's ids, the x at which its odometers read zero, their
        # last readings, and the desired speeds that it knows.
        self.names: list[str] = []
        self._origins = self._odometers = self._desired = np.zeros(0)

    def insert(self, entering: Fleet) -> None:
        """Put vehicles on the road at once, as new last rows."""
        odometers = [self._insert(entering, row) for row in range(len(entering))]
        self._odometers = np.append(self._odometers, odometers)
        self._origins = np.append(self._origins, entering.x_m - odometers)
        self._desired = np.append(self._desired, entering.desired_speed_mps)

    def remove(self, leaving: NDArray[np.bool_]) -> None:
        """Take the marked rows off the road."""
        for row in np.flatnonzero(leaving)[::-1]:
            self._backend.api.vehicle.remove(self.names.pop(row), _ARRIVED)
        self._origins, self._odometers = self._origins[~leaving], self._odometers[~leaving]
        self._desired = self._desired[~leaving]

    def step(self, fleet: Fleet, ax: Array, ay: Array) -> Fleet:
        """Hold the accelerations for one step. They must not take a speed below zero."""
        self._keep_informed(fleet)
        moved = self._let_sumo_drive(fleet) if self._layout.sumo_drives else self._drive(fleet, ax, ay)
        self._steps += 1
        return replace(fleet, x_m=self._layout.road.wrap(self._origins + self._odometers), **moved)

    def _drive(self, fleet: Fleet, ax: Array, ay: Array) -> dict[str, Any]:
        step_s, centre = self._step_s, self._layout.lane_centre(0)
        # Any negative speed, even -1e-17, would hand the vehicle back to SUMO's driver.
        vx = np.maximum(fleet.vx_mps + step_s * ax, 0.0)
        lateral = fleet.y_m + step_s * (fleet.vy_mps + step_s / 2 * ay) - centre
        self._backend.command(self.names, vx.tolist(), lateral.tolist())
        self._backend.step()
        # The distance follows from the old speed and the new, so it vouches for the new.
        commanded = np.array([self._odometers + step_s / 2 * (fleet.vx_mps + vx), lateral])
        done = np.array(self._backend.read(self.names), float)
        if not (obeyed := np.abs(done - commanded) <= _OBEYED_WITHIN_M).all():
            row = obeyed.all(axis=0).argmin()
            along, across = (done - commanded)[:, row]
            raise RunError(
                f"SUMO did not move vehicle {fleet.ids[row]} as commanded at {self._steps * step_s:g} s: "
                f"it is {along:+.3g} m along and {across:+.3g} m across from there. "
                "Look for the cause in sumo.options"
            )
        self._odometers = done[0]
        return {
            "y_m": done[1] + centre,
            "vx_mps": vx,
            "vy_mps": fleet.vy_mps + step_s * ay,
            "ax_mps2": ax,
            "ay_mps2": ay,
        }

    def _let_sumo_drive(self, fleet: Fleet) -> dict[str, Any]:
        vehicle, step_s = self._backend.api.vehicle, self._step_s
        self._backend.step()
        self._odometers, lateral = np.array(self._backend.read(self.names), float)
        vx, lanes = (
            np.array(list(map(get, self.names)), float) for get in (vehicle.getSpeed, vehicle.getLaneIndex)
        )
        y = lateral + self._layout.lane_centre(lanes)
        vy = (y - fleet.y_m) / step_s
        ax, ay = (vx - fleet.vx_mps) / step_s, (vy - fleet.vy_mps) / step_s
        return {"y_m": y, "vx_mps": vx, "vy_mps": vy, "ax_mps2": ax, "ay_mps2": ay}

    def _keep_informed(self, fleet: Fleet) -> None:
        """Pass on changed desired speeds, and renew the routes of a ring before they run out."""
        vehicle = self._backend.api.vehicle
        if fleet.desired_speed_mps is not self._desired:
            for row in np.flatnonzero(fleet.desired_speed_mps != self._desired):
                self._set_desired_speed(self.names[row], fleet.desired_speed_mps[row])
            self._desired = fleet.desired_speed_mps
        period = int(_RENEWED_WITHIN_M / (TOP_SPEED_MPS * self._step_s))
        if self._layout.road.is_ring and self._steps % period == period - 1:
            for name in self.names:
                vehicle.setRouteID(name, self._route_from(int(vehicle.getRoadID(name)[1:])))

    def _insert(self, fleet: Fleet, row: int) -> float:
        """Returns what its odometer reads."""
        vehicle, layout = self._backend.api.vehicle, self._layout
        name, speed = str(fleet.ids[row]), float(fleet.vx_mps[row])
        edge, position = layout.locate(
            float(fleet.x_m[row] + fleet.length_m[row] / 2)
        )  # SUMO's x is the front's.
        lane = min(max(int((fleet.y_m[row] - layout.right_m) // layout.lane_width_m), 0), layout.lanes - 1)
        # It is placed as a point. SUMO would else put a rear that reaches onto the edge before in
        # the middle of the road, and report collisions with it.
        vehicle.add(name, self._route_from(edge), POINT, departSpeed=repr(speed))
        vehicle.moveTo(name, f"e{edge}_{lane}", position)
        vehicle.setType(name, self._types[fleet.vehicle_class[row]])
        self._set_desired_speed(name, fleet.desired_speed_mps[row])
        if not layout.sumo_drives:
            vehicle.setSpeedMode(name, _OBEY_EVERY_SPEED)
            vehicle.setLaneChangeMode(name, _NEVER_CHANGE_LANES)
            if layout.edge_m <= TOP_SPEED_MPS * self._step_s + 1:
                # A driver that sees a vehicle alongside plans no further than the next edge, and is
                # stopped at the end of that. Blinding it costs time, so only where a step can go so far.
                vehicle.setParameter(name, "carFollowModel.ignoreTypes", " ".join(self._types))
        vehicle.setLateralLanePosition(name, float(fleet.y_m[row] - layout.lane_centre(lane)))
        vehicle.setPreviousSpeed(name, speed, 0.0)
        self.names.append(name)
        return float(vehicle.getDistance(name))

    def _set_desired_speed(self, name: str, speed: float) -> None:
        """As a share of the edges' limit. SUMO counts its timeLoss from that."""
        self._backend.api.vehicle.setSpeedFactor(name, max(float(speed) / TOP_SPEED_MPS, 1e-3))

    def _route_from(self, edge: int) -> str:
        layout, name = self._layout, f"from_e{edge}"
        if name not in self._routes:
            count = (
                math.ceil(_RING_ROUTE_M / layout.edge_m) + 1 if layout.road.is_ring else layout.edges - edge
            )
            self._backend.api.route.add(name, [f"e{(edge + i) % layout.edges}" for i in range(count)])
            self._routes.add(name)
        return name
