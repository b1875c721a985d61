"""Takes in each step of a run, and streams it to the figures and the files."""

import contextlib
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from controller._results.detectors import DetectorLog
from controller._results.distribution import Distribution
from controller._results.folder import COLLISIONS, DETECTORS, TRAJECTORIES, TRIPS, replacing
from controller._results.metrics import Episodes, Metrics, Standstill, ratio
from controller._results.spreadsheet import Sheet
from controller._results.trips import Trips
from controller._road import Array, Fleet, Indices, Road
from controller._safety.checks import Contact
from controller._scenario import Scenario

_COLLISION_COLUMNS = ("time_s", "vehicle", "other", "x_m", "y_m", "closing_speed_mps")


class Recorder:
    """Without a folder it only gathers the figures. A step's safety comes first, then its motion."""

    def __init__(self, folder: Path | None, scenario: Scenario, road: Road, trajectories: bool) -> None:
        self._scenario, self._road = scenario, road
        self._steps = self._vehicle_steps = self._interventions = self._emergencies = 0
        self._human_steps = self._human_interventions = 0
        self._metrics, self._standstill = Metrics(scenario, road), Standstill(scenario.step_s)
        self._collisions, self._sumo_collisions, self._departures = Episodes(), Episodes(), Episodes()
        self._plan_times = Distribution()
        self._trajectories = None
        with contextlib.ExitStack() as files:
            self._detectors = files.enter_context(
                contextlib.closing(DetectorLog(folder and folder / DETECTORS, scenario))
            )
            self.trips = files.enter_context(contextlib.closing(Trips(folder and folder / TRIPS, scenario)))
            self._contacts = files.enter_context(
                contextlib.closing(Sheet(folder and folder / COLLISIONS, _COLLISION_COLUMNS))
            )
            if folder and trajectories:
                # Imported here, because loading Arrow would slow every run of a sweep.
                from controller._results.trajectories import TrajectoryLog

                self._trajectories = TrajectoryLog(
                    files.enter_context(replacing(folder / TRAJECTORIES)), scenario
                )
                files.callback(self._trajectories.close)
            self._files = files.pop_all()

    @property
    def standstill_s(self) -> float:
        """The longest time for which nearly all vehicles have stood."""
        return self._standstill.longest_s

    def close(self) -> None:
        """Keep what was recorded."""
        self._files.close()

    def add_safety(
        self,
        before: Fleet,
        collisions: Mapping[Any, Contact],
        sumo_collisions: Iterable[Hashable],
        departures: Iterable[int],
        corrected_rows: list[int],
    ) -> None:
        """What overlapped, by pair of ids, or left the road in the step, and what the shield corrected."""
        for contact in sorted(collisions[pair] for pair in self._collisions.update(collisions)):
            time_s = self._steps * self._scenario.step_s + contact.after_s
            x = float(self._road.wrap(np.array(contact.x_m)))
            place = (round(value, 3) for value in (x, contact.y_m, contact.closing_speed_mps))
            self._contacts.add([[round(time_s, 4), *before.ids[[contact.striking, contact.struck]], *place]])
        self._sumo_collisions.update(sumo_collisions)
        self._departures.update(departures)
        if corrected_rows:
            on_humans = int(np.count_nonzero(before.reaction_s[corrected_rows]))
            self._interventions += len(corrected_rows) - on_humans
            self._human_interventions += on_humans
        self._human_steps += int(np.count_nonzero(before.reaction_s))

    def add_motion(self, before: Fleet, after: Fleet, crossings: Indices, target_speeds: Array) -> None:
        """The same vehicles at both ends of a step."""
        if self._steps >= self._scenario.warmup_steps:
            self._metrics.add(before, after, crossings)
        self._standstill.add(after)
        self._detectors.add(crossings)
        if self._trajectories:
            self._trajectories.add(
                round(self._steps * self._scenario.step_s, 3), before, after, target_speeds
            )
        self._steps += 1
        self._vehicle_steps += len(before)

    def add_trips(self, before: Fleet, after: Fleet, grams: Array) -> None:
        """After the step's motion: rows of the fuel and CO2 that it took."""
        distances = (before.vx_mps + after.vx_mps) * (self._scenario.step_s / 2)
        self.trips.add(after, distances, grams)
        if self._steps > self._scenario.warmup_steps:
            self._metrics.add_trips(after, distances, grams)

    def add_plans(self, times_us: list[Array], emergencies: int) -> None:
        """What the strategy reported."""
        for times in times_us:
            self._plan_times.add(times)
        self._emergencies += emergencies

    def figures(self) -> dict[str, Any]:
        """By their names in the summary."""
        times, automated_steps = self._plan_times, self._vehicle_steps - self._human_steps
        percentiles = {name: times.percentile(p) for name, p in (("p50", 50), ("p99", 99), ("max", 100))}
        return self._metrics.figures() | {
            "simulated_s": round(self._steps * self._scenario.step_s, 3),
            "partial": self._steps < self._scenario.steps,
            "collisions": self._collisions.count,
            "sumo_collisions": self._sumo_collisions.count,
            "road_departures": self._departures.count,
            "shield_interventions": self._interventions,
            "shield_percent": ratio(100 * self._interventions, automated_steps) or 0.0,
            "human_interventions": self._human_interventions,
            "human_intervention_percent": ratio(100 * self._human_interventions, self._human_steps),
            "plans": times.count,
            "planning_percent": ratio(100 * times.count, automated_steps),
            "emergency_percent": ratio(100 * self._emergencies, times.count) or 0.0,
            "plan_time_us": {"mean": times.mean(), **percentiles},
        }
