"""trajectories.parquet and plans.parquet: a row per vehicle and step, streamed to and from disk."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from controller._api import StepRecord, World
from controller._results.folder import reading
from controller._road import Array
from controller._scenario import Scenario

_IN_EVERY_RELEASE = (
    "time_s",
    "vehicle",
    "x_m",
    "y_m",
    "vx_mps",
    "vy_mps",
    "ax_mps2",
    "ay_mps2",
    "length_m",
    "width_m",
    "desired_speed_mps",
    "target_speed_mps",
)
_ASKED = ("asked_ax_mps2", "asked_ay_mps2")
_IN_THE_WORLD = ("global_x_m", "global_y_m", "heading_rad")
_COLUMNS = (*_IN_EVERY_RELEASE, "vehicle_class", *_ASKED, "direction", *_IN_THE_WORLD, "steering_rad")
_OTHER_TYPES = {"vehicle": pa.int64(), "vehicle_class": pa.string(), "direction": pa.int8()}
_SCHEMA = pa.schema([(name, _OTHER_TYPES.get(name, pa.float64())) for name in _COLUMNS])
_PATH = pa.list_(pa.float32())
_PLAN_SCHEMA = pa.schema([("time_s", pa.float64()), ("vehicle", pa.int64()), ("x_m", _PATH), ("y_m", _PATH)])
_REPEATING = ["time_s", "vehicle", "length_m", "width_m", "desired_speed_mps", "vehicle_class"]
_REPEATING += ["direction", "heading_rad"]
_ROWS_PER_GROUP = 50_000


class _Log:
    """Holds one row group in memory. A group always ends with a direction's whole step."""

    def __init__(self, path: Path, schema: pa.Schema) -> None:
        self._file, self._schema = path.open("wb"), schema
        self._writer = pq.ParquetWriter(
            self._file,
            schema,
            use_dictionary=_REPEATING,
            write_page_checksum=True,
            write_statistics=["time_s"],
        )
        self._times_s: list[float] = []
        self._steps: list[tuple[np.ndarray, ...]] = []
        self._rows = 0
        self._failure: OSError | None = None

    def close(self) -> None:
        """Write what is left, and the footer without which the file cannot be read."""
        with self._file, self._writer:
            self._flush()
        if self._failure:  # Arrow closes quietly after a failed write, though the file is broken.
            raise self._failure

    def _add(self, time_s: float, *columns: np.ndarray) -> None:
        if count := len(columns[0]):
            self._times_s.append(time_s)
            self._steps.append(columns)
            self._rows += count
        if self._rows >= _ROWS_PER_GROUP:
            self._flush()

    def _flush(self) -> None:
        times_s, steps = self._times_s, self._steps
        self._times_s, self._steps, self._rows = [], [], 0
        if steps:
            times = np.repeat(times_s, [len(columns[0]) for columns in steps])
            columns = [np.concatenate(parts) for parts in zip(*steps, strict=True)]
            try:
                self._writer.write_table(pa.table([times, *self._arrays(columns)], schema=self._schema))
            except OSError as error:
                self._failure = error
                raise

    def _arrays(self, columns: list[np.ndarray]) -> list[object]:
        """The file's columns after the time, from those that were added."""
        raise NotImplementedError


class TrajectoryLog(_Log):
    """Every vehicle's motion."""

    def __init__(self, path: Path, scenario: Scenario) -> None:
        super().__init__(path, _SCHEMA)
        self._classes = pa.array([kind.name for kind in scenario.vehicles.classes])
        self._is_bicycle = np.array([kind.is_bicycle for kind in scenario.vehicles.classes])
        self._roads = [own.road for own in scenario.directions]

    def add(self, time_s: float, step: StepRecord, target_speeds: Array, corrected: list[int]) -> None:
        """The state at `time_s`, with the accelerations that led on from it."""
        f, asked = step.before, np.empty((len(step.before), 2))
        asked.fill(np.nan)
        if corrected:
            asked[corrected] = step.asked[corrected]
        motion = f.x_m, f.y_m, f.vx_mps, f.vy_mps, step.after.ax_mps2, step.after.ay_mps2
        rest = f.length_m, f.width_m, f.desired_speed_mps, target_speeds
        self._add(time_s, f.ids, *motion, *rest, f.vehicle_class, asked, f.heading_rad, f.steering_rad)

    def _arrays(self, columns: list[np.ndarray]) -> list[object]:
        *as_they_are, kinds, asked, turned_rad, steering_rad = columns
        ids, x, y, *_ = as_they_are
        directions = (ids % len(self._roads)).astype(np.int8)  # The opposite's vehicles have the odd ids.
        places, headings = np.empty(len(ids), complex), np.empty(len(ids))
        for direction, road in enumerate(self._roads):
            rows = directions == direction if len(self._roads) > 1 else slice(None)
            places[rows] = road.in_plane(x[rows], y[rows])
            headings[rows] = road.heading_in_plane(x[rows], turned_rad[rows])
        asked_columns = [pa.array(column, from_pandas=True) for column in asked.T]  # NaN as null
        steering = pa.array(steering_rad, mask=~self._is_bicycle[kinds])
        in_the_world = [directions, places.real, places.imag, headings, steering]
        return [*as_they_are, self._classes.take(kinds), *asked_columns, *in_the_world]


class PlanLog(_Log):
    """The published plans, within a window of time."""

    def __init__(self, path: Path, window_s: tuple[float, float]) -> None:
        super().__init__(path, _PLAN_SCHEMA)
        self._window_s = window_s

    def add(self, time_s: float, world: World) -> None:
        """Once the strategies have acted."""
        if self._window_s[0] <= time_s <= self._window_s[1]:
            plans = {row: plan.states for row in range(len(world.fleet)) if (plan := world.plan(row, False))}
            if plans:
                states = np.array(list(plans.values()), np.float32)
                self._add(time_s, world.fleet.ids[list(plans)], states[:, :, 0], states[:, :, 1])

    def _arrays(self, columns: list[np.ndarray]) -> list[object]:
        ids, *paths = columns
        return [ids, *(pa.FixedSizeListArray.from_arrays(p.ravel(), p.shape[1]).cast(_PATH) for p in paths)]


def read_trajectories(path: Path | None) -> pa.Table:
    """The whole file, with the columns that its release saved. Without one, today's columns and no rows."""
    if path is None:
        return _SCHEMA.empty_table()
    with reading(path), path.open("rb") as source:
        return pq.ParquetFile(source, page_checksum_verification=True).read(use_threads=False)


def count_rows(path: Path) -> int:
    """From the file's footer."""
    with reading(path), path.open("rb") as source:
        return int(pq.ParquetFile(source).metadata.num_rows)


def read_groups(path: Path, classes: list[str], start_s: float, end_s: float) -> Iterator[dict[str, Array]]:
    """The columns by name, for some whole steps at a time. Groups outside the times are skipped.

    A class is given by its index. Where release 0.1.0 saved none, or no asked accelerations, they are NaN.
    """
    with reading(path), path.open("rb") as source:
        file = pq.ParquetFile(source, page_checksum_verification=True)
        for group in range(file.num_row_groups):
            times = file.metadata.row_group(group).column(0).statistics
            if not times or (times.max >= start_s and times.min <= end_s):
                table = file.read_row_group(group, use_threads=False)
                columns = {name: table[name] for name in table.column_names}
                if "vehicle_class" in columns:
                    columns["vehicle_class"] = pc.index_in(table["vehicle_class"], pa.array(classes))
                lacking = dict.fromkeys(("vehicle_class", *_ASKED), np.full(len(table), np.nan))
                lacking["direction"] = np.zeros(len(table))
                yield lacking | {name: columns[name].to_numpy() for name in {*_IN_EVERY_RELEASE, *columns}}


def read_plans(path: Path, most: int) -> tuple[dict[str, Array], int]:
    """The first so many, with a row of points per plan; and how many there are."""
    with reading(path), path.open("rb") as source:
        file = pq.ParquetFile(source, page_checksum_verification=True)
        batch = next(file.iter_batches(most, use_threads=False), None)
        if batch is None:
            return {}, 0
        paths = {name: batch[name].flatten().to_numpy().reshape(len(batch), -1) for name in ("x_m", "y_m")}
        owners = {name: batch[name].to_numpy() for name in ("time_s", "vehicle")}
        return paths | owners, file.metadata.num_rows
