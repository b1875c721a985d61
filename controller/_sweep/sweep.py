"""One sweep, from its grid to its folder."""

import contextlib
import os
import tempfile
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path

from controller._errors import RunError
from controller._results.folder import writing
from controller._results.sweeps import SweepRun, finished_runs, write_manifest, write_table
from controller._run.run import Progress
from controller._scenario import Source
from controller._sweep.folder import claimed
from controller._sweep.grid import Grid, plan_grid
from controller._sweep.local import Outcomes
from controller._sweep.workers import Workers, hired


def sweep(
    scenario: Source = "paper",
    out: str | os.PathLike[str] | None = None,
    *,
    densities: Sequence[float] | None = None,
    seeds: int = 5,
    vary: Mapping[str, Sequence[object]] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    backend: str | None = None,
) -> list[SweepRun]:
    """Run every combination of densities, varied keys and seeds, and return a `SweepRun` for each.

    `vary` maps dotted keys to lists of values. With neither `densities` nor `vary`, a ring gets the paper's
    ten densities. Seeds count up from the scenario's. `jobs` runs go at once, here or on the Dask cluster at
    `scheduler`. The runs are saved if `out` names a folder, and what that already holds is not run again.

    Raises InputError before any run starts, or RunError, naming the failed runs, once the others are done.
    """
    grid = plan_grid(scenario, {}, densities, seeds, vary or {}, backend)
    with (
        tempfile.TemporaryDirectory() if out is None else contextlib.nullcontext(out) as folder,
        hired(jobs, scheduler, grid.strategy_hashes) as workers,
    ):
        runs, failure = carry_out(grid, Path(folder), workers, progress)
    if failure:
        raise failure
    return runs


def carry_out(
    grid: Grid, folder: Path, workers: Workers, progress: Progress | None
) -> tuple[list[SweepRun], RunError | None]:
    """The grid's finished runs, and an error that names those that failed."""
    with claimed(folder, grid) as manifest:
        try:
            finished = {run.name for run in finished_runs(folder, manifest)}
            missing = [job for job in grid.jobs if job.name not in finished]
            # Seed by seed and the densest first: the time left is predictable, and no long run ends alone.
            missing.sort(key=lambda job: (job.scenario.seed, -job.scenario.density_veh_per_km))
            with contextlib.closing(workers(missing, folder)) as outcomes:
                causes = _collect(outcomes, len(grid.jobs) - len(missing), len(grid.jobs), progress)
        finally:
            runs = finished_runs(folder, manifest)
            with writing(folder):
                write_table(folder, manifest.varied, runs)
                write_manifest(
                    folder, manifest.model_copy(update={"partial": len(runs) < len(manifest.runs)})
                )
    wanted = {job.name for job in grid.jobs}
    return [run for run in runs if run.name in wanted], _failure(causes, len(grid.jobs))


def _collect(outcomes: Outcomes, done: int, total: int, progress: Progress | None) -> dict[str, str]:
    causes = {}
    if progress:
        progress(done, total)
    for count, (job, cause) in enumerate(outcomes, done + 1):
        if cause:
            causes[job.name] = cause
        if progress:
            progress(count, total)
    return causes


def _failure(causes: dict[str, str], total: int) -> RunError | None:
    """Each cause once, under the runs that it stopped."""
    names: dict[str, list[str]] = {}
    for name in sorted(causes):
        names.setdefault(causes[name], []).append(name)
    details = "".join(
        f"\n{', '.join(runs)}:\n{textwrap.indent(cause, '  ')}" for cause, runs in names.items()
    )
    return RunError(f"{len(causes)} of {total} runs failed{details}") if causes else None
