"""trips.csv: each vehicle's journey, summed up step by step."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from controller._results.metrics import ratio
from controller._results.spreadsheet import Sheet, cell
from controller._results.tallies import add_to_trips
from controller._road import Array, Fleet
from controller._road.lineup import lineup_of
from controller._scenario import Scenario
from controller._scenario.road import END, START

TRIP_COLUMNS = ["vehicle", "vehicle_class", "origin", "destination", "entered_s", "left_s", "distance_m"]
TRIP_COLUMNS += ["delay_s", "fuel_g", "co2_g", "missed_exit"]


class Trips:
    """Holds the trips under way, in the order of the fleet. One is written when it ends, or the run does."""

    def __init__(self, sheet: Sheet, scenario: Scenario) -> None:
        self._sheet, self._scenario = sheet, scenario
        self._steps = 0
        self._open: list[tuple[int, str, int, int, int]] = []  # id, class, origin, destination, first step
        self._sums = np.zeros((4, 0))  # distance, delay, fuel, CO2
        self._ramps = list(scenario.road.ramps)
        self._missed: set[int] = set()
        self._measured, self._travel_s, self._delay_s = 0, 0.0, 0.0

    def begin(self, entering: Fleet) -> None:
        """Vehicles that have just entered."""
        classes = self._scenario.vehicles.classes
        columns = entering.ids, entering.vehicle_class, entering.origin, entering.destination
        for vehicle, kind, origin, destination in zip(*(column.tolist() for column in columns), strict=True):
            self._open.append((vehicle, classes[kind].name, origin, destination, self._steps))
        self._sums = np.concatenate([self._sums, np.zeros((4, len(entering)))], axis=1)

    def add(self, before: Fleet, after: Fleet, grams: Array) -> tuple[float, float, float]:
        """One step, with its rows of fuel and CO2. Returns the metres and the grams of all together."""
        ring_m = self._scenario.road.ring_length_m
        self._steps += 1
        return add_to_trips(
            self._sums, lineup_of(before, ring_m), lineup_of(after, ring_m), grams, self._scenario.step_s
        )

    def miss(self, vehicles: list[int]) -> None:
        """These have missed their exits."""
        self._missed.update(vehicles)

    def end(self, leaving: NDArray[np.bool_]) -> None:
        """The marked rows have left the road."""
        rows = leaving.nonzero()[0].tolist()
        self._sheet.add(self._rows(rows, self._seconds(self._steps)))
        for row in rows[::-1]:
            vehicle, *_, first_step = self._open.pop(row)
            self._missed.discard(vehicle)
            if self._steps > self._scenario.warmup_steps:
                self._measured += 1
                self._travel_s += (self._steps - first_step) * self._scenario.step_s
                self._delay_s += self._sums.item(1, row)
        self._sums = self._sums[:, ~leaving]

    @staticmethod
    def figures(parts: list["Trips"]) -> dict[str, float | None]:
        """Of these directions together, for the trips that ended after the warm-up."""
        scenario, measured = parts[0]._scenario, sum(part._measured for part in parts)
        measured_s = max(parts[0]._steps - scenario.warmup_steps, 0) * scenario.step_s
        return {
            "throughput_veh_per_h": None if scenario.is_ring else ratio(measured * 3600, measured_s),
            "travel_time_s": ratio(sum(part._travel_s for part in parts), measured),
            "delay_s": ratio(sum(part._delay_s for part in parts), measured),
        }

    def finish(self) -> None:
        """Write those that have not ended."""
        self._sheet.add(self._rows(range(len(self._open)), None))

    def _rows(self, rows: Sequence[int], left_s: float | None) -> Iterator[list[object]]:
        for row in rows:
            vehicle, kind, origin, destination, first_step = self._open[row]
            ends = [START, *self._ramps][origin], [END, *self._ramps][destination]
            names = map(cell, (kind, *(("ring", "ring") if self._scenario.is_ring else ends)))
            sums = (round(value, 4) + 0.0 for value in self._sums[:, row].tolist())
            yield [vehicle, *names, self._seconds(first_step), left_s, *sums, int(vehicle in self._missed)]

    def _seconds(self, steps: int) -> float:
        return round(steps * self._scenario.step_s, 3)
