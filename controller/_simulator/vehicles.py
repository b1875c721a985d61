"""Our vehicles inside SUMO: putting them in, commanding them, and seeing that SUMO obeyed."""

import math

import numpy as np

from controller._errors import RunError
from controller._road import Array, Fleet, Rows
from controller._road.fleet import changed
from controller._road.seam import wrap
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
    """SUMO integrates x from the speeds that it is given. It has no exact lateral command, so y is set."""

    def __init__(self, scenario: Scenario, layout: Layout, backend: Backend) -> None:
        self._step_s, self._layout, self._backend = scenario.step_s, layout, backend
        self._types = type_names(scenario)
        self._routes: set[str] = set()
        self._centres = {
            f"{e.name}_{i}": lane.centre_m for e in layout.edges for i, lane in enumerate(e.lanes)
        }
        self._steps = 0
        # In the order of the fleet's rows: SUMO's ids, and rows of what its odometers must read, and of
        # the desired speeds and classes that it knows.
        self.names: list[str] = []
        self._known = np.zeros((3, 0))

    def insert(self, entering: Fleet) -> None:
        """Put vehicles on the road at once, as new last rows."""
        odometers = [self._insert(entering, row) for row in range(len(entering))]
        known = np.array([odometers, entering.desired_speed_mps, entering.vehicle_class], float)
        self._known = np.concatenate([self._known, known], axis=1)

    def remove(self, leaving: Rows) -> None:
        """Take the marked rows off the road."""
        for row in leaving.nonzero()[0][::-1]:
            self._backend.api.vehicle.remove(self.names.pop(row), _ARRIVED)
        self._known = self._known[:, ~leaving]

    def drive(self, before: Fleet, after: Fleet) -> None:
        """Command the speeds and lateral positions of `after`, and see that SUMO's step leads there."""
        self._keep_informed(before, before.desired_speed_mps)
        lateral = after.y_m - self._layout.whole_width.centre_m
        self._backend.command(self.names, after.vx_mps.tolist(), lateral.tolist())
        self._backend.step()
        # The distance follows from the old speed and the new, so it vouches for the new.
        self._known[0] += self._step_s / 2 * (before.vx_mps + after.vx_mps)
        errors = self._backend.read(self.names) - (self._known[0], lateral)
        if not (obeyed := np.abs(errors) <= _OBEYED_WITHIN_M + 1e-11 * self._known[0]).all():
            along, across = errors[:, (row := obeyed.all(axis=0).argmin())]
            raise RunError(
                f"SUMO did not move vehicle {after.ids[row]} as commanded at "
                f"{self._steps * self._step_s:g} s: it is {along:+.3g} m along and {across:+.3g} m across "
                "from there. Look for the cause in sumo.options"
            )
        self._steps += 1

    def let_sumo_drive(self, fleet: Fleet) -> Fleet:
        """The fleet after a step of SUMO's own drivers."""
        vehicle, step_s, road = self._backend.api.vehicle, self._step_s, self._layout.road
        self._keep_informed(
            fleet, np.minimum(fleet.desired_speed_mps, road.limits.highest_speeds(fleet, step_s))
        )
        self._backend.step()
        self._steps += 1
        odometers, lateral = self._backend.read(self.names)
        x, self._known[0] = wrap(fleet.x_m + odometers - self._known[0], road.ring_length_m), odometers
        y = lateral + [self._centres[lane] for lane in map(vehicle.getLaneID, self.names)]
        vx, vy = np.array(list(map(vehicle.getSpeed, self.names)), float), (y - fleet.y_m) / step_s
        ax, ay = (vx - fleet.vx_mps) / step_s, (vy - fleet.vy_mps) / step_s
        return changed(fleet, x_m=x, y_m=y, vx_mps=vx, vy_mps=vy, ax_mps2=ax, ay_mps2=ay)

    def _keep_informed(self, fleet: Fleet, desired: Array) -> None:
        """Pass on changed desired speeds and classes, and renew the routes of a ring before they run out."""
        vehicle, (_, speeds, classes) = self._backend.api.vehicle, self._known
        for row in ((desired != speeds) | (fleet.vehicle_class != classes)).nonzero()[0]:
            if fleet.vehicle_class[row] != classes[row]:
                self._set_class(fleet, row)
            self._set_desired_speed(self.names[row], desired[row])
            speeds[row], classes[row] = desired[row], fleet.vehicle_class[row]
        period = int(_RENEWED_WITHIN_M / (TOP_SPEED_MPS * self._step_s))
        if self._layout.road.is_ring and self._steps % period == period - 1:
            for name in self.names:
                vehicle.setRouteID(name, self._route(int(vehicle.getRoadID(name)[1:]), 0))

    def _set_class(self, fleet: Fleet, row: int) -> None:
        """SUMO keeps the front where it is, and we the centre, so it is put in anew."""
        self._backend.api.vehicle.remove(self.names[row], _ARRIVED)
        self._known[0, row] = self._insert(fleet, row)
        self.names.pop()

    def _insert(self, fleet: Fleet, row: int) -> float:
        """Returns what its odometer reads."""
        vehicle, layout = self._backend.api.vehicle, self._layout
        name, speed, y = str(fleet.ids[row]), fleet.vx_mps.item(row), fleet.y_m.item(row)
        edge, position = layout.locate(fleet.x_m.item(row) + fleet.length_m.item(row) / 2)  # the front's
        lane = f"e{edge}_{layout.pieces[edge].lane_at(y)}"
        # It is placed as a point. SUMO would else put a rear that reaches onto the edge before in
        # the middle of the road, and report collisions with it.
        vehicle.add(name, self._route(edge, fleet.destination.item(row)), POINT, departSpeed=repr(speed))
        vehicle.moveTo(name, lane, position)
        vehicle.setType(name, self._types[fleet.vehicle_class[row]])
        self._set_desired_speed(name, fleet.desired_speed_mps[row])
        if not layout.sumo_drives:
            vehicle.setSpeedMode(name, _OBEY_EVERY_SPEED)
            vehicle.setLaneChangeMode(name, _NEVER_CHANGE_LANES)
            if layout.pieces[0].length_m <= TOP_SPEED_MPS * self._step_s + 1:
                # A driver that sees a vehicle alongside plans no further than the next edge, and is
                # stopped at the end of that. Blinding it costs time, so only where a step can go so far.
                vehicle.setParameter(name, "carFollowModel.ignoreTypes", " ".join(self._types))
        vehicle.setLateralLanePosition(name, y - self._centres[lane])
        vehicle.setPreviousSpeed(name, speed, 0.0)
        self.names.append(name)
        return float(vehicle.getDistance(name))

    def _set_desired_speed(self, name: str, speed: float) -> None:
        """As a share of the edges' limit. SUMO counts its timeLoss from that."""
        self._backend.api.vehicle.setSpeedFactor(name, max(float(speed) / TOP_SPEED_MPS, 1e-3))

    def _route(self, edge: int, destination: int) -> str:
        layout, pieces = self._layout, self._layout.pieces
        last, branch = layout.branches.get(destination, (len(pieces) - 1, None))
        if (name := f"from_e{edge}" + (f"_to_{branch.name}" if branch else "")) not in self._routes:
            if layout.road.is_ring:
                last = edge + math.ceil(_RING_ROUTE_M * len(pieces) / layout.length_m)
            edges = [pieces[i % len(pieces)].name for i in range(edge, last + 1)]
            self._backend.api.route.add(name, [*edges, branch.name] if branch else edges)
            self._routes.add(name)
        return name
