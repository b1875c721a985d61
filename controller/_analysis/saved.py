"""The runs that a folder holds, whether it is a run's, a sweep's or a search's."""

from pathlib import Path
from typing import NamedTuple

from controller._errors import InputError
from controller._results import folder as names
from controller._results.sweeps import SweepRun, finished_runs, read_manifest


class Saved(NamedTuple):
    """`notes` say what a reader must know about the runs. `folder` is where they were found."""

    folder: Path
    runs: list[SweepRun]
    notes: list[str]
    is_sweep: bool
    strategy_hashes: dict[str, str]


def read_runs(folder: Path) -> Saved:
    """Of a search, these are its runs on unseen seeds. Raises InputError."""
    names.check_holds_results(folder)
    if (folder / names.SEARCH).exists():
        if not names.holds_results(folder / names.UNSEEN):
            raise InputError(f"the search in {folder} has not tried its best settings on unseen seeds")
        folder /= names.UNSEEN
    if not (folder / names.SWEEP).exists():
        run = SweepRun(folder.absolute().name, {}, names.read_scenario(folder), names.read_summary(folder))
        notes = ["Partial: the run stopped early."] if run.summary.partial else []
        return Saved(folder, [run], notes, False, {})
    manifest = read_manifest(folder)
    runs = finished_runs(folder, manifest, complete=not manifest.partial)
    if not runs:
        raise InputError(f"{folder} has no finished run yet; repeat the sweep's command to resume it")
    notes = []
    if len(runs) < len(manifest.runs):
        notes.append(f"Partial: {len(runs)} of {len(manifest.runs)} runs have finished.")
    return Saved(folder, runs, notes, True, manifest.strategy_hashes)
