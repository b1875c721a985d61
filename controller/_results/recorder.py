"""Takes in each step of a run, and streams it to the figures and the files."""

import contextlib
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from controller._api import StepRecord, World
from controller._api.world import StepReport
from controller._results.controls import ControlLog, QueueLog
from controller._results.detectors import DetectorLog
from controller._results.distribution import Distribution
from controller._results.events import Episodes, EventLog
from controller._results.folder import DETECTORS, PLANS, TRAJECTORIES, TRIPS, replacing
from controller._results.metrics import Metrics, Standstill, ratio
from controller._results.trips import Trips
from controller._road import Array, Fleet, Indices
from controller._road.fleet import distances_driven
from controller._safety.checks import Contact
from controller._scenario import Scenario


class Recorder:
    """Without a folder it only gathers the figures. A step comes in the order of the methods below."""

    def __init__(
        self,
        folder: Path | None,
        scenario: Scenario,
        trajectories: bool,
        plans: tuple[float, float] | None,
    ) -> None:
        self._scenario, self._warmup_steps = scenario, scenario.warmup_steps
        self._steps = self._vehicle_steps = self._interventions = self._emergencies = 0
        self._human_steps = self._human_interventions = 0
        self._metrics, self._standstill = Metrics(scenario), Standstill(scenario.step_s)
        self._sumo_collisions, self._plan_times = Episodes(), Distribution()
        self._trajectories = self._plans = None
        with contextlib.ExitStack() as files:
            self._detectors = DetectorLog(folder and folder / DETECTORS, scenario)
            files.callback(self._detectors.close)
            self.trips = files.enter_context(contextlib.closing(Trips(folder and folder / TRIPS, scenario)))
            self._events = files.enter_context(contextlib.closing(EventLog(folder)))
            self.controls = files.enter_context(contextlib.closing(ControlLog(folder)))
            self._queues = files.enter_context(contextlib.closing(QueueLog(folder)))
            if folder and (trajectories or plans):
                # Imported here, because loading Arrow would slow every run of a sweep.
                from controller._results.trajectories import PlanLog, TrajectoryLog

                self._trajectories = TrajectoryLog(
                    files.enter_context(replacing(folder / TRAJECTORIES)), scenario
                )
                files.callback(self._trajectories.close)
                if plans:
                    self._plans = PlanLog(files.enter_context(replacing(folder / PLANS)), plans)
                    files.callback(self._plans.close)
            self._files = files.pop_all()

    @property
    def standstill_s(self) -> float:
        """The longest time for which nearly all vehicles have stood."""
        return self._standstill.longest_s

    @property
    def driven_s(self) -> float:
        """The time that all together have spent on the road."""
        return self._vehicle_steps * self._scenario.step_s

    def close(self) -> None:
        """Keep what was recorded."""
        self._files.close()

    def add_plans(self, world: World) -> None:
        """Once the strategies have acted."""
        if self._plans:
            self._plans.add(self._time_s(self._steps), world)

    def add_reading(self, crossings: Indices, sumo_collisions: Iterable[Hashable]) -> None:
        """What SUMO reports."""
        self._sumo_collisions.update(sumo_collisions)
        self._detectors.add(crossings)
        if self._steps >= self._warmup_steps:
            self._metrics.add_crossings(crossings)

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
        self._standstill.add(step.after)
        if self._trajectories:
            self._trajectories.add(time_s, step, targets, corrected)
        self._steps += 1
        self._vehicle_steps += len(before)
        self._human_steps += int(np.count_nonzero(before.reaction_s))

    def add_trips(self, step: StepRecord, grams: Array) -> None:
        """Rows of the fuel and CO2 that it took."""
        distances = distances_driven(step.before.vx_mps, step.after.vx_mps, self._scenario.step_s)
        self.trips.add(step.after, distances, grams)
        if self._steps > self._warmup_steps:
            self._metrics.add_trips(step.after, distances, grams)

    def add_report(self, before: Fleet, report: StepReport, queues: dict[str, int]) -> None:
        """Once vehicles have left, so that missed exits are known."""
        for times in report.plan_times_us:
            self._plan_times.add(times)
        self._emergencies += report.emergencies
        self._events.add_others(self._time_s(self._steps - 1), before, report.events)
        self.controls.add(report.changes)
        self._queues.add(self._time_s(self._steps), queues)

    def _time_s(self, steps: int) -> float:
        return round(steps * self._scenario.step_s, 3)

    def figures(self) -> dict[str, Any]:
        """By their names in the summary."""
        times, automated_steps = self._plan_times, self._vehicle_steps - self._human_steps
        percentiles = {name: times.percentile(p) for name, p in (("p50", 50), ("p99", 99), ("max", 100))}
        return (
            self._metrics.figures()
            | self.trips.figures()
            | {
                "simulated_s": self._time_s(self._steps),
                "partial": self._steps < self._scenario.steps,
                "collisions": self._events.collisions.count,
                "sumo_collisions": self._sumo_collisions.count,
                "road_departures": self._events.departures,
                "shield_interventions": self._interventions,
                "shield_percent": ratio(100 * self._interventions, automated_steps) or 0.0,
                "human_interventions": self._human_interventions,
                "human_intervention_percent": ratio(100 * self._human_interventions, self._human_steps),
                "plans": times.count,
                "planning_percent": ratio(100 * times.count, automated_steps),
                "emergency_percent": ratio(100 * self._emergencies, times.count) or 0.0,
                "plan_time_us": {"mean": times.mean(), **percentiles},
            }
        )
