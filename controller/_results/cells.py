"""cells.csv.gz: the distance driven and the time spent in each cell of road and time.

Those two sums give flow, density and speed, so a run can be mapped without its trajectories.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from controller._results.spreadsheet import Sheet
from controller._results.tallies import add_to_cells
from controller._road import Array, Fleet
from controller._scenario import Scenario

CELL_COLUMNS = ("begin_s", "end_s", "start_m", "end_m", "distance_m", "time_spent_s", "direction")

# A run is recorded in the smallest of these cells that it needs few enough of, and else in the largest.
_LENGTHS_M, _MOST_PLACES = (10, 25, 50, 100), 100
_DURATIONS_S, _MOST_INTERVALS = (1, 5, 10, 30), 200
_SAME_TIME_S = 1e-9


class Interval(NamedTuple):
    """The cells of one span of time. Each array has a sum for each place along the road."""

    begin_s: float
    end_s: float
    distance_m: Array
    time_spent_s: Array


def cell_limits(start: float, end: float, size: float) -> Array:
    """They lie at multiples of the size, so the first and the last cell can be smaller."""
    multiples = np.arange(math.floor(start / size + 1e-9) + 1, math.ceil(end / size - 1e-9))
    return np.concatenate([[start], multiples * size, [end]]).astype(float)


def recorded_cell(scenario: Scenario) -> tuple[float, float]:
    """Its length in metres, and its duration in seconds."""
    lengths = [size for size in _LENGTHS_M if scenario.road.length_m / size <= _MOST_PLACES]
    durations = [size for size in _DURATIONS_S if scenario.duration_s / size <= _MOST_INTERVALS]
    return min(lengths, default=_LENGTHS_M[-1]), min(durations, default=_DURATIONS_S[-1])


class CellSums:
    """Takes one direction's steps from the run's start, and holds only the interval that is under way."""

    def __init__(self, scenario: Scenario, cell_m: float, cell_s: float) -> None:
        self._step_s, self._cell_s = scenario.step_s, cell_s
        self._is_ring = scenario.is_ring
        self.limits_m = cell_limits(0, scenario.road.length_m, cell_m)
        self._sums = np.zeros((2, len(self.limits_m) - 1))
        self.steps = self._intervals = 0

    def add(self, x_m: Array, first_vx_mps: Array, last_vx_mps: Array) -> list[Interval]:
        """One step, from these places and with these speeds at its ends. Returns the intervals that ended."""
        ended = []
        begin_s = self.steps * self._step_s
        done_s = 0.0
        while done_s < self._step_s - _SAME_TIME_S:
            interval_end_s = (self._intervals + 1) * self._cell_s
            until_s = min(interval_end_s - begin_s, self._step_s)
            add_to_cells(
                self._sums, self.limits_m, self._is_ring, x_m, first_vx_mps, last_vx_mps, done_s, until_s
            )
            done_s = until_s
            if begin_s + done_s > interval_end_s - _SAME_TIME_S:
                ended.append(self._end_interval(interval_end_s))
        self.steps += 1
        return ended

    def finish(self) -> list[Interval]:
        """The last interval, if the run ends within one."""
        end_s = self.steps * self._step_s
        if end_s > self._intervals * self._cell_s + _SAME_TIME_S:
            return [self._end_interval(end_s)]
        return []

    def _end_interval(self, end_s: float) -> Interval:
        interval = Interval(self._intervals * self._cell_s, end_s, *self._sums)
        self._sums = np.zeros_like(self._sums)
        self._intervals += 1
        return interval


class CellLog:
    """One direction's rows of the file. Each interval is appended as it ends."""

    def __init__(self, sheet: Sheet, scenario: Scenario) -> None:
        self._sheet = sheet
        self._sums = CellSums(scenario, *recorded_cell(scenario))

    def add(self, before: Fleet, after: Fleet) -> None:
        """One step."""
        for interval in self._sums.add(before.x_m, before.vx_mps, after.vx_mps):
            self._sheet.add(self._rows(interval))

    def finish(self) -> None:
        """After the last step."""
        for interval in self._sums.finish():
            self._sheet.add(self._rows(interval))

    def _rows(self, interval: Interval) -> Iterator[list[float]]:
        times_s = round(interval.begin_s, 3), round(interval.end_s, 3)
        limits_m = self._sums.limits_m
        columns = limits_m[:-1], limits_m[1:], interval.distance_m.round(4), interval.time_spent_s.round(6)
        for row in np.transpose(columns).tolist():
            yield [*times_s, *row]
