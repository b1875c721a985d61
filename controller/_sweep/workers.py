"""Where jobs run: on this machine's cores, or on a cluster."""

import contextlib
import functools
import numbers
import shutil
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from controller._errors import InputError, RunError
from controller._results.folder import writing
from controller._run.options import usable_cores
from controller._run.signals import deferred_interrupts
from controller._sweep.cluster import connected, run_there
from controller._sweep.grid import Job, file_hash
from controller._sweep.local import Outcomes, run_here

Workers = Callable[[list[Job], Path], Outcomes]


@contextlib.contextmanager
def hired(jobs: int | None, scheduler: str | None, strategy_hashes: Mapping[str, str]) -> Iterator[Workers]:
    """A function that runs jobs into a folder, over what earlier attempts at them left. Ctrl-C stops it."""
    if jobs is not None and (scheduler or not isinstance(jobs, numbers.Integral) or jobs < 1):
        raise InputError("jobs must be 1 or more, and is not for a scheduler, whose workers decide that")
    with contextlib.ExitStack() as stack:
        run_all: Callable[..., Outcomes] = functools.partial(run_here, at_once=int(jobs or usable_cores()))
        if scheduler:
            sources = {file: Path(file).read_bytes() for file in strategy_hashes}
            run_all = functools.partial(
                run_there, client=stack.enter_context(connected(scheduler)), sources=sources
            )
        stop_if_asked = stack.enter_context(deferred_interrupts())

        def check() -> None:
            stop_if_asked()
            if not scheduler:  # A cluster's jobs carry the files as they were at the start.
                _stop_if_edited(strategy_hashes)

        def work(batch: list[Job], folder: Path) -> Outcomes:
            with writing(folder):
                check()
                for job in batch:
                    if (folder / job.name).exists():
                        shutil.rmtree(folder / job.name)
                yield from run_all(batch, folder, stop_if_asked=check)

        yield work


def _stop_if_edited(strategy_hashes: Mapping[str, str]) -> None:
    for file, digest in strategy_hashes.items():
        if Path(file).is_file() and file_hash(Path(file)) != digest:
            raise RunError(
                f"{file} changed during the sweep, which has stopped so as not to mix two versions; "
                "undo the change to resume, or start a new sweep"
            )
