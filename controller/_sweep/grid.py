"""The runs that a sweep asks for, each checked before any starts."""

import hashlib
import itertools
import math
import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from controller._errors import InputError
from controller._results.folder import slug
from controller._results.published import PAPER_FLOWS
from controller._results.spreadsheet import label
from controller._results.sweeps import Varied
from controller._run.setup import set_up
from controller._scenario import Scenario, Source, load_scenario
from controller._scenario.overrides import plain
from controller._scenario.scenario import DENSITY
from controller._scenario.yaml_text import resolve_plain

MAX_RUNS = 10_000


@dataclass(frozen=True)
class Job:
    """One run, and the name of its folder."""

    name: str
    varied: Varied
    scenario: Scenario
    backend: str | None = None


@dataclass(frozen=True)
class Grid:
    """`base` has default values for density and seed, since a sweep may be given more of either."""

    base: Scenario
    varied: list[str]
    jobs: list[Job]

    @property
    def strategy_hashes(self) -> dict[str, str]:
        """Of the users' strategy and manager files, so that an edited one counts as other settings."""
        files = {file for job in self.jobs for file in job.scenario.users_files}
        return {str(file): file_hash(file) for file in sorted(files)}


def file_hash(file: Path) -> str:
    """Of its content."""
    return hashlib.sha256(file.read_bytes()).hexdigest()


def plan_grid(
    source: Source,
    changes: Mapping[str, object],
    densities: Sequence[object] | None,
    seeds: int,
    vary: Mapping[str, Sequence[object]],
    backend: str | None = None,
) -> Grid:
    """Every combination, on the changed scenario. Raises InputError if any of them cannot run."""
    scenario = base_scenario(source, changes, {**vary, **({} if densities is None else {DENSITY: densities})})
    axes = _axes(scenario, densities, seeds, vary)
    if math.prod(map(len, axes.values())) > MAX_RUNS:
        raise InputError(f"the sweep has more than the limit of {MAX_RUNS:,} runs")
    varied = [key for key in axes if key not in (DENSITY, "seed")]
    jobs = {}
    for combination in itertools.product(*axes.values()):
        overrides = dict(zip(axes, combination, strict=True))
        checked = set_up(load_scenario(scenario, overrides), backend=backend).scenario
        job = new_job(checked, {key: resolve_plain(overrides[key]) for key in varied})
        jobs[job.name] = replace(job, backend=backend)
    defaults = Scenario()
    base = scenario.model_copy(update={DENSITY: defaults.density_veh_per_km, "seed": defaults.seed})
    return Grid(base, varied, list(jobs.values()))


def base_scenario(
    source: Source, changes: Mapping[str, object], axes: Mapping[str, Sequence[object]]
) -> Scenario:
    """One that is valid only with varied values takes the first of each."""
    for key, values in axes.items():
        if isinstance(values, str) or not hasattr(values, "__len__") or not len(values):
            raise InputError(f"{key} needs a list of one value or more")
    try:
        return load_scenario(source, changes)
    except InputError:
        return load_scenario(source, {**changes, **{key: next(iter(values)) for key, values in axes.items()}})


def _axes(
    scenario: Scenario, densities: Sequence[object] | None, seeds: int, vary: Mapping[str, Sequence[object]]
) -> dict[str, Sequence[object]]:
    axes = dict(vary)
    if densities is not None and DENSITY in axes:
        raise InputError(f"densities are given twice: as such, and as the varied key {DENSITY}")
    if densities is not None:
        axes[DENSITY] = densities
    if DENSITY in axes and not scenario.is_placed:
        raise InputError(
            "densities apply to a ring with placed vehicles; on an open road vary demand.veh_per_h"
        )
    if scenario.is_placed and not axes:
        axes[DENSITY] = list(PAPER_FLOWS)
    if not (isinstance(seeds, numbers.Integral) and 1 <= seeds <= MAX_RUNS):
        raise InputError(f"seeds is {seeds!r}, but must be a count from 1 to {MAX_RUNS:,}")
    axes.setdefault("seed", range(scenario.seed, scenario.seed + seeds))
    return {key: list(map(plain, values)) for key, values in axes.items()}


def new_job(scenario: Scenario, varied: Varied) -> Job:
    """Named after what sets it apart."""
    parts = [f"{slug(key.rpartition('.')[2])}-{_file_label(value)}" for key, value in varied.items()]
    if scenario.is_placed:
        parts.append(f"density-{label(scenario.density_veh_per_km)}")
    return Job("-".join([*parts, f"seed-{scenario.seed}"]), varied, scenario)


def _file_label(value: object) -> str:
    """Values that differ get names that differ, on any file system."""
    text = label(value)
    short = slug(text.lower())[:24]
    return text if short == text else f"{short}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
