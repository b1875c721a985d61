"""The state that a run and its strategies share. A user's strategy reaches it only through the API."""

import numpy as np
from numpy.typing import NDArray

from controller._api.plans import PlanBoard
from controller._api.sensors import Sensors
from controller._road import Array, Fleet, Road
from controller._road.fleet import join, new_fleet, select
from controller._scenario import Scenario


class World:
    """The run writes the fleet and the detector counts; the strategies write the rest."""

    def __init__(self, scenario: Scenario, road: Road) -> None:
        self.scenario = scenario
        self.road = road
        self.step = 0
        self._sensors = Sensors(scenario, road) if any(scenario.perception.bounds) else None
        self.fleet = self.sensed = new_fleet()
        self.broken_down: list[int] = []  # rows, while the strategies act
        self.crossings = np.zeros(scenario.detectors.count, np.int64)
        self.names: dict[int, str] = {}
        self.requests: list[Fleet] = []
        self.plan_times_us: list[Array] = []
        self.emergencies = 0
        self.events: list[tuple[str, int]] = []  # of this step: what happened, and to which vehicle
        self.board: PlanBoard | None = None
        self.guidance: object = None  # of the built-in drivers, for this state of the fleet
        # Rows ax, ay and target speed, with a column per vehicle. NaN where none has been given.
        self.commands = _no_commands(0)
        self.overruled = np.zeros(0, bool)  # Those whose strategies have no say in this step.
        self._next_id = 0
        self._rows: dict[int, int] = {}
        self._sorted: tuple[list[int], list[float], list[int]] | None = None

    def new_id(self) -> int:
        """An id that no vehicle has had."""
        self._next_id += 1
        return self._next_id - 1

    def row(self, vehicle: int) -> int:
        """The vehicle's row in the fleet."""
        try:
            return self._rows[vehicle]
        except KeyError:
            raise KeyError(f"no vehicle with id {vehicle} is on the road") from None

    def by_position(self) -> tuple[list[int], list[float], list[int]]:
        """Ids and x in order of x, and each row's place in that order."""
        if self._sorted is None:
            order = np.argsort(self.fleet.x_m, kind="stable")
            self._sorted = (
                self.fleet.ids[order].tolist(),
                self.fleet.x_m[order].tolist(),
                np.argsort(order).tolist(),
            )
        return self._sorted

    def advance(self, fleet: Fleet) -> None:
        """Move on one step, with the same vehicles."""
        self.step += 1
        self.commands, self.overruled = _no_commands(len(fleet)), np.zeros(len(fleet), bool)
        if self._sensors:
            self._sensors.keep(slice(0))
        self.update(fleet)

    def update(self, fleet: Fleet) -> None:
        """Replace the fleet, and what is sensed of it."""
        self.fleet, self._sorted, self.guidance = fleet, None, None
        self.sensed = self._sensors.read(fleet) if self._sensors else fleet

    def add(self, entering: Fleet) -> None:
        """Append vehicles."""
        self._next_id = max(self._next_id, int(entering.ids.max(initial=-1)) + 1)
        self.commands = np.hstack([self.commands, _no_commands(len(entering))])
        self.overruled = np.append(self.overruled, np.zeros(len(entering), bool))
        self._change_vehicles(join(self.fleet, entering))

    def remove(self, leaving: NDArray[np.bool_]) -> None:
        """Drop the marked rows."""
        for vehicle in self.fleet.ids[leaving].tolist():
            self.names.pop(vehicle, None)
        self.commands, self.overruled = self.commands[:, ~leaving], self.overruled[~leaving]
        if self._sensors:
            self._sensors.keep(~leaving)
        self._change_vehicles(select(self.fleet, ~leaving))

    def _change_vehicles(self, fleet: Fleet) -> None:
        self.update(fleet)
        self._rows = dict(zip(fleet.ids.tolist(), range(len(fleet)), strict=True))


def _no_commands(vehicles: int) -> Array:
    return np.full((3, vehicles), np.nan)
