"""Jobs on Dask distributed. Files travel with the job and its result, so no disk is shared."""

import contextlib
import json
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from controller._errors import InputError
from controller._results.folder import SCENARIO, SUMMARY, replacing
from controller._scenario import Scenario, dump_scenario
from controller._sweep.grid import Job
from controller._sweep.local import Outcomes
from controller._sweep.process import run_in_child

_CONNECT_S = 10
_ASK_EVERY_S = 2.0


@contextlib.contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the scheduler. Raises InputError."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install the extra cluster, pip install '.[cluster]'"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler at {address}: {error}") from None
    with client:
        yield client


def run_there(
    jobs: list[Job], folder: Path, client: Any, sources: dict[str, bytes], stop_if_asked: Callable[[], None]
) -> Outcomes:
    """Dask gives the job of a lost worker to another. Closing the client cancels what is left."""
    running = {}
    for place, job in enumerate(jobs):
        arguments = job.scenario.model_dump_json(), job.backend, sources
        running[client.submit(_run_on_worker, *arguments, pure=False, priority=-place)] = job
    while running:
        stop_if_asked()
        time.sleep(0.2)
        for future in [future for future in running if future.done()]:
            job = running.pop(future)
            try:
                cause, files = future.result()
            except BaseException as error:
                if isinstance(error, KeyboardInterrupt):
                    raise
                cause, files = f"Dask gave it up: {type(error).__name__}: {error}", {}
            _save(files, job, folder / job.name)
            yield job, cause


def _run_on_worker(
    scenario_json: str, backend: str | None, sources: dict[str, bytes]
) -> tuple[str | None, dict[str, bytes]]:
    with tempfile.TemporaryDirectory() as scratch:
        scenario = _with_copies(scenario_json, sources, Path(scratch))
        folder = Path(scratch, "run")
        cause = run_in_child(scenario, backend, folder, _Watch().is_cancelled)
        return cause, {str(f.relative_to(folder)): f.read_bytes() for f in folder.rglob("*") if f.is_file()}


class _Watch:
    """Dask does not interrupt a task that nobody wants any more, so the task asks the scheduler."""

    def __init__(self) -> None:
        from distributed import get_client, get_worker

        self._worker, self._client = get_worker(), get_client()
        self._key = self._worker.get_current_task()
        self._asked_at = time.monotonic()

    def is_cancelled(self) -> bool:
        if self._worker.status.name.startswith("clos"):
            return True
        if time.monotonic() - self._asked_at < _ASK_EVERY_S:
            return False
        self._asked_at = time.monotonic()
        try:
            wanted = self._client.processing([self._worker.address])
        except (OSError, KeyError):  # The scheduler has gone, or has given this worker up.
            return True
        return self._key not in wanted.get(self._worker.address, ())


def _with_copies(scenario_json: str, sources: dict[str, bytes], scratch: Path) -> Scenario:
    """Write the files of the user's strategies and managers here, and name those in the scenario."""
    content = json.loads(scenario_json)
    named = [section["strategy"] for section in (content, *content["vehicles"]["classes"])]
    for direction in filter(None, (content, content.get("opposite"))):
        named += direction.get("managers", [])
    for section in filter(None, named):
        file, _, class_name = section["name"].rpartition(":")
        if file:
            copy = scratch / str(list(sources).index(str(Path(file)))) / Path(file).name
            copy.parent.mkdir(exist_ok=True)
            copy.write_bytes(sources[str(Path(file))])
            section["name"] = f"{copy}:{class_name}"
    return Scenario.model_validate(content)


def _save(files: dict[str, bytes], job: Job, folder: Path) -> None:
    """The summary comes last, because it marks the run as finished."""
    files[SCENARIO] = dump_scenario(job.scenario).encode()  # The worker's names its copies of the strategies.
    for name in sorted(files, key=lambda name: name == SUMMARY):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        with replacing(folder / name) as temporary:
            temporary.write_bytes(files[name])
