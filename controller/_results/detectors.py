"""detectors.csv: count and flow per detector and interval."""

from pathlib import Path

import numpy as np

from controller._results.folder import reading
from controller._results.spreadsheet import Sheet, cell, read_rows
from controller._road import Array, Indices
from controller._scenario import Scenario

DETECTOR_COLUMNS = ("detector", "x_m", "begin_s", "end_s", "count", "flow_veh_per_h")


class DetectorLog:
    """Appends each interval as it ends."""

    def __init__(self, sheet: Sheet, scenario: Scenario) -> None:
        self._sheet = sheet
        self._step_s, self._interval = scenario.step_s, scenario.detector_steps
        self._loops = scenario.loops
        self._counts = np.zeros(len(self._loops), np.int64)
        self._begin = self._step = 0

    def add(self, crossings: Indices) -> None:
        """One step's counts."""
        self._counts += crossings
        self._step += 1
        if self._step - self._begin == self._interval:
            self._end_interval()

    def finish(self) -> None:
        """The last interval may be shorter."""
        if self._step > self._begin:
            self._end_interval()

    def _end_interval(self) -> None:
        begin, end = (round(step * self._step_s, 3) for step in (self._begin, self._step))
        self._sheet.add(
            [cell(name), x, begin, end, count, round(count * 3600 / (end - begin), 1)]
            for (x, name, _), count in zip(self._loops, self._counts.tolist(), strict=True)
        )
        self._counts[:] = 0
        self._begin = self._step


def read_flows(path: Path, scenario: Scenario, simulated_s: float) -> tuple[Array, Array]:
    """The limits of the intervals, and the flows with a column per detector."""
    detectors = len(scenario.loops)
    with reading(path):
        rows = [
            [float(row[name]) for name in ("begin_s", "end_s", "flow_veh_per_h")]
            for row in read_rows(path, scenario.direction)
        ]
        table = np.array(rows).reshape(len(rows) // detectors, detectors, 3)
        limits = np.append(table[0, 0, 0] if len(table) else 0, table[:, 0, 1])
        if abs(limits[-1] - simulated_s) > 1e-3 or not np.isfinite(table).all():
            raise ValueError(f"it does not hold the run's {simulated_s:g} s")
        return limits, table[:, :, 2]
