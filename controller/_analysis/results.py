"""A saved run or sweep, as tables."""

import functools
import os
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import pyarrow as pa

from controller._analysis.fields import field_in_cells
from controller._analysis.saved import Saved, read_runs
from controller._analysis.tables import no_rows, read_sheet
from controller._errors import InputError
from controller._results import folder as names
from controller._results.controls import CONTROL_COLUMNS
from controller._results.detectors import DETECTOR_COLUMNS
from controller._results.spreadsheet import label
from controller._results.summary import Summary
from controller._results.sweeps import SCALARS, SweepRun
from controller._results.trajectories import read_trajectories
from controller._results.trips import TRIP_COLUMNS
from controller._scenario import Scenario


def load_results(folder: str | os.PathLike[str]) -> "Results":
    """Open the folder of a run or a sweep, saved by this release or any earlier one.

    A search's folder gives its sweep on unseen seeds. Raises InputError if the folder holds no results.
    """
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"load_results() takes the path of a folder, not {folder!r:.60}")
    saved = read_runs(Path(folder).absolute())
    for note in saved.notes:
        warnings.warn(f"{folder}: {note}", stacklevel=2)
    return Results(saved)


class Results:
    """What `load_results` returns. Each table is an Arrow table, which is read when it is first used.

    `table.to_pandas()` gives a pandas frame, and `polars.from_arrow(table)` a Polars one. A sweep's tables
    hold the rows of all its runs, with the further columns `run`, `seed`, each varied key, and on a ring
    `placed_veh_per_km`. A file that is damaged raises InputError.
    """

    def __init__(self, saved: Saved) -> None:
        self._saved = saved

    def __repr__(self) -> str:
        kind = f"a sweep of {len(self._saved.runs)} runs" if self._saved.is_sweep else "a run"
        return f"<Results of {kind} in {self._saved.folder}>"

    @functools.cached_property
    def summary(self) -> Summary | pa.Table:
        """A run's `Summary`. For a sweep, a table of the summaries' figures, with a row for each run."""
        if not self._saved.is_sweep:
            return self._saved.runs[0].summary
        rows = [{name: getattr(run.summary, name) for name in SCALARS} for run in self._saved.runs]
        figures = pa.Table.from_pylist(rows)
        return pa.table({name: figures[name] for name in SCALARS} | self._settings)

    @functools.cached_property
    def scenario(self) -> Scenario:
        """Every setting. For a sweep, the settings before any key was varied."""
        return names.read_scenario(self._saved.folder)

    @functools.cached_property
    def trips(self) -> pa.Table:
        """A row for each vehicle that entered. Release 0.1.0 saved none, which gives a warning."""

        def read(folder: Path, run: SweepRun) -> pa.Table:
            if "fuel_g_per_km" not in run.summary.model_fields_set:
                warnings.warn(f"{self._saved.folder} is of release 0.1.0, which saved no trips", stacklevel=2)
                return no_rows(TRIP_COLUMNS)
            return read_sheet(folder / names.TRIPS, TRIP_COLUMNS)

        return self._of_all_runs(read)

    @functools.cached_property
    def detectors(self) -> pa.Table:
        """A row for each detector and interval, with its count and its flow."""
        return self._of_all_runs(lambda folder, _: read_sheet(folder / names.DETECTORS, DETECTOR_COLUMNS))

    @functools.cached_property
    def controls(self) -> pa.Table:
        """A row for each change of the road: a meter's rate, a limit, a closure or a move of the divider."""

        def read(folder: Path, run: SweepRun) -> pa.Table:
            if "total_time_spent_veh_h" not in run.summary.model_fields_set:  # Its release changed no road.
                return no_rows(CONTROL_COLUMNS)
            return read_sheet(folder / names.CONTROLS, CONTROL_COLUMNS)

        return self._of_all_runs(read)

    @functools.cached_property
    def trajectories(self) -> pa.Table:
        """A row for each vehicle and step. Unless the run saved them, it has no rows, and gives a warning."""

        def read(folder: Path, _: SweepRun) -> pa.Table:
            if (folder / names.TRAJECTORIES).exists():
                return read_trajectories(folder / names.TRAJECTORIES)
            advice = "only a run with --trajectories or --report does"
            warnings.warn(f"{self._saved.folder} saved no trajectories; {advice}", stacklevel=2)
            return read_trajectories(None)

        return self._of_all_runs(read)

    def space_time(self, cell_m: float = 100, cell_s: float = 30) -> pa.Table:
        """Flow, density and speed in cells of this length and duration, by Edie's definitions.

        A row has the `x_m` and `time_s` where its cell begins, `flow_veh_per_h`, `density_veh_per_km`,
        `speed_mps` (null where no vehicle was), the cell's `length_m` and `duration_s`, and `direction`.
        The cells cover the whole run, so the last ones can be smaller.

        The figures are exact if the run saved trajectories, or if the sizes are multiples of those in
        `cells.csv.gz`, as 100 m and 30 s always are. Otherwise they are estimated, with a warning.
        """

        def read(folder: Path, run: SweepRun) -> pa.Table:
            tables = []
            for own in run.scenario.directions:
                field = field_in_cells(folder, own, run.summary.simulated_s, cell_m, cell_s)
                tables.append(field.as_table(own.direction))
            return pa.concat_tables(tables)

        return self._of_all_runs(read)

    def _of_all_runs(self, read: Callable[[Path, SweepRun], pa.Table]) -> pa.Table:
        folder, runs = self._saved.folder, self._saved.runs
        if not self._saved.is_sweep:
            return read(folder, runs[0])
        tables = []
        for place, run in enumerate(runs):
            table = read(folder / run.name, run)
            for name, values in self._settings.items():
                table = table.append_column(_free_name(name, table), pa.repeat(values[place], len(table)))
            tables.append(table)
        return pa.concat_tables(tables)

    @functools.cached_property
    def _settings(self) -> dict[str, pa.Array]:
        """What tells a sweep's runs apart, with a value for each run."""
        runs = self._saved.runs
        columns = {
            "run": pa.array([run.name for run in runs]),
            "seed": pa.array([r.summary.seed for r in runs]),
        }
        if any(run.scenario.is_placed for run in runs):
            columns["placed_veh_per_km"] = _column([run.scenario.density_veh_per_km for run in runs])
        return columns | {key: _column([run.varied.get(key) for run in runs]) for key in runs[0].varied}


def _column(values: Sequence[object]) -> pa.Array:
    """Numbers and truth values stay what they are. Anything else, such as a list of managers, is text."""
    kinds = {type(value) for value in values}
    if kinds <= {int, float} or kinds == {bool}:
        return pa.array(values)
    return pa.array([label(value) for value in values])


def _free_name(name: str, table: pa.Table) -> str:
    """A sweep can vary `duration_s`, which its cells have too."""
    return f"scenario.{name}" if name in table.column_names else name
