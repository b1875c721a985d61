"""Claiming a sweep's folder: a new one, or one to resume because its settings are the same."""

import contextlib
import hashlib
from collections.abc import Iterator
from importlib.resources import files
from importlib.resources.abc import Traversable
from pathlib import Path

from filelock import FileLock, Timeout

from controller._errors import InputError
from controller._results.folder import (
    DEFAULT_PARENT,
    SWEEP,
    read_scenario,
    refuse_if_taken,
    refusing_unwritable,
    slug,
    write_scenario,
)
from controller._results.sweeps import Manifest, finished_runs, read_manifest, write_manifest
from controller._scenario.differences import first_difference
from controller._sweep.grid import Grid


def default_folder(command: str, grid: Grid, *more_settings: object) -> Path:
    """Named after the settings and the code, so that the same command resumes and no other does."""
    digest = hashlib.sha256(repr((grid.base, grid.varied, grid.strategy_hashes, *more_settings)).encode())
    for package in ("controller", "fda_ext"):
        for content in _code(files(package)):
            digest.update(content)
    return DEFAULT_PARENT / f"{command}-{slug(grid.base.name)}-{digest.hexdigest()[:8]}"


@contextlib.contextmanager
def claimed(folder: Path, grid: Grid) -> Iterator[Manifest]:
    """Lock the folder. Its manifest lists the runs that it already holds, and the grid's."""
    if not (folder / SWEEP).exists():
        refuse_if_taken(folder, *(job.name for job in grid.jobs))
    with locked(folder):
        with refusing_unwritable(folder):
            manifest = _write_plan(folder, grid)
        yield manifest


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Create the folder, and keep other commands out of it."""
    lock = FileLock(folder / ".lock")
    with refusing_unwritable(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            raise InputError(f"another sweep is running in {folder}") from None
    try:
        yield
    finally:
        lock.release()


def _write_plan(folder: Path, grid: Grid) -> Manifest:
    runs, hashes = {job.name: job.varied for job in grid.jobs}, grid.strategy_hashes
    if (folder / SWEEP).exists():
        old = read_manifest(folder)
        if difference := _difference(folder, old, grid):
            raise InputError(
                f"{folder} holds a sweep with other settings ({difference}); choose another folder"
            )
        for name in runs.keys() - old.runs.keys():
            if (folder / name).exists():
                refuse_if_taken(folder / name)
        runs = {run.name: run.varied for run in finished_runs(folder, old) if run.name not in runs} | runs
        hashes |= old.strategy_hashes
    else:
        write_scenario(folder, grid.base)
    manifest = Manifest(format_version=1, partial=True, varied=grid.varied, strategy_hashes=hashes, runs=runs)
    write_manifest(folder, manifest)
    return manifest


def _difference(folder: Path, old: Manifest, grid: Grid) -> str | None:
    if old.varied != grid.varied:
        return f"it varies {', '.join(old.varied) or 'only density and seed'}"
    saved, wanted = read_scenario(folder).model_dump(mode="json"), grid.base.model_dump(mode="json")
    if difference := first_difference(saved, wanted):
        return difference
    for file, digest in grid.strategy_hashes.items():
        if old.strategy_hashes.get(file, digest) != digest:
            return f"{file} has changed since"
    return None


def _code(folder: Traversable) -> Iterator[bytes]:
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.is_dir():
            yield from _code(entry)
        elif entry.name.endswith((".py", ".so")):
            yield entry.read_bytes()
