"""A sweep's folder: sweep.json lists its runs, and runs.csv tabulates those that finished."""

import csv
import io
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field, JsonValue

from controller._results.folder import (
    RUNS,
    SUMMARY,
    SWEEP,
    read_scenario,
    read_summary,
    read_versioned,
    reading,
    write_atomically,
)
from controller._results.spreadsheet import cell
from controller._results.summary import Summary
from controller._scenario import Scenario

Varied = dict[str, JsonValue]

_BY_CLASS = {"mean_speed_by_class_mps": "mean_speed_mps", "time_gap_by_class_s": "time_gap_s"}
_NESTED = ("plan_time_us", "time_split_s", "versions", "warnings", "by_direction", *_BY_CLASS)
SCALARS = [name for name in Summary.model_fields if name not in _NESTED]


class Manifest(BaseModel):
    """sweep.json. `runs` maps each run's folder to the values of the varied keys."""

    format_version: Literal[1]
    partial: bool
    varied: list[str]
    strategy_hashes: dict[str, str]
    runs: dict[Annotated[str, Field(pattern=r"^\w[\w.-]*$")], Varied]


@dataclass(frozen=True)
class SweepRun:
    """A finished run: its folder's `name`, the `varied` keys, its `scenario` and its `summary`."""

    name: str
    varied: Varied
    scenario: Scenario
    summary: Summary


def read_manifest(folder: Path) -> Manifest:
    """Raises InputError if it is missing or damaged."""
    with reading(folder / SWEEP):
        return Manifest.model_validate(read_versioned(folder / SWEEP))


def write_manifest(folder: Path, manifest: Manifest) -> None:
    """Atomically."""
    write_atomically(folder / SWEEP, manifest.model_dump_json(indent=2) + "\n")


def finished_runs(folder: Path, manifest: Manifest, *, complete: bool = False) -> list[SweepRun]:
    """Those that ran to their end. A damaged run, or a missing one if `complete`, raises InputError."""
    runs = []
    for name, varied in manifest.runs.items():
        if complete or (folder / name / SUMMARY).exists():
            summary = read_summary(folder / name)
            if not summary.partial:
                runs.append(SweepRun(name, varied, read_scenario(folder / name), summary))
    return runs


def names_by_class(scenario: Scenario) -> list[str]:
    """Those of the figures that its runs give for each class, such as mean_speed_mps[car]."""
    kinds = scenario.present_classes if scenario.has_kinds else []
    return [f"{column}[{kind.name}]" for column in _BY_CLASS.values() for kind in kinds]


def figure_of(summary: Summary, name: str) -> float | None:
    """By its name in runs.csv."""
    figure: float | None = vars(summary).get(name)
    return _figures_by_class(summary).get(name, figure)


def _figures_by_class(summary: Summary) -> dict[str, float]:
    return {
        f"{column}[{kind}]": value
        for field, column in _BY_CLASS.items()
        for kind, value in getattr(summary, field).items()
    }


def write_table(folder: Path, varied: list[str], runs: list[SweepRun]) -> None:
    """runs.csv."""
    text = io.StringIO()
    # The columns of earlier releases keep their places.
    later = SCALARS.index("backend") + 1
    latest = SCALARS.index("total_time_spent_veh_h")
    class_rows = [_figures_by_class(run.summary) for run in runs]
    columns = dict.fromkeys(
        [
            "run",
            *varied,
            *SCALARS[:later],
            "plan_time_mean_us",
            *SCALARS[later:latest],
            "warnings",
            *SCALARS[latest:],
        ]
    )
    columns |= dict.fromkeys(name for row in class_rows for name in row)
    writer = csv.DictWriter(text, columns, extrasaction="ignore")
    writer.writeheader()
    for run, by_class in zip(runs, class_rows, strict=True):
        row = vars(run.summary) | run.varied | by_class | {"run": run.name}
        row["warnings"] = " ".join(run.summary.warnings)
        row["plan_time_mean_us"] = run.summary.plan_time_us.mean
        writer.writerow({column: cell(row.get(column)) for column in columns})
    write_atomically(folder / RUNS, text.getvalue())
