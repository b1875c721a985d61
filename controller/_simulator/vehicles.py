"""Our vehicles inside SUMO: putting them in, keeping them informed, and taking them out."""

import math
from collections.abc import Callable

import numpy as np

from controller._road import Array, Fleet, Rows
from controller._scenario import Scenario
from controller._scenario.vehicles import TOP_SPEED_MPS
from controller._simulator.backends import Backend
from controller._simulator.files import POINT, type_names
from controller._simulator.layout import Layout

_ARRIVED = 2
# SUMO checks a whole route when it is given, so a ring's is short and is renewed in time. Its own
# drivers look some kilometres along it.
_RING_ROUTE_M, _RENEWED_WITHIN_M = 30_000, 25_000


class Vehicles:
    """`prepare_driver` is called with the layout and the name of each that is put in."""

    def __init__(
        self,
        scenario: Scenario,
        layout: Layout,
        backend: Backend,
        prepare_driver: Callable[[Layout, str], None],
        time_s: float,
    ) -> None:
        self._layout, self._backend, self._prepare_driver = layout, backend, prepare_driver
        self._steps_per_route = int(_RENEWED_WITHIN_M / (TOP_SPEED_MPS * scenario.step_s))
        self._types = type_names(scenario)
        self.lane_centres = {
            f"{edge.name}_{i}": lane.centre_m for edge in layout.edges for i, lane in enumerate(edge.lanes)
        }
        self._routes: set[str] = set()
        self.steps = round(time_s / scenario.step_s)
        # In the order of the fleet's rows: SUMO's ids and odometers, and what it has last been told.
        self.names: list[str] = []
        self.odometers = np.zeros(0)
        self._desired_speeds = np.zeros(0)
        self._classes = np.zeros(0, np.int64)

    def insert(self, entering: Fleet) -> None:
        """Put vehicles on the road at once, as new last rows."""
        odometers = [self._insert(entering, row) for row in range(len(entering))]
        self.names += map(str, entering.ids.tolist())
        self.odometers = np.concatenate([self.odometers, odometers])
        self._desired_speeds = np.concatenate([self._desired_speeds, entering.desired_speed_mps])
        self._classes = np.concatenate([self._classes, entering.vehicle_class])

    def remove(self, leaving: Rows) -> None:
        """Take the marked rows off the road."""
        for row in leaving.nonzero()[0][::-1]:
            self._backend.api.vehicle.remove(self.names.pop(row), _ARRIVED)
        staying = ~leaving
        self.odometers = self.odometers[staying]
        self._desired_speeds, self._classes = self._desired_speeds[staying], self._classes[staying]

    def keep_informed(self, fleet: Fleet, desired_speeds: Array) -> None:
        """Pass on changed desired speeds and classes, and renew the routes of a ring before they run out."""
        vehicle = self._backend.api.vehicle
        new_class = fleet.vehicle_class != self._classes
        for row in (new_class | (desired_speeds != self._desired_speeds)).nonzero()[0]:
            if new_class[row]:  # SUMO would keep the front where it is, and we keep the centre.
                vehicle.remove(self.names[row], _ARRIVED)
                self.odometers[row] = self._insert(fleet, row)
            self._set_desired_speed(self.names[row], desired_speeds[row])
        self._desired_speeds, self._classes = desired_speeds, fleet.vehicle_class
        if self._layout.is_ring and (self.steps + 1) % self._steps_per_route == 0:
            for name in self.names:
                vehicle.setRouteID(name, self._route(int(vehicle.getRoadID(name)[1:]), 0))

    def tell_speed_again(self, name: str) -> None:
        self._set_desired_speed(name, self._desired_speeds[self.names.index(name)])

    def read_after_step(self) -> Array:
        """Rows of SUMO's odometers, and of its lateral positions in the lanes."""
        self.steps += 1
        return self._backend.read(self.names)

    def _insert(self, fleet: Fleet, row: int) -> float:
        """Returns what its odometer reads."""
        vehicle, layout = self._backend.api.vehicle, self._layout
        name, speed, y = str(fleet.ids[row]), fleet.vx_mps.item(row), fleet.y_m.item(row)
        edge, position = layout.locate(fleet.x_m.item(row) + fleet.length_m.item(row) / 2)  # the front's
        lane = f"{layout.pieces[edge].name}_{layout.pieces[edge].lane_at(y)}"
        # It is placed as a point. SUMO would else put a rear that reaches onto the edge before in
        # the middle of the road, and report collisions with it.
        vehicle.add(name, self._route(edge, fleet.destination.item(row)), POINT, departSpeed=repr(speed))
        vehicle.moveTo(name, lane, position)
        vehicle.setType(name, self._types[fleet.vehicle_class[row]])
        self._set_desired_speed(name, fleet.desired_speed_mps[row])
        self._prepare_driver(layout, name)
        vehicle.setLateralLanePosition(name, y - self.lane_centres[lane])
        vehicle.setPreviousSpeed(name, speed, 0.0)
        return float(vehicle.getDistance(name))

    def _set_desired_speed(self, name: str, speed: float) -> None:
        """As a share of the edges' limit. SUMO counts its timeLoss from that."""
        self._backend.api.vehicle.setSpeedFactor(name, max(float(speed) / TOP_SPEED_MPS, 1e-6))

    def _route(self, edge: int, destination: int) -> str:
        layout, pieces = self._layout, self._layout.pieces
        last, branch = layout.branches.get(destination, (len(pieces) - 1, None))
        name = f"from_{pieces[edge].name}" + (f"_to_{branch.name}" if branch else "")
        if name not in self._routes:
            if layout.is_ring:
                last = edge + math.ceil(_RING_ROUTE_M * len(pieces) / layout.length_m)
            edges = [pieces[i % len(pieces)].name for i in range(edge, last + 1)]
            self._backend.api.route.add(name, [*edges, branch.name] if branch else edges)
            self._routes.add(name)
        return name
