"""One sweep, from its grid to its folder."""

import contextlib
import functools
import os
import shutil
import tempfile
import textwrap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from controller._errors import InputError, RunError, describe_os_error
from controller._results.sweeps import Manifest, SweepRun, finished_runs, write_manifest, write_table
from controller._run.run import Progress
from controller._run.signals import deferred_interrupts
from controller._scenario import Source, load_scenario
from controller._sweep.cluster import connected, run_there
from controller._sweep.folder import claimed
from controller._sweep.grid import Grid, Job, file_hash, plan_grid
from controller._sweep.local import Outcomes, run_here, usable_cores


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
) -> list[SweepRun]:
    """Run every combination of densities, varied keys and seeds, and save them in `out`, if given.

    Seeds count up from the scenario's. With neither `densities` nor `vary`, a ring gets the paper's
    ten densities. What `out` already holds is not run again. Raises InputError before any run
    starts, or RunError, naming the failed runs, after the others have finished.
    """
    grid = plan_grid(load_scenario(scenario), densities, seeds, vary or {})
    with tempfile.TemporaryDirectory() if out is None else contextlib.nullcontext(out) as folder:
        runs, failure = carry_out(grid, Path(folder), jobs, scheduler, progress)
    if failure:
        raise failure
    return runs


def carry_out(
    grid: Grid, folder: Path, jobs: int | None, scheduler: str | None, progress: Progress | None
) -> tuple[list[SweepRun], RunError | None]:
    """The grid's finished runs, and an error that names those that failed."""
    if jobs is not None and (scheduler or not isinstance(jobs, int) or jobs < 1):
        raise InputError("jobs must be 1 or more, and is not for a scheduler, whose workers decide that")
    with contextlib.ExitStack() as stack:
        run_all: Callable[..., Outcomes] = functools.partial(run_here, at_once=jobs or usable_cores())
        if scheduler:
            run_all = functools.partial(run_there, client=stack.enter_context(connected(scheduler)))
        manifest = stack.enter_context(claimed(folder, grid))
        stop_if_asked = stack.enter_context(deferred_interrupts())
        if not scheduler:  # A cluster's jobs carry the file as it was at the start.
            stop_if_asked = functools.partial(_stop_if_asked_or_edited, stop_if_asked, manifest)
        try:
            try:
                missing = _clear_missing(grid, folder, manifest)
                with contextlib.closing(run_all(missing, folder, stop_if_asked=stop_if_asked)) as outcomes:
                    causes = _collect(outcomes, len(grid.jobs) - len(missing), len(grid.jobs), progress)
            finally:
                runs = finished_runs(folder, manifest)
                write_table(folder, manifest.varied, runs)
                write_manifest(
                    folder, manifest.model_copy(update={"partial": len(runs) < len(manifest.runs)})
                )
        except OSError as error:
            raise RunError(f"cannot write to {folder}: {describe_os_error(error)}") from None
    wanted = {job.name for job in grid.jobs}
    return [run for run in runs if run.name in wanted], _failure(causes, len(grid.jobs))


def _stop_if_asked_or_edited(stop_if_asked: Callable[[], None], manifest: Manifest) -> None:
    stop_if_asked()
    for file, digest in manifest.strategy_hashes.items():
        if Path(file).is_file() and file_hash(Path(file)) != digest:
            raise RunError(
                f"{file} changed during the sweep, which has stopped so as not to mix two versions; "
                "undo the change to resume, or start a new sweep"
            )


def _clear_missing(grid: Grid, folder: Path, manifest: Manifest) -> list[Job]:
    """The jobs still to do, with what an earlier attempt at them left removed.

    Seed by seed and the densest first: the time left is then predictable, and no long run ends alone.
    """
    finished = {run.name for run in finished_runs(folder, manifest)}
    missing = [job for job in grid.jobs if job.name not in finished]
    for job in missing:
        if (folder / job.name).exists():
            shutil.rmtree(folder / job.name)
    return sorted(missing, key=lambda job: (job.scenario.seed, -job.scenario.density_veh_per_km))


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
