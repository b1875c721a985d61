"""Takes what the pictures need from a run's trajectories, in memory that does not grow with the run."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from controller._analysis.fields import Field, has_field, recorded_field
from controller._report.history import History
from controller._report.spans import spans_of
from controller._results.controls import read_controls
from controller._results.events import SavedEvent, read_events
from controller._results.folder import TRAJECTORIES
from controller._results.summary import Summary
from controller._results.trajectories import count_rows, read_groups
from controller._road import Array
from controller._scenario import Scenario

Columns = dict[str, Array]

_MOST_TRACE_ROWS = 20_000
HISTOGRAMS = ("ax_mps2", "jx_mps3", "ay_mps2", "jy_mps3")
HISTOGRAM_EDGES = np.linspace(-4.05, 4.05, 82)


@dataclass(frozen=True)
class Recording:
    """A run's folder, or one direction of it. Only `rows` and `groups` need it to have trajectories."""

    folder: Path
    scenario: Scenario
    summary: Summary

    @property
    def rows(self) -> int:
        """Vehicle-steps in all."""
        return count_rows(self.folder / TRAJECTORIES)

    @functools.cached_property
    def history(self) -> History:
        """Of its own direction."""
        changes = read_controls(self.folder, self.scenario.direction)
        return History(self.scenario, spans_of(changes, self.summary.simulated_s))

    @property
    def incidents(self) -> list[SavedEvent]:
        """Of its own direction."""
        events = read_events(self.folder, self.scenario.direction)
        return [event for event in events if event.kind == "incident"]

    @functools.cached_property
    def field(self) -> Field | None:
        """Of its own direction. None if it took no step, or saved neither cells nor trajectories."""
        if not (self.summary.simulated_s and has_field(self.folder)):
            return None
        return recorded_field(self.folder, self.scenario, self.summary.simulated_s)

    @functools.cached_property
    def directions(self) -> list["Recording"]:
        """Of each direction alone. On a one-way road that is this one."""
        if not self.summary.by_direction:
            return [self]
        pairs = zip(self.scenario.directions, self.summary.by_direction, strict=True)
        return [Recording(self.folder, scenario, summary) for scenario, summary in pairs]

    @property
    def has_motion(self) -> bool:
        """Whether it has trajectories, and anyone in them."""
        drove = self.summary.vehicles_left + self.summary.vehicles_on_road > 0
        return drove and (self.folder / TRAJECTORIES).exists() and any(True for _ in self.groups())

    def groups(self, start_s: float = 0.0, end_s: float = np.inf) -> Iterator[Columns]:
        """Some whole steps at a time, within the times, and never none.

        Two columns are added: `step`, and `turned_rad`, a vehicle's heading from the road's direction.
        """
        classes = [kind.name for kind in self.scenario.vehicles.classes]
        for group in read_groups(self.folder / TRAJECTORIES, classes, start_s, end_s):
            group["step"] = np.rint(group["time_s"] / self.scenario.step_s).astype(int)
            wanted = (group["time_s"] >= start_s) & (group["time_s"] <= end_s)
            if not self.summary.by_direction:
                wanted &= group["direction"] == self.scenario.direction
            if wanted.any():
                yield self._with_turns(where(group, wanted))

    def _with_turns(self, rows: Columns) -> Columns:
        rows["turned_rad"] = np.zeros(len(rows["step"]))
        if self.scenario.has_bicycles:
            for own in self.scenario.directions:
                its = rows["direction"] == own.direction
                turns = rows["heading_rad"][its] - own.road.heading_in_plane(rows["x_m"][its])
                rows["turned_rad"][its] = np.angle(np.exp(1j * (-turns if own.road.left_hand else turns)))
        return rows

    def typical_vehicle(self) -> int:
        """Of those that drive at the end of the warm-up, the one at the upper quartile of desired speed.

        On an open road it is one of the latest to have entered, so that its whole journey shows.
        """
        start = self.summary.warmup_s if self.summary.warmup_s < self.summary.simulated_s else 0
        group = next(g for time in (start, 0) for g in self.groups(time))
        first = where(group, group["step"] == group["step"][0])
        if not self.scenario.is_ring:
            first = where(first, np.argsort(first["x_m"])[:20])
        return int(first["vehicle"][np.argsort(first["desired_speed_mps"])[len(first["step"]) * 3 // 4]])


class Digest:
    """One vehicle's trace, and the histograms."""

    def __init__(self, recording: Recording) -> None:
        self._scenario, self._summary = recording.scenario, recording.summary
        self.history = recording.history
        self.vehicle = recording.typical_vehicle()
        self.histograms = np.zeros((len(HISTOGRAMS), len(HISTOGRAM_EDGES) - 1))
        self._steps = round(self._summary.simulated_s / self._scenario.step_s)
        traces: list[Columns] = []
        last_step: list[Columns] = []
        for group in recording.groups():
            _add_jerks(group, last_step, self._scenario.step_s)
            last_step = [where(group, group["step"] == group["step"][-1])]
            kept = group["step"] % (self._steps // _MOST_TRACE_ROWS + 1) == 0
            traces.append(where(group, (group["vehicle"] == self.vehicle) & kept))
            self._count(group)
        self.trace = joined(traces)

    def _count(self, group: Columns) -> None:
        measured = group["time_s"] >= self._summary.warmup_s
        for counts, name in zip(self.histograms, HISTOGRAMS, strict=True):
            values = group[name][measured & np.isfinite(group[name])]
            counts += np.histogram(
                np.clip(values, -4, 4), len(counts), (HISTOGRAM_EDGES[0], HISTOGRAM_EDGES[-1])
            )[0]


def where(columns: Columns, rows: np.ndarray) -> Columns:
    """The rows that a mask or an index picks."""
    return {name: column[rows] for name, column in columns.items()}


def joined(parts: list[Columns]) -> Columns:
    """One after another."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[-1]}


def _add_jerks(group: Columns, before: list[Columns], step_s: float) -> None:
    """NaN in a vehicle's first row."""
    both = joined([*before, group])
    order = np.argsort(both["vehicle"], kind="stable")
    continues = np.diff(both["vehicle"][order], prepend=-1) == 0
    for axis in "xy":
        jerk = np.empty(len(order))
        jerk[order] = np.where(continues, np.diff(both[f"a{axis}_mps2"][order], prepend=0) / step_s, np.nan)
        group[f"j{axis}_mps3"] = jerk[len(order) - len(group["step"]) :]
