"""trips.csv: each vehicle's journey, summed up step by step."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from controller._results.spreadsheet import Sheet, cell
from controller._road import Array, Fleet
from controller._scenario import Scenario

_COLUMNS = "vehicle vehicle_class origin destination entered_s left_s distance_m delay_s fuel_g co2_g"


class Trips:
    """Holds the trips under way, in the order of the fleet. One is written when it ends, or the run does."""

    def __init__(self, path: Path | None, scenario: Scenario) -> None:
        self._sheet, self._scenario = Sheet(path, _COLUMNS.split()), scenario
        self._steps = 0
        self._open: list[tuple[int, str, str, str, int]] = []  # id, class, origin, destination, first step
        self._sums = np.zeros((4, 0))  # distance, delay, fuel, CO2

    def begin(self, entering: Fleet) -> None:
        """Vehicles that have just entered."""
        scenario = self._scenario
        for row, vehicle in enumerate(entering.ids.tolist()):
            origin = "on_ramp" if entering.y_m[row] < 0 else "start"
            destination = "off_ramp" if entering.exiting[row] else "end"
            route = ("ring", "ring") if scenario.is_ring else (origin, destination)
            self._open.append(
                (vehicle, scenario.vehicles.classes[entering.vehicle_class[row]].name, *route, self._steps)
            )
        self._sums = np.hstack([self._sums, np.zeros((4, len(entering)))])

    def add(self, fleet: Fleet, distances: Array, grams: Array) -> None:
        """One step. A vehicle that wants to stand is not delayed."""
        step_s, desired = self._scenario.step_s, fleet.desired_speed_mps
        self._steps += 1
        self._sums[0] += distances
        self._sums[1] += step_s - np.divide(
            distances, desired, np.full(len(fleet), step_s), where=desired > 0
        )
        self._sums[2:] += grams

    def end(self, leaving: NDArray[np.bool_]) -> tuple[Array, Array]:
        """Returns their times on the road, and their delays."""
        rows = np.flatnonzero(leaving).tolist()
        self._sheet.add(self._rows(rows, self._seconds(self._steps)))
        first_steps = np.array([self._open.pop(row)[-1] for row in rows[::-1]])[::-1]
        delays, self._sums = self._sums[1, leaving], self._sums[:, ~leaving]
        return (self._steps - first_steps) * self._scenario.step_s, delays

    def close(self) -> None:
        """Write those that have not ended."""
        with contextlib.closing(self._sheet):
            self._sheet.add(self._rows(range(len(self._open)), None))

    def _rows(self, rows: Sequence[int], left_s: float | None) -> Iterator[list[object]]:
        for row in rows:
            vehicle, *names, first_step = self._open[row]
            sums = (round(value, 4) + 0.0 for value in self._sums[:, row].tolist())
            yield [vehicle, *map(cell, names), self._seconds(first_step), left_s, *sums]

    def _seconds(self, steps: int) -> float:
        return round(steps * self._scenario.step_s, 3)
