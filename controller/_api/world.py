"""What a run and its strategies share. A user's strategy reaches it only through the API."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from controller._api.backlog import Backlog
from controller._api.memories import Memories
from controller._api.records import Change, DividerControl, Event, PlanBoard, PublishedPlan, RoadControl
from controller._api.sensors import Sensors
from controller._api.step_commands import StepCommands
from controller._api.stopwatch import Stopwatch
from controller._road import Array, Fleet, Indices, Road, Rows
from controller._road.fleet import new_fleet, select
from controller._road.formation import Formation
from controller._road.lineup import Lineup, lineup_of
from controller._scenario import Scenario
from fda_ext._planner import integrate


@dataclass
class TrafficState:
    """The road and who is on it. The run moves it on, and the API's commands change it."""

    road: Road
    crossings: Indices  # by detector and class; they can be some steps behind
    step: int = 0
    fleet: Fleet = field(default_factory=new_fleet)
    sensed: Fleet = field(default_factory=new_fleet)
    next_id: int = 0
    broken_down: list[int] = field(default_factory=list)  # rows, while the strategies act
    wedged: frozenset[int] = frozenset()  # the ids of those that creep out of a standstill
    requests: list[Fleet] = field(default_factory=list)  # vehicles that were inserted, and have yet to enter
    names: dict[int, str] = field(default_factory=dict)  # of those that were inserted, by id
    on_last_lap: set[int] = field(default_factory=set)
    in_world_frame: set[int] = field(default_factory=set)  # the bicycles whose headings are asked for so
    ramp_rates: dict[str, float] = field(default_factory=dict)  # in veh/h, of the ramps that are metered
    queues: dict[str, int] = field(default_factory=dict)  # by the name of the entrance


@dataclass
class StepReport:
    """What has happened in this step. Anyone adds to it, and the recorder takes it."""

    events: list[Event] = field(default_factory=list)
    plan_times_us: list[Array] = field(default_factory=list)
    emergencies: int = 0
    corrected: list[int] = field(default_factory=list)  # the rows whose commands the shield has changed
    target_speeds: Array = field(default_factory=lambda: np.zeros(0))
    changes: list[Change] = field(default_factory=list)


class World:
    """One direction's. Its state is in four parts: `traffic`, `commands`, `report` and `controller`."""

    # The run's: completes a fleet in which this row has another class, or raises ValueError.
    refit: Callable[[Fleet, int], Fleet]
    # Likewise: brings the detectors' counts up to date.
    take_late_readings: Callable[[], None]
    control: RoadControl
    # On a two-way road: both directions' worlds, and the line between them if it can move.
    directions: "Sequence[World]" = ()
    divider: DividerControl | None = None

    def __init__(
        self,
        scenario: Scenario,
        formation: Formation,
        refuses_commands: str | None,
        backlog: Backlog,
        stopwatch: Stopwatch,
    ) -> None:
        self.scenario, self.formation, self.refuses_commands = scenario, formation, refuses_commands
        self.backlog, self.stopwatch = backlog, stopwatch

        crossings = np.zeros((len(scenario.loops), len(scenario.vehicles.classes)), np.int64)
        self.traffic = TrafficState(Road(scenario.road), crossings, next_id=scenario.direction)
        self.commands = StepCommands.none(0)
        self.report = StepReport()
        self.controller = Memories()
        self.board: PlanBoard | None = None  # the part of the controller's memory that the API shows

        self._sensors = Sensors(scenario) if any(scenario.perception.bounds) else None
        # Worked out from the fleet when it is first needed.
        self._rows: dict[int, int] | None = None

    @property
    def road(self) -> Road:
        return self.traffic.road

    @property
    def step(self) -> int:
        return self.traffic.step

    @property
    def time_s(self) -> float:
        return round(self.step * self.scenario.step_s, 3)

    @property
    def fleet(self) -> Fleet:
        return self.traffic.fleet

    @property
    def sensed(self) -> Fleet:
        return self.traffic.sensed

    @property
    def lineup(self) -> Lineup:
        return lineup_of(self.fleet, self.road.ring_length_m)

    def new_id(self) -> int:
        """An id that no vehicle has had. On a two-way road the first direction has the even ones."""
        vehicle = self.traffic.next_id
        self.traffic.next_id += 2 if self.scenario.side else 1
        return vehicle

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
        fleet = self.sensed if received else self.fleet
        plan = self.board.accelerations(fleet.ids[row], row, self.step, received) if self.board else None
        if plan is None:
            return None
        state = (column[row] for column in (fleet.x_m, fleet.y_m, fleet.vx_mps, fleet.vy_mps))
        return PublishedPlan(plan, integrate(state, plan, self.scenario.step_s))

    def advance(self, fleet: Fleet) -> None:
        """Move on one step, with the same vehicles."""
        self.traffic.step += 1
        self.commands = StepCommands.none(len(fleet))
        if self._sensors:
            self._sensors.keep(slice(0))
        self.update(fleet)

    def update(self, fleet: Fleet) -> None:
        """Replace the fleet, and what is sensed of it."""
        if fleet.ids is not self.fleet.ids:
            self._rows = None
        self.traffic.fleet = fleet
        self.traffic.sensed = self._sensors.read(fleet) if self._sensors else fleet

    def add(self, joined: Fleet) -> None:
        """`joined` is the fleet with more vehicles at its end."""
        self.commands = self.commands.carried_over(np.ones(len(self.fleet), bool), len(joined))
        self.update(joined)

    def remove(self, leaving: Rows) -> None:
        """Drop the marked rows."""
        for vehicle in self.fleet.ids[leaving].tolist():
            self.traffic.names.pop(vehicle, None)
            self.traffic.on_last_lap.discard(vehicle)
            self.traffic.in_world_frame.discard(vehicle)
        staying = ~leaving
        fleet = select(self.fleet, staying)
        self.commands = self.commands.carried_over(staying, len(fleet))
        if self._sensors:
            self._sensors.keep(staying)
        self.update(fleet)
