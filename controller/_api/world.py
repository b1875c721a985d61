"""The state that a run and its strategies share. A user's strategy reaches it only through the API."""

from collections.abc import Callable
from typing import Any

import numpy as np

from controller._api.backlog import Backlog
from controller._api.records import Event, PlanBoard, PublishedPlan
from controller._api.sensors import Sensors
from controller._road import Array, Fleet, Road, Rows
from controller._road.fleet import new_fleet, select
from controller._road.lineup import Lineup
from controller._scenario import Scenario
from fda_ext._planner import integrate


class World:
    """The run writes the fleet and the detector counts; the strategies write the rest."""

    # The run's: completes a fleet in which this row has another class, or raises ValueError.
    refit: Callable[[Fleet, int], Fleet]

    def __init__(self, scenario: Scenario, road: Road, backlog: Backlog) -> None:
        self.scenario, self.road, self.backlog = scenario, road, backlog
        self.step = 0
        self.last_times_s = (0.0, 0.0)  # of the last step: in the strategies, and in the rest
        self._sensors = Sensors(scenario) if any(scenario.perception.bounds) else None
        self.fleet = self.sensed = new_fleet()
        self.priorities = np.array([kind.priority for kind in scenario.vehicles.classes])
        self.broken_down: list[int] = []  # rows, while the strategies act
        self.on_last_lap: set[int] = set()
        # By detector and class. They are whole once the backlog is done.
        self.crossings = np.zeros((len(scenario.loops), len(self.priorities)), np.int64)
        self.names: dict[int, str] = {}
        self.requests: list[Fleet] = []
        self.plan_times_us: list[Array] = []
        self.emergencies = 0
        self.events: list[Event] = []  # of this step
        self.board: PlanBoard | None = None
        self.guidance: Any = None  # of the built-in drivers, for this state of the fleet
        self._commands = _no_commands(0)
        self._next_id = 0
        self._rows: dict[int, int] | None = None
        self._lineup: Lineup | None = None

    @property
    def commands(self) -> Array:
        """The strategies' rows ax, ay and target speed, with a column per vehicle. NaN stands for none."""
        return self._commands[:3]

    @property
    def overrides(self) -> Array:
        """Likewise rows ax and ay from outside, which prevail."""
        return self._commands[3:]

    def given_commands(self) -> Array:
        """The rows ax and ay that count."""
        return np.where(np.isnan(self.overrides), self._commands[:2], self.overrides)

    def new_id(self) -> int:
        """An id that no vehicle has had."""
        self._next_id += 1
        return self._next_id - 1

    def row(self, vehicle: int) -> int:
        """The vehicle's row in the fleet."""
        if self._rows is None:
            self._rows = dict(zip(self.fleet.ids.tolist(), range(len(self.fleet)), strict=True))
        try:
            return self._rows[vehicle]
        except KeyError:
            raise KeyError(f"no vehicle with id {vehicle} is on the road") from None

    def plan(self, row: int, received: bool) -> PublishedPlan | None:
        """The latest that it has published, or the latest that the others have received."""
        f = self.sensed if received else self.fleet
        plan = self.board.accelerations(f.ids[row], row, self.step, received) if self.board else None
        if plan is None:
            return None
        state = (column[row] for column in (f.x_m, f.y_m, f.vx_mps, f.vy_mps))
        return PublishedPlan(plan, integrate(state, plan, self.scenario.step_s))

    @property
    def lineup(self) -> Lineup:
        """Of the fleet as it is."""
        if self._lineup is None:
            self._lineup = Lineup(self.fleet, self.road.ring_length_m)
        return self._lineup

    def advance(self, fleet: Fleet) -> None:
        """Move on one step, with the same vehicles."""
        self.step += 1
        self._commands = _no_commands(len(fleet))
        if self._sensors:
            self._sensors.keep(slice(0))
        self.update(fleet)

    def update(self, fleet: Fleet) -> None:
        """Replace the fleet, and what is sensed of it."""
        self._rows = self._rows if fleet.ids is self.fleet.ids else None
        self.fleet, self._lineup, self.guidance = fleet, None, None
        self.sensed = self._sensors.read(fleet) if self._sensors else fleet

    def add(self, entering: Fleet, joined: Fleet) -> None:
        """Append vehicles. `joined` is the fleet with them."""
        self._next_id = max([self._next_id - 1, *entering.ids.tolist()]) + 1
        self._commands = np.concatenate([self._commands, _no_commands(len(entering))], axis=1)
        self.update(joined)

    def remove(self, leaving: Rows) -> None:
        """Drop the marked rows."""
        for vehicle in self.fleet.ids[leaving].tolist():
            self.names.pop(vehicle, None)
            self.on_last_lap.discard(vehicle)
        self._commands = self._commands[:, (staying := ~leaving)]
        if self._sensors:
            self._sensors.keep(staying)
        self.update(select(self.fleet, staying))


def _no_commands(vehicles: int) -> Array:
    return np.full((5, vehicles), np.nan)
