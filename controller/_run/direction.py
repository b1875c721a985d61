"""One direction of the road, and its part in each step. A ring or a one-way road has only one."""

import numpy as np

from controller._api import Event, StepRecord, World
from controller._api.world import StepReport
from controller._management.control import Control
from controller._results.recorder import Recorder
from controller._road import Array, Fleet
from controller._run.incidents import Incidents
from controller._run.setup import DirectionSetup, Setup
from controller._run.turnover import Turnover
from controller._run.wrappers import put_off, timed
from controller._safety.checks import Contact
from controller._simulator import Decision, Move


class Direction:
    """`Loop.step` calls its methods in the order in which they stand. wrappers.py explains the decorators."""

    def __init__(self, run: Setup, own: DirectionSetup, world: World, recorder: Recorder) -> None:
        self._simulator = run.simulator
        self.setup, self.world, self.recorder = own, world, recorder
        self.control = world.control = Control(world, own.shield, run.simulator)
        self.turnover = Turnover(own, run.simulator, world, recorder.trips)
        self.incidents = Incidents(world)
        self.last_step: StepRecord | None = None
        own.cast.seat(world)

    @timed("strategy")
    def ask_strategies(self) -> None:
        """Breakdowns come first, so that the strategies know of them."""
        self.incidents.act()
        self.setup.cast.act()

    @timed("shield")
    def shield_commands(self) -> Move:
        world, commands = self.world, self.world.commands
        advised = np.array([commands.advised.ax, commands.advised.ay])
        asked = self.setup.model.feasible(world.fleet, commands.prevailing(), commands.prevailing_steering())
        applied = asked.copy()
        if world.scenario.safety.shield:
            world.report.corrected = self.setup.shield.correct(
                world.road, world.fleet, world.sensed, applied[0], applied[1], world.traffic.wedged
            )
        return Move(world.road, world.fleet, self.setup.model, Decision(advised, asked, applied))

    def advance(self, after: Fleet, decision: Decision) -> StepRecord:
        """Move the world on to this fleet."""
        world, before = self.world, self.world.fleet
        world.report.target_speeds = world.commands.target_speeds
        world.advance(after)
        asked = applied = np.array([after.ax_mps2, after.ay_mps2])
        if world.report.corrected:
            asked = self.setup.model.accelerations(before, decision.asked)
        advised, asked, applied = map(_row_per_vehicle, (decision.advised, asked, applied))
        return StepRecord(before, after, advised, asked, applied, world.report.events)

    @timed("checks")
    def find_faults(self, step: StepRecord) -> list[Contact]:
        """Adds the collisions and departures to the step's events."""
        contacts, departures = self.setup.faults.find(self.world.road, step.before, step.after)
        ids = step.before.ids
        for contact in contacts:
            step.events.append(Event("collision", ids.item(contact.striking), ids.item(contact.struck)))
        for row in departures:
            step.events.append(Event("departure", ids.item(row)))
        return contacts

    @put_off
    @timed("recording")
    def record_motion(self, step: StepRecord, contacts: list[Contact], report: StepReport) -> None:
        self.recorder.add_step(step, contacts, report.corrected, report.target_speeds)

    @put_off
    @timed("trips")
    def record_trips(self, step: StepRecord) -> None:
        self.recorder.add_trips(step, self._simulator.meter.grams(step.after))

    @timed("entries_and_exits")
    def tell_strategies_of_faults(self, step: StepRecord) -> None:
        if not step.events:
            return
        pairs = {
            tuple(sorted((event.vehicle, event.other))) for event in step.events if event.other is not None
        }
        for pair in sorted(pairs):
            self.setup.cast.tell("event_vehicles_collide", *pair)
        for vehicle in [event.vehicle for event in step.events if event.kind == "departure"]:
            self.setup.cast.tell("event_vehicle_out_of_bounds", vehicle)

    def close_report(self, step: StepRecord) -> None:
        """The recorder gets a copy of the events, because the user gets the list itself."""
        report = self.world.report
        report.events = step.events.copy()
        self._record_report(step.before, report, self.world.traffic.queues)
        self.world.report = StepReport()
        self.last_step = step

    @put_off
    @timed("recording")
    def _record_report(self, before: Fleet, report: StepReport, queues: dict[str, int]) -> None:
        self.recorder.add_report(before, report, queues)


def _row_per_vehicle(commands: Array) -> Array:
    """Read-only, because the backlog may have yet to read them."""
    rows = commands.T
    rows.setflags(write=False)
    return rows
