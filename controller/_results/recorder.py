"""Takes in each step of a run, and streams it to the figures and the files."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from controller._api import StepRecord, World
from controller._api.records import Change
from controller._api.world import StepReport
from controller._results.cells import CellLog
from controller._results.controls import ControlLog
from controller._results.detectors import DetectorLog
from controller._results.distribution import Distribution
from controller._results.events import Episodes, EventLog
from controller._results.metrics import Metrics, ratio
from controller._results.run_files import RunFiles
from controller._results.standstills import Standstills
from controller._results.trips import Trips
from controller._road import Array, Fleet, Indices
from controller._safety.checks import Contact
from controller._scenario import Scenario


class Recorder:
    """One direction's. A step comes in the order of the methods below."""

    def __init__(self, files: RunFiles, scenario: Scenario) -> None:
        self._scenario, self._warmup_steps = scenario, scenario.warmup_steps
        self._steps = self._vehicle_steps = self._interventions = self._emergencies = 0
        self._human_steps = self._human_interventions = self._steps_read = 0
        self._metrics, self.standstills = Metrics(scenario), Standstills(scenario.step_s)
        self._sumo_collisions, self._plan_times = Episodes(), Distribution()
        self._files = files
        direction = [scenario.direction] if scenario.side else []
        self._detectors = DetectorLog(files.detectors.ending_in(*direction), scenario)
        self.trips = Trips(files.trips.ending_in(*direction), scenario)
        self._events = EventLog(files.collisions.ending_in(*direction), files.events.ending_in(*direction))
        self.controls = ControlLog(files.controls, files.queues, scenario.direction)
        self._cells = CellLog(files.cells.ending_in(scenario.direction), scenario)

    @property
    def driven_s(self) -> float:
        """The time that all together have spent on the road."""
        return self._vehicle_steps * self._scenario.step_s

    def add_plans(self, world: World) -> None:
        """Once the strategies have acted."""
        if self._files.plans:
            self._files.plans.add(self._time_s(self._steps), world)

    def add_reading(self, crossings: Indices, sumo_collisions: Iterable[Hashable]) -> None:
        """What the simulator reports. It can come some steps late."""
        self._sumo_collisions.update(sumo_collisions)
        self._detectors.add(crossings)
        if self._steps_read >= self._warmup_steps:
            self._metrics.add_crossings(crossings)
        self._steps_read += 1

    def add_step(
        self, step: StepRecord, contacts: list[Contact], corrected: list[int], targets: Array
    ) -> None:
        """The motion, what overlapped, the rows that the shield corrected, and the speeds aimed at."""
        before, time_s = step.before, self._time_s(self._steps)
        self._events.add_contacts(time_s, step, contacts)
        if corrected:
            on_humans = int(np.count_nonzero(before.reaction_s[corrected]))
            self._interventions += len(corrected) - on_humans
            self._human_interventions += on_humans
        if self._steps >= self._warmup_steps:
            self._metrics.add(before, step.after)
        self.standstills.add(step.after)
        if self._files.trajectories:
            self._files.trajectories.add(time_s, step, targets, corrected)
        self._steps += 1
        self._vehicle_steps += len(before)
        self._human_steps += int(np.count_nonzero(before.reaction_s))

    def add_trips(self, step: StepRecord, grams: Array) -> None:
        """Rows of the fuel and CO2 that it took."""
        totals = self.trips.add(step.before, step.after, grams)
        self._cells.add(step.before, step.after)
        if self._steps > self._warmup_steps:
            self._metrics.add_trips(step.after, *totals)

    def add_report(self, before: Fleet, report: StepReport, queues: dict[str, int]) -> None:
        """Once vehicles have left, so that missed exits are known."""
        for times in report.plan_times_us:
            self._plan_times.add(times)
        self._emergencies += report.emergencies
        self._events.add_others(self._time_s(self._steps - 1), before, report.events)
        for event in report.events:
            if event.kind == "incident":
                self.standstills.excuse(event.vehicle)
        self.standstills.add_queues(queues)
        self.controls.add_changes(report.changes)
        self.controls.add_queues(self._time_s(self._steps), queues)

    def finish(self, last_changes: list[Change]) -> None:
        """Write what is still open."""
        self.controls.add_changes(last_changes)
        self.trips.finish()
        self._cells.finish()
        self._detectors.finish()

    def _time_s(self, steps: int) -> float:
        return round(steps * self._scenario.step_s, 3)

    @staticmethod
    def figures(parts: list["Recorder"]) -> dict[str, Any]:
        """Of these directions together, by their names in the summary."""
        first, times = parts[0], Distribution.of_all(part._plan_times for part in parts)
        percentiles = {name: times.percentile(p) for name, p in (("p50", 50), ("p99", 99), ("max", 100))}
        human_steps = sum(part._human_steps for part in parts)
        automated_steps = sum(part._vehicle_steps for part in parts) - human_steps
        interventions = sum(part._interventions for part in parts)
        human_interventions = sum(part._human_interventions for part in parts)
        return {
            **Metrics.figures([part._metrics for part in parts]),
            **Trips.figures([part.trips for part in parts]),
            "simulated_s": first._time_s(first._steps),
            "partial": first._steps < first._scenario.steps,
            "collisions": sum(part._events.collisions.count for part in parts),
            "sumo_collisions": sum(part._sumo_collisions.count for part in parts),
            "road_departures": sum(part._events.departures for part in parts),
            "shield_interventions": interventions,
            "shield_percent": ratio(100 * interventions, automated_steps) or 0.0,
            "human_interventions": human_interventions,
            "human_intervention_percent": ratio(100 * human_interventions, human_steps),
            "longest_standstill_s": max(part.standstills.longest_halt.duration_s for part in parts),
            "plans": times.count,
            "planning_percent": ratio(100 * times.count, automated_steps),
            "emergency_percent": ratio(100 * sum(part._emergencies for part in parts), times.count) or 0.0,
            "plan_time_us": {"mean": times.mean(), **percentiles},
        }
