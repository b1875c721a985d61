"""A run's folder: claiming one, writing to it safely, and reading it back."""

import contextlib
import itertools
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path

from pydantic import ValidationError

from controller._errors import InputError, RunError, describe_os_error
from controller._results.summary import Summary
from controller._scenario import Scenario, dump_scenario, load_scenario

SUMMARY = "summary.json"
SCENARIO = "scenario.yaml"
DETECTORS = "detectors.csv"
TRAJECTORIES = "trajectories.parquet"
TRIPS = "trips.csv"
COLLISIONS = "collisions.csv"
EVENTS = "events.csv"
CONTROLS = "controls.csv"
QUEUES = "queues.csv"
CELLS = "cells.csv.gz"
PLANS = "plans.parquet"
SUMO = "sumo"
OUTPUT = "output.txt"
SWEEP = "sweep.json"
RUNS = "runs.csv"
SEARCH = "tune.json"
TRIALS = "trials.csv"
BEST = "best.yaml"
UNSEEN = "unseen"
REPORT = "report.html"
FIGURES = "figures"
COMPARISON = "comparison.csv"
DEFAULT_PARENT = Path("results")
_RESULTS = (
    SUMMARY,
    SCENARIO,
    DETECTORS,
    TRAJECTORIES,
    TRIPS,
    COLLISIONS,
    EVENTS,
    CONTROLS,
    QUEUES,
    CELLS,
    PLANS,
    SUMO,
    SWEEP,
    RUNS,
    SEARCH,
    REPORT,
    FIGURES,
)


def slug(text: str) -> str:
    """The text, cut down to what is safe in a file's name anywhere."""
    return re.sub(r"[^A-Za-z0-9._]+", "-", text).strip("-.")[:60] or "run"


def new_run_folder(scenario: Scenario) -> Path:
    """Create a folder named after the run."""
    density = f"-{scenario.density_veh_per_km:g}" if scenario.is_placed else ""
    return new_numbered_folder(f"{slug(scenario.name)}{density}-seed{scenario.seed}")


def new_numbered_folder(name: str) -> Path:
    """Create a folder in the default place, numbered if the name is taken."""
    with refusing_unwritable(DEFAULT_PARENT):
        DEFAULT_PARENT.mkdir(exist_ok=True)
        for number in itertools.count(1):
            folder = DEFAULT_PARENT / (name if number == 1 else f"{name}-{number}")
            with contextlib.suppress(FileExistsError):
                folder.mkdir()
                break
    return folder


def refuse_if_taken(folder: Path, *more_names: str) -> None:
    """Refuse a folder that holds anything that results would overwrite."""
    for name in (*_RESULTS, *more_names):
        if os.path.lexists(folder / name):
            raise InputError(f"{folder} already holds results ({name}); choose another folder or remove it")


def check_holds_results(folder: Path) -> None:
    """Raises InputError unless it is the folder of a run, a sweep or a search."""
    if not holds_results(folder):
        cause = f"it has no {SUMMARY} or {SWEEP}" if folder.is_dir() else "no such folder"
        raise InputError(f"{folder} holds no results: {cause}")


def holds_results(folder: Path) -> bool:
    return any((folder / name).exists() for name in (SWEEP, SUMMARY, SEARCH))


def claim(folder: Path, scenario: Scenario) -> None:
    """Start a run's folder. Of two runs that race for one, the second is refused."""
    refuse_if_taken(folder)
    with refusing_unwritable(folder):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / SCENARIO).touch(exist_ok=False)
        try:
            write_scenario(folder, scenario)
        except OSError:
            (folder / SCENARIO).unlink()
            raise


@contextlib.contextmanager
def refusing_unwritable(folder: Path) -> Iterator[None]:
    """A place that cannot be written to from the outset is bad input."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write to {folder}: {describe_os_error(error)}") from None


@contextlib.contextmanager
def writing(place: Path | str) -> Iterator[None]:
    """Name the place, if the disk refuses on the way."""
    try:
        yield
    except OSError as error:
        raise RunError(f"cannot write to {place}: {describe_os_error(error)}") from None


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name, which takes the place of `path` only once it is whole."""
    temporary = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        yield temporary
        temporary.replace(path)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_atomically(path: Path, text: str) -> None:
    """Readers see the old file or the new one, never a part."""
    with replacing(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="")


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Name the file, whatever is wrong with it."""
    try:
        yield
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path} is missing") from None
    except ValidationError as invalid:
        first = invalid.errors()[0]
        raise InputError(f"{path} is damaged: {'.'.join(map(str, first['loc']))}: {first['msg']}") from None
    except (OSError, ValueError, LookupError, TypeError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}") from None


def read_versioned(path: Path) -> object:
    """A JSON file of ours, unless a later release wrote it."""
    content = json.loads(path.read_bytes())
    if content["format_version"] > 1:
        raise InputError(
            f"{path} has format_version {content['format_version']}; upgrade lanefree to read it"
        )
    return content


def write_scenario(folder: Path, scenario: Scenario) -> None:
    """Atomically."""
    write_atomically(folder / SCENARIO, dump_scenario(scenario))


def write_summary(folder: Path, summary: Summary) -> None:
    """Atomically."""
    write_atomically(folder / SUMMARY, summary.model_dump_json(indent=2) + "\n")


def read_summary(folder: Path) -> Summary:
    """Raises InputError if it is missing or damaged."""
    with reading(folder / SUMMARY):
        return Summary.model_validate(read_versioned(folder / SUMMARY), strict=True)


def read_scenario(folder: Path) -> Scenario:
    """Raises InputError if it is missing or damaged."""
    with reading(folder / SCENARIO):
        (folder / SCENARIO).stat()
        scenario = load_scenario(folder / SCENARIO)
        if lacking := next(_keys_left_out(scenario), None):
            raise ValueError(f"it is cut short, and lacks {lacking}")
        return scenario


def _keys_left_out(scenario: Scenario) -> Iterator[str]:
    """Every release saves these, so a file without one has been cut."""
    sections = "name seed road demand vehicles detectors controller safety strategy sumo"
    yield from (key for key in sections.split() if key not in scenario.model_fields_set)
    yield from (f"sumo.{key}" for key in ("home", "options") if key not in scenario.sumo.model_fields_set)
