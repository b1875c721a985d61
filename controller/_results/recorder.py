"""Takes in each step of a run, and streams it to the figures and the files."""

import contextlib
from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import Any, Self

from controller._results.detectors import DetectorLog
from controller._results.distribution import Distribution
from controller._results.folder import DETECTORS, TRAJECTORIES, replacing
from controller._results.metrics import Episodes, Metrics, ratio
from controller._road import Array, Fleet, Indices, Road
from controller._scenario import Scenario


class Recorder:
    """As a context manager it keeps what was recorded, however the run ends."""

    def __init__(
        self, folder: Path, scenario: Scenario, road: Road, detectors_m: list[float], trajectories: bool
    ) -> None:
        self._scenario = scenario
        self._steps = self._vehicle_steps = self._interventions = self._emergencies = 0
        self._metrics = Metrics(scenario, road)
        self._collisions, self._sumo_collisions, self._departures = Episodes(), Episodes(), Episodes()
        self._plan_times = Distribution()
        self._trajectories = None
        with contextlib.ExitStack() as files:
            self._detectors = DetectorLog(folder / DETECTORS, scenario, detectors_m)
            files.callback(self._detectors.close)
            if trajectories:
                # Imported here, because loading Arrow would slow every run of a sweep.
                from controller._results.trajectories import TrajectoryLog

                self._trajectories = TrajectoryLog(files.enter_context(replacing(folder / TRAJECTORIES)))
                files.callback(self._trajectories.close)
            self._files = files.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._files.close()

    def add_motion(self, before: Fleet, after: Fleet, crossings: Indices, target_speeds: Array) -> None:
        """The same vehicles at both ends of a step."""
        if self._steps >= self._scenario.warmup_steps:
            self._metrics.add(before, after, crossings)
        self._detectors.add(crossings)
        if self._trajectories:
            self._trajectories.add(
                round(self._steps * self._scenario.step_s, 3), before, after, target_speeds
            )
        self._steps += 1
        self._vehicle_steps += len(before)

    def add_safety(
        self,
        collisions: Iterable[Hashable],
        sumo_collisions: Iterable[Hashable],
        departures: Iterable[int],
        interventions: int,
    ) -> None:
        """What overlapped or was off the road during the step, and what the shield corrected."""
        self._collisions.update(collisions)
        self._sumo_collisions.update(sumo_collisions)
        self._departures.update(departures)
        self._interventions += interventions

    def add_plans(self, times_us: list[Array], emergencies: int) -> None:
        """What the strategy reported."""
        for times in times_us:
            self._plan_times.add(times)
        self._emergencies += emergencies

    def figures(self) -> dict[str, Any]:
        """By their names in the summary."""
        times = self._plan_times
        percentiles = {name: times.percentile(p) for name, p in (("p50", 50), ("p99", 99), ("max", 100))}
        return self._metrics.figures() | {
            "simulated_s": round(self._steps * self._scenario.step_s, 3),
            "partial": self._steps < self._scenario.steps,
            "collisions": self._collisions.count,
            "sumo_collisions": self._sumo_collisions.count,
            "road_departures": self._departures.count,
            "shield_interventions": self._interventions,
            "shield_percent": ratio(100 * self._interventions, self._vehicle_steps) or 0.0,
            "plans": times.count,
            "emergency_percent": ratio(100 * self._emergencies, times.count) or 0.0,
            "plan_time_us": {"mean": times.mean(), **percentiles},
        }
