"""One step of the closed loop."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from controller._api import Backlog, Event, StepRecord, World
from controller._api.world import StepReport
from controller._management.control import Control
from controller._results.recorder import Recorder
from controller._road import Array, Fleet
from controller._run.incidents import Incidents
from controller._run.setup import Setup
from controller._run.turnover import Turnover
from controller._run.wrappers import catches_up, put_off, timed
from controller._safety.checks import Contact, off_road, overlapping_pairs
from controller._simulator import Decision


class _Shielded(NamedTuple):
    """A step's accelerations, the rows that the shield has changed, and the speeds that were aimed at."""

    decision: Decision
    corrected: list[int]
    target_speeds: Array


class Loop:
    """Joins the strategies to the simulator. wrappers.py explains the decorators."""

    def __init__(self, setup: Setup, recorder: Recorder, backlog: Backlog) -> None:
        self._setup, self._recorder = setup, recorder
        self.world = World(
            setup.scenario, setup.simulator.formation, setup.simulator.refuses_commands, backlog
        )
        self.control = self.world.control = Control(self.world, setup.shield, setup.simulator)
        setup.managers.seat(self.world)
        setup.cast.seat(self.world)
        self.turnover = Turnover(setup, self.world, recorder.trips)
        self.incidents = Incidents(self.world)
        self.last_step: StepRecord | None = None

    def start(self) -> None:
        """Before the first step."""
        self.turnover.place_first_vehicles()
        self.control.update()
        self.turnover.welcome_first_vehicles()
        self._setup.managers.act()

    def step(self) -> None:
        """Everything that happens in a step, in its order."""
        self._ask_strategies()
        self._record_plans()
        shielded = self._shield_commands()
        step = self._move_vehicles(shielded.decision)
        contacts = self._find_faults(step)
        self._measure(step)
        self._record_motion(step, shielded, contacts)
        self._record_trips(step)
        try:
            self._tell_strategies_of_faults(step.events)
            self.turnover.let_leave_and_enter(step.before)
            self._manage_road()
        finally:  # Raising in a callback is a way to stop at the first fault, which must be on record.
            self._close_report(step)

    def finalize(self) -> None:
        """After the last step."""
        self._setup.cast.tell("simulation_finalize")

    def record_last_changes(self) -> None:
        """However the run ends."""
        self._recorder.controls.add([*self.world.report.changes, *self.control.unfinished()])

    @catches_up
    @timed("strategy")
    def _ask_strategies(self) -> None:
        """Breakdowns come first, so that the strategies know of them."""
        self.incidents.act()
        self._setup.cast.act()

    @timed("strategy")
    def _record_plans(self) -> None:
        self._recorder.add_plans(self.world)

    @timed("shield")
    def _shield_commands(self) -> _Shielded:
        world, commands = self.world, self.world.commands
        advised = np.array([commands.advised.ax, commands.advised.ay])
        asked = self._setup.model.feasible(world.fleet, commands.prevailing())
        applied, corrected = asked.copy(), []
        if self._setup.shielded:
            corrected = self._setup.shield.correct(world.road, world.fleet, world.sensed, *applied)
        return _Shielded(Decision(advised, asked, applied), corrected, commands.target_speeds)

    @timed("sumo")
    def _move_vehicles(self, decision: Decision) -> StepRecord:
        world, before = self.world, self.world.fleet
        after, decision = self._setup.simulator.move(world.road, before, self._setup.model, decision)
        world.advance(after)
        advised, asked, applied = map(_row_per_vehicle, decision)
        return StepRecord(before, after, advised, asked, applied, world.report.events)

    @timed("checks")
    def _find_faults(self, step: StepRecord) -> list[Contact]:
        """Adds the collisions and departures to the step's events."""
        road, step_s, ids = self.world.road, self._setup.scenario.step_s, step.before.ids
        contacts = overlapping_pairs(step.before, step.after, step_s, road.ring_length_m)
        for contact in contacts:
            step.events.append(Event("collision", ids.item(contact.striking), ids.item(contact.struck)))
        for row in off_road(step.before, step.after, step_s, road):
            step.events.append(Event("departure", ids.item(row)))
        return contacts

    @put_off
    @timed("sumo")
    def _measure(self, step: StepRecord) -> None:
        """Have the simulator count the crossings of the loops, and the collisions that it sees."""
        crossings, collisions = self._setup.simulator.measure(step.before, step.after)
        self.world.traffic.crossings += crossings
        self._recorder.add_reading(crossings.sum(axis=1), collisions)

    @put_off
    @timed("recording")
    def _record_motion(self, step: StepRecord, shielded: _Shielded, contacts: list[Contact]) -> None:
        self._recorder.add_step(step, contacts, shielded.corrected, shielded.target_speeds)

    @put_off
    @timed("trips")
    def _record_trips(self, step: StepRecord) -> None:
        self._recorder.add_trips(step, self._setup.simulator.emissions(step.after))

    @timed("entries_and_exits")
    def _tell_strategies_of_faults(self, events: list[Event]) -> None:
        pairs = {tuple(sorted((event.vehicle, event.other))) for event in events if event.other is not None}
        for pair in sorted(pairs):
            self._setup.cast.tell("event_vehicles_collide", *pair)
        for vehicle in [event.vehicle for event in events if event.kind == "departure"]:
            self._setup.cast.tell("event_vehicle_out_of_bounds", vehicle)

    @timed("management")
    def _manage_road(self) -> None:
        """Changes take effect if their time has come and they are safe, and managers ask for new ones."""
        self.control.update()
        if self.world.step < self._setup.scenario.steps:
            self._setup.managers.act()

    def _close_report(self, step: StepRecord) -> None:
        """The recorder gets a copy of the events, because the user gets the list itself."""
        report = replace(self.world.report, events=step.events.copy())
        self._record_report(step.before, report, self.world.traffic.queues)
        self.world.report = StepReport()
        self.last_step = step

    @put_off
    @timed("recording")
    def _record_report(self, before: Fleet, report: StepReport, queues: dict[str, int]) -> None:
        self._recorder.add_report(before, report, queues)


def _row_per_vehicle(commands: Array) -> Array:
    """Read-only, because the backlog may have yet to read them."""
    rows = commands.T
    rows.setflags(write=False)
    return rows
