"""One step of the closed loop."""

import numpy as np

from controller._api import Backlog, Event, StepRecord, World
from controller._results.recorder import Recorder
from controller._road import Array, Fleet
from controller._run.incidents import Incidents
from controller._run.setup import Setup
from controller._run.traffic import Traffic
from controller._safety.checks import Contact, off_road, overlapping_pairs
from controller._simulator import AnySimulator


class Loop:
    """Joins the strategies to SUMO.

    The next state follows from the commands, so the next plans need not wait for SUMO. Its step, the
    check that it got there too, and the recording go to the backlog.
    """

    def __init__(self, setup: Setup, simulator: AnySimulator, recorder: Recorder, backlog: Backlog) -> None:
        self._setup, self._simulator, self._recorder = setup, simulator, recorder
        self.world = World(setup.scenario, setup.road, backlog)
        setup.cast.seat(self.world)
        self.traffic = Traffic(setup, self.world, simulator, recorder.trips)
        self.incidents = Incidents(self.world)
        self.last_step: StepRecord | None = None

    def step(self) -> None:
        """Let the strategies act, shield, move, check and record, then let vehicles come and go."""
        setup, world, backlog = self._setup, self.world, self.world.backlog
        backlog.lap(None)
        spent_s = sum(backlog.time_split_s.values())
        if setup.scenario.incidents:
            self.incidents.act()
        setup.cast.act()
        before, advised, asked = world.fleet, world.commands, self._possible_commands()
        backlog.finish()
        self._recorder.add_plans(world)
        strategies_s = backlog.lap("strategy")

        applied = asked.copy()
        corrected = setup.shield.correct(world.road, before, world.sensed, *applied) if setup.shielded else []
        backlog.lap("shield")

        world.advance(after := self._moved(before, applied))
        backlog.lap("sumo")

        contacts = self._check(before, after)
        if setup.cast.lanes:
            advised[:2] = asked = applied = np.array([after.ax_mps2, after.ay_mps2])
        step = StepRecord(before, after, _rows(advised[:2]), _rows(asked), _rows(applied), world.events)
        backlog.lap("checks")

        backlog.add("sumo", self._follow_in_sumo, step)
        backlog.add("recording", self._recorder.add_step, step, contacts, corrected, advised[2])
        backlog.add("trips", self._add_trips, step)
        try:
            self._tell(step.events)
            self.traffic.update(before)
        finally:  # Raising in a callback is a way to stop at the first fault, which must be on record.
            backlog.add("recording", self._recorder.add_events, step, tuple(step.events))
        self.last_step, world.events = step, []
        backlog.lap("entries_and_exits")
        world.last_times_s = strategies_s, sum(backlog.time_split_s.values()) - spent_s - strategies_s

    def finalize(self) -> None:
        """After the last step."""
        self._setup.cast.tell("simulation_finalize")

    def _possible_commands(self) -> Array:
        commands = self.world.given_commands()
        commands[np.isnan(commands)] = 0
        return self._setup.model.feasible(self.world.fleet, commands)

    def _moved(self, fleet: Fleet, commands: Array) -> Fleet:
        if self._setup.cast.lanes:
            return self._simulator.let_sumo_drive(fleet)
        return self._setup.model.move(fleet, commands)

    def _check(self, before: Fleet, after: Fleet) -> list[Contact]:
        """Adds the collisions and departures to the step's events."""
        world, step_s, ids = self.world, self._setup.scenario.step_s, before.ids
        contacts = overlapping_pairs(before, after, step_s, world.road.ring_length_m)
        world.events += [Event("collision", ids.item(c.striking), ids.item(c.struck)) for c in contacts]
        world.events += [
            Event("departure", ids.item(row)) for row in off_road(before, after, step_s, world.road)
        ]
        return contacts

    def _tell(self, events: list[Event]) -> None:
        pairs = {tuple(sorted((e.vehicle, e.other))) for e in events if e.other is not None}
        for pair in sorted(pairs):
            self._setup.cast.tell("event_vehicles_collide", *pair)
        for vehicle in [event.vehicle for event in events if event.kind == "departure"]:
            self._setup.cast.tell("event_vehicle_out_of_bounds", vehicle)

    def _follow_in_sumo(self, step: StepRecord) -> None:
        crossings, collisions = self._simulator.step(step.before, step.after)
        self.world.crossings += crossings
        self._recorder.add_reading(crossings.sum(axis=1), collisions)

    def _add_trips(self, step: StepRecord) -> None:
        self._recorder.add_trips(step, self._simulator.emissions(step.after))


def _rows(commands: Array) -> Array:
    """Read-only, because the backlog may have yet to read them."""
    rows = np.where(np.isnan(commands), 0.0, commands).T
    rows.setflags(write=False)
    return rows
