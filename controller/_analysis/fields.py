"""Flow, density and speed over space and time, by Edie's definitions.

In a cell of length L and duration T, let the vehicles drive a distance D and spend a time S in all. Then

    flow = D / (L T)        density = S / (L T)        speed = D / S
"""

import math
import numbers
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from controller._analysis.tables import read_sheet
from controller._errors import InputError
from controller._results.cells import CELL_COLUMNS, CellSums, Interval, cell_limits, recorded_cell
from controller._results.folder import CELLS, TRAJECTORIES, reading
from controller._results.trajectories import read_groups
from controller._road import Array
from controller._scenario import Scenario

_MOST_CELLS = 20_000_000


@dataclass(frozen=True)
class Field:
    """One direction's cells. The sums have a row for each interval, and a column for each place."""

    limits_s: Array
    limits_m: Array
    distance_m: Array
    time_spent_s: Array

    @property
    def flow_veh_per_h(self) -> Array:
        return 3600 * self.distance_m / self._areas

    @property
    def density_veh_per_km(self) -> Array:
        return 1000 * self.time_spent_s / self._areas

    @property
    def speed_mps(self) -> Array:
        """NaN where no vehicle was."""
        return self.distance_m / np.where(self.time_spent_s > 0, self.time_spent_s, np.nan)

    @property
    def _areas(self) -> Array:
        return np.outer(np.diff(self.limits_s), np.diff(self.limits_m))

    def in_cells(self, cell_m: float, cell_s: float) -> "Field":
        """The sums of a cell that lies in several new ones are shared out evenly."""
        limits_s = cell_limits(self.limits_s[0], self.limits_s[-1], cell_s)
        limits_m = cell_limits(0, self.limits_m[-1], cell_m)

        def regrouped(sums: Array) -> Array:
            by_interval = _regroup_rows(sums, self.limits_s, limits_s)
            return _regroup_rows(by_interval.T, self.limits_m, limits_m).T

        return Field(limits_s, limits_m, regrouped(self.distance_m), regrouped(self.time_spent_s))

    def can_be_grouped(self, cell_m: float, cell_s: float) -> bool:
        """Whether each such cell is made of whole cells of this field."""
        for limits, size in ((self.limits_m, cell_m), (self.limits_s, cell_s)):
            if not np.isin(cell_limits(limits[0], limits[-1], size).round(6), limits.round(6)).all():
                return False
        return True

    def as_table(self, direction: int) -> pa.Table:
        """A row for each cell, by time and then by place."""
        x_m, time_s = np.meshgrid(self.limits_m[:-1], self.limits_s[:-1])
        length_m, duration_s = np.meshgrid(np.diff(self.limits_m), np.diff(self.limits_s))
        columns = {
            "x_m": x_m,
            "time_s": time_s,
            "flow_veh_per_h": self.flow_veh_per_h,
            "density_veh_per_km": self.density_veh_per_km,
            "speed_mps": self.speed_mps,
            "length_m": length_m,
            "duration_s": duration_s,
            "direction": np.full(x_m.shape, direction),
        }
        return pa.table({name: pa.array(grid.ravel(), from_pandas=True) for name, grid in columns.items()})


def has_field(folder: Path) -> bool:
    """Releases before 0.3.0 recorded no cells, so their runs need trajectories."""
    return (folder / CELLS).exists() or (folder / TRAJECTORIES).exists()


def recorded_field(folder: Path, scenario: Scenario, simulated_s: float) -> Field:
    """Of one direction's scenario, in the cells that runs record. Raises InputError."""
    if (folder / CELLS).exists():
        return _from_cells(folder / CELLS, scenario, simulated_s)
    return field_in_cells(folder, scenario, simulated_s, *recorded_cell(scenario))


def field_in_cells(
    folder: Path, scenario: Scenario, simulated_s: float, cell_m: float, cell_s: float
) -> Field:
    """Of one direction's scenario, from the recorded cells if they fit, and else from trajectories."""
    _check_cell(scenario, simulated_s, cell_m, cell_s)
    if not has_field(folder):
        raise InputError(
            f"{folder} has neither {CELLS} nor {TRAJECTORIES}; run its scenario.yaml again to get them"
        )
    if not (folder / CELLS).exists():
        return _from_trajectories(folder / TRAJECTORIES, scenario, simulated_s, cell_m, cell_s)
    recorded = _from_cells(folder / CELLS, scenario, simulated_s)
    if not recorded.can_be_grouped(cell_m, cell_s):
        was_restored = recorded.limits_s[0] > 0  # Its trajectories begin part-way.
        if (folder / TRAJECTORIES).exists() and not was_restored:
            return _from_trajectories(folder / TRAJECTORIES, scenario, simulated_s, cell_m, cell_s)
        length_m, duration_s = recorded_cell(scenario)
        warnings.warn(
            f"cells of {cell_m:g} m × {cell_s:g} s are estimated from those that were recorded, of "
            f"{length_m:g} m × {duration_s:g} s; for exact ones take multiples, or save trajectories",
            stacklevel=2,
        )
    return recorded.in_cells(cell_m, cell_s)


def _check_cell(scenario: Scenario, simulated_s: float, cell_m: float, cell_s: float) -> None:
    for name, size in (("cell_m", cell_m), ("cell_s", cell_s)):
        if isinstance(size, bool) or not isinstance(size, numbers.Real) or not 0 < size < math.inf:
            raise InputError(f"{name} is {size!r}, but must be a positive number")
    if max(scenario.road.length_m / cell_m, 1) * max(simulated_s / cell_s, 1) > _MOST_CELLS:
        raise InputError(f"that would be more than {_MOST_CELLS:,} cells; raise cell_m or cell_s")
    if not simulated_s:
        raise InputError("the run ended before its first step, so it has no cells")


def _from_cells(path: Path, scenario: Scenario, simulated_s: float) -> Field:
    table = read_sheet(path, CELL_COLUMNS)
    rows = table["direction"].to_numpy() == scenario.direction
    columns = {name: table[name].to_numpy()[rows] for name in CELL_COLUMNS}
    with reading(path):
        if not rows.any() or abs(columns["end_s"][-1] - simulated_s) > 1e-3 + scenario.step_s:
            raise ValueError(f"it does not hold the run's {simulated_s:g} s")
        limits_s = np.append(np.unique(columns["begin_s"]), columns["end_s"][-1])
        limits_m = np.append(np.unique(columns["start_m"]), columns["end_m"][-1])
        shape = len(limits_s) - 1, len(limits_m) - 1
        if shape[0] * shape[1] != rows.sum() or not np.isfinite(list(columns.values())).all():
            raise ValueError("some of its cells are missing")
    return Field(
        limits_s, limits_m, columns["distance_m"].reshape(shape), columns["time_spent_s"].reshape(shape)
    )


def _from_trajectories(
    path: Path, scenario: Scenario, simulated_s: float, cell_m: float, cell_s: float
) -> Field:
    sums, nobody = CellSums(scenario, cell_m, cell_s), np.zeros(0)
    intervals: list[Interval] = []

    def pass_empty_steps(until_step: int) -> None:
        while sums.steps < until_step:
            intervals.extend(sums.add(nobody, nobody, nobody))

    for step, x_m, vx_mps, ax_mps2 in _steps(path, scenario):
        pass_empty_steps(step)
        intervals.extend(sums.add(x_m, vx_mps, vx_mps + ax_mps2 * scenario.step_s))
    pass_empty_steps(round(simulated_s / scenario.step_s))
    intervals.extend(sums.finish())
    begins_s, ends_s, distance_m, time_spent_s = (np.array(column) for column in zip(*intervals, strict=True))
    return Field(np.append(begins_s, ends_s[-1]).astype(float), sums.limits_m, distance_m, time_spent_s)


def _steps(path: Path, scenario: Scenario) -> Iterator[tuple[int, Array, Array, Array]]:
    """The number, x, vx and ax of each step in which this direction had a vehicle."""
    classes = [kind.name for kind in scenario.vehicles.classes]
    for group in read_groups(path, classes, 0, math.inf):
        own = np.flatnonzero(group["direction"] == scenario.direction)
        steps = np.rint(group["time_s"][own] / scenario.step_s).astype(int)
        numbers, firsts = np.unique(steps, return_index=True)
        for step, rows in zip(numbers.tolist(), np.split(own, firsts[1:]), strict=False):
            yield step, group["x_m"][rows], group["vx_mps"][rows], group["ax_mps2"][rows]


def _regroup_rows(sums: Array, limits: Array, new_limits: Array) -> Array:
    """Cut the rows at both kinds of limit, and add up the pieces between the new ones."""
    cuts = np.union1d(limits.round(6), new_limits.round(6))
    middles = (cuts[:-1] + cuts[1:]) / 2
    old_rows = np.searchsorted(limits[1:-1], middles)
    pieces = sums[old_rows] * (np.diff(cuts) / np.diff(limits)[old_rows])[:, None]
    regrouped = np.zeros((len(new_limits) - 1, sums.shape[1]))
    np.add.at(regrouped, np.searchsorted(new_limits[1:-1], middles), pieces)
    return regrouped
