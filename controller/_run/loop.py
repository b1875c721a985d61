"""One step of the closed loop."""

from controller._api import Backlog, StepRecord, World
from controller._api.stopwatch import Stopwatch
from controller._management.divider import Divider, Half
from controller._results.recorder import Recorder
from controller._results.run_files import RunFiles
from controller._run.direction import Direction
from controller._run.setup import Setup
from controller._run.wrappers import catches_up, put_off, timed
from controller._simulator import Move, StepReadings


class Loop:
    """Joins the strategies to the simulator, in each direction. wrappers.py explains the decorators."""

    def __init__(self, setup: Setup, files: RunFiles, backlog: Backlog) -> None:
        self._setup, simulator, stopwatch = setup, setup.simulator, Stopwatch()
        self.directions: list[Direction] = []
        for own, formation in zip(setup.directions, simulator.formations, strict=True):
            world = World(own.scenario, formation, simulator.refuses_commands, backlog, stopwatch)
            self.directions.append(Direction(setup, own, world, Recorder(files, own.scenario)))
        self.world = self.directions[0].world  # All have its clock, its backlog and its stopwatch.
        self._divider = None
        if setup.scenario.divider:
            halves = [Half(each.world, each.control, each.setup.shield) for each in self.directions]
            self._divider = Divider(halves, setup.scenario.divider)
        for direction in self.directions:
            if setup.scenario.opposite:
                direction.world.directions = [each.world for each in self.directions]
                direction.world.divider = self._divider
            direction.world.take_late_readings = self.take_late_readings
            direction.setup.managers.seat(direction.world)

    def start(self) -> None:
        """Before the first step."""
        for direction in self.directions:
            direction.turnover.place_first_vehicles()
            direction.control.start()
        for direction in self.directions:
            direction.turnover.welcome_first_vehicles()
        for direction in self.directions:
            direction.setup.managers.act()

    def step(self) -> None:
        """Everything that happens in a step, in its order."""
        self._ask_strategies()
        self._record_plans()
        moves = [direction.shield_commands() for direction in self.directions]
        steps = self._move_vehicles(moves)
        self._measure(steps)
        for direction, step in zip(self.directions, steps, strict=True):
            contacts = direction.find_faults(step)
            direction.record_motion(step, contacts, direction.world.report)
            direction.record_trips(step)
        try:
            for direction, step in zip(self.directions, steps, strict=True):
                direction.tell_strategies_of_faults(step)
                direction.turnover.let_leave_and_enter(step.before)
            self._manage_road()
        finally:  # Raising in a callback is a way to stop at the first fault, which must be on record.
            for direction, step in zip(self.directions, steps, strict=True):
                direction.close_report(step)

    def finalize(self) -> None:
        """After the last step."""
        for direction in self.directions:
            direction.setup.cast.tell("simulation_finalize")

    def catch_up(self) -> None:
        """Do all that has been put off, and take in all readings."""
        self.world.backlog.finish()
        self.take_late_readings()

    def finish_records(self) -> None:
        """However the run ends."""
        for direction in self.directions:
            changes = [*direction.world.report.changes, *direction.control.unfinished()]
            direction.recorder.finish(changes)

    @catches_up
    def _ask_strategies(self) -> None:
        """Our own strategies never reach across the line, so the lighter direction can plan meanwhile."""
        waiting = self.directions
        if len(waiting) == 2 and waiting[0].setup.cast.is_shipped:
            lighter, heavier = sorted(waiting, key=lambda direction: len(direction.world.fleet))
            self.world.backlog.add(lighter.ask_strategies)
            waiting = [heavier]
        for direction in waiting:
            direction.ask_strategies()

    @timed("strategy")
    def _record_plans(self) -> None:
        for direction in self.directions:
            direction.recorder.add_plans(direction.world)

    @timed("sumo")
    def _move_vehicles(self, moves: list[Move]) -> list[StepRecord]:
        moved = self._setup.simulator.move(moves)
        return [direction.advance(*result) for direction, result in zip(self.directions, moved, strict=True)]

    @put_off
    @timed("sumo")
    def _measure(self, steps: list[StepRecord]) -> None:
        """Have the simulator count the crossings of the loops, and the collisions that it sees."""
        before, after = [step.before for step in steps], [step.after for step in steps]
        self._take_in(self._setup.simulator.measure(before, after))

    @timed("sumo")
    def take_late_readings(self) -> None:
        """Wait for those of the steps that the simulator has been given."""
        self._take_in(self._setup.simulator.catch_up())

    def _take_in(self, readings: list[StepReadings]) -> None:
        for step in readings:
            for direction, (crossings, collisions) in zip(self.directions, step, strict=True):
                direction.world.traffic.crossings += crossings
                direction.recorder.add_reading(crossings.sum(axis=1), collisions)

    @timed("management")
    def _manage_road(self) -> None:
        """Changes take effect if their time has come and they are safe, and managers ask for new ones."""
        for direction in self.directions:
            direction.control.update()
        if self._divider:
            self._divider.update()
        if self.world.step < self._setup.scenario.steps:
            for direction in self.directions:
                direction.setup.managers.act()
