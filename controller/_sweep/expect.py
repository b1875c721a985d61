"""Holds a sweep's flows to those of an earlier runs.csv."""

import csv
import io
import math
from pathlib import Path

from controller._errors import InputError, describe_os_error
from controller._results.spreadsheet import cell
from controller._results.sweeps import SweepRun
from controller._scenario.yaml_text import decode
from controller._sweep.grid import DENSITY, Grid, Job

_FLOW = "flow_veh_per_h"
_MAX_BYTES = 50_000_000


def expected_flows(path: Path, grid: Grid) -> dict[str, float]:
    """By run, from the row with its seed, density and varied values. Other rows are left alone."""
    keys = [*grid.varied, *[DENSITY] * grid.base.is_placed, "seed"]
    rows = _read_rows(path, [*keys, _FLOW])
    flows = {}
    for job in grid.jobs:
        found = [(place, row) for place, row in rows.items() if _matches(job, place, row)]
        if len(found) > 1:  # Close densities can give the same whole number of vehicles.
            found = [(place, row) for place, row in found if row.get("run") == job.name] or found
        if len(found) != 1:
            raise InputError(f"{path} has {len(found) or 'no'} rows for the run {job.name}, and needs one")
        flows[job.name] = _number(*found[0], _FLOW)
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


def _read_rows(path: Path, columns: list[str]) -> dict[str, dict[str, str]]:
    try:
        with path.open("rb") as file:
            text = decode(file.read(_MAX_BYTES + 1), str(path), _MAX_BYTES)
        delimiter = max(",;\t", key=text.partition("\n")[0].count)
        reader = csv.DictReader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
        names = {column.lower(): column for column in columns}
        reader.fieldnames = [names.get(name.strip().lower(), name) for name in reader.fieldnames or []]
        for column in columns:
            if column not in reader.fieldnames:
                raise InputError(f"{path} has no column {column}; give the runs.csv of a sweep like this one")
        return {f"{path}, line {reader.line_num}": row for row in reader if any(row.values())}
    except OSError as error:
        raise InputError(describe_os_error(error)) from None
    except csv.Error as error:
        raise InputError(f"{path} is not CSV: {error}") from None


def _matches(job: Job, place: str, row: dict[str, str]) -> bool:
    scenario = job.scenario
    if _number(place, row, "seed") != scenario.seed:
        return False
    if any(row[key] != cell(value) for key, value in job.varied.items()):
        return False
    # By whole vehicles, because the table has the density that was reached, not the one asked for.
    length_km = scenario.road.length_m / 1000
    return not scenario.is_placed or round(_number(place, row, DENSITY) * length_km) == scenario.ring_vehicles


def _number(place: str, row: dict[str, str], column: str) -> float:
    try:
        if math.isfinite(number := float(row[column] or "")):
            return number
    except ValueError:
        pass
    raise InputError(f"{place}: {column} is {row[column]!r}, but must be a number with a decimal point")
