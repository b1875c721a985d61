"""Holds a sweep's flows to those of an earlier runs.csv."""

import math
import re
from pathlib import Path

from controller._errors import InputError
from controller._results.spreadsheet import cell, label
from controller._results.sweeps import SweepRun
from controller._scenario.scenario import DENSITY
from controller._sweep.grid import Grid, Job
from controller._sweep.tables import Row, read_table

_FLOW = "flow_veh_per_h"
# As spreadsheets in some languages save them.
_TRUTH = {True: "true wahr vrai vero verdadero verdadeiro waar 1", False: "false falsch faux falso onwaar 0"}


def expected_flows(path: Path, grid: Grid) -> dict[str, float]:
    """By run, from the row with its seed, density and varied values. Other rows are left alone."""
    axes = [DENSITY, "seed"] if grid.base.is_placed else ["seed"]
    keys = [*grid.varied, *axes, _FLOW]
    rows = read_table(
        path, {key: re.escape(key) for key in keys}, "give the runs.csv of a sweep like this one"
    )
    rows = [row for row in rows if row.cells["seed"]]  # A total or a note has none.
    flows = {}
    for job in grid.jobs:
        found = [row for row in rows if _matches(job, row)]
        if len(found) > 1:  # Close densities can give the same whole number of vehicles.
            found = [row for row in found if row.cells.get("run") == job.name] or found
        if len(found) != 1:
            raise InputError(f"{path} has {len(found) or 'no'} rows for the run {job.name}, and needs one")
        flows[job.name] = found[0].number(_FLOW)
    return flows


def moved(runs: list[SweepRun], expected: dict[str, float], tolerance_percent: float) -> list[str]:
    """A line for each run whose flow is further from the expected than the tolerance."""
    lines = []
    for run in runs:
        flow, wanted = run.summary.flow_veh_per_h or 0, expected[run.name]
        if abs(flow - wanted) > tolerance_percent / 100 * wanted:
            change = f" ({flow / wanted - 1:+.2%})" if wanted else ""
            lines.append(f"{run.name}: {flow:,.0f} veh/h, expected {wanted:,.0f}{change}")
    return lines


def _matches(job: Job, row: Row) -> bool:
    scenario = job.scenario
    if scenario.seed not in _numbers(row, "seed"):
        return False
    if not all(_holds(row, key, value) for key, value in job.varied.items()):
        return False
    # By whole vehicles, because the table has the density that was reached, not the one asked for.
    length_km = scenario.road.length_m / 1000
    return not scenario.is_placed or scenario.ring_vehicles in {
        round(d * length_km) for d in _numbers(row, DENSITY)
    }


def _numbers(row: Row, column: str) -> set[float]:
    return row.readings(column) or {row.number(column)}


def _holds(row: Row, key: str, value: object) -> bool:
    if isinstance(value, bool):
        return row.cells[key].lower() in _TRUTH[value].split()
    if isinstance(value, int | float):
        return any(math.isclose(reading, value) for reading in row.readings(key))
    return row.cells[key] in (cell(value).strip(), label(value).strip())
