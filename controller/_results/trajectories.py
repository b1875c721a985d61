"""trajectories.parquet: a row per vehicle and step, streamed to and from disk."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from controller._results.folder import reading
from controller._road import Array, Fleet
from controller._scenario import Scenario

_COLUMNS = (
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
_SCHEMA = pa.schema([(name, pa.int64() if name == "vehicle" else pa.float64()) for name in _COLUMNS])
_SCHEMA = _SCHEMA.append(pa.field("vehicle_class", pa.string()))
_REPEATING = ["time_s", "vehicle", "length_m", "width_m", "desired_speed_mps", "vehicle_class"]
_ROWS_PER_GROUP = 50_000


class TrajectoryLog:
    """Holds one row group in memory. A group always ends with a whole step."""

    def __init__(self, path: Path, scenario: Scenario) -> None:
        self._classes = pa.array([kind.name for kind in scenario.vehicles.classes])
        self._file = path.open("wb")
        self._writer = pq.ParquetWriter(
            self._file, _SCHEMA, use_dictionary=_REPEATING, write_page_checksum=True
        )
        self._steps: list[tuple[np.ndarray, ...]] = []
        self._rows = 0
        self._failure: OSError | None = None

    def add(self, time_s: float, before: Fleet, after: Fleet, target_speeds: Array) -> None:
        """The state at `time_s`, with the accelerations that led from it to `after`."""
        if not len(before):
            return
        state = before.ids, before.x_m, before.y_m, before.vx_mps, before.vy_mps
        rest = before.length_m, before.width_m, before.desired_speed_mps, target_speeds, before.vehicle_class
        self._steps.append((np.full(len(before), time_s), *state, after.ax_mps2, after.ay_mps2, *rest))
        self._rows += len(before)
        if self._rows >= _ROWS_PER_GROUP:
            self._flush()

    def close(self) -> None:
        """Write what is left, and the footer without which the file cannot be read."""
        with self._file, self._writer:
            self._flush()
        if self._failure:  # Arrow closes quietly after a failed write, though the file is broken.
            raise self._failure

    def _flush(self) -> None:
        steps, self._steps, self._rows = self._steps, [], 0
        if steps:
            columns = [np.concatenate(parts) for parts in zip(*steps, strict=True)]
            columns[-1] = self._classes.take(columns[-1])
            try:
                self._writer.write_table(pa.table(columns, schema=_SCHEMA))
            except OSError as error:
                self._failure = error
                raise


def count_rows(path: Path) -> int:
    """From the file's footer."""
    with reading(path), path.open("rb") as source:
        return int(pq.ParquetFile(source).metadata.num_rows)


def read_groups(path: Path, start_s: float, end_s: float) -> Iterator[dict[str, Array]]:
    """The columns by name, for some whole steps at a time. Groups outside the times are skipped."""
    with reading(path), path.open("rb") as source:
        file = pq.ParquetFile(source, page_checksum_verification=True)
        for group in range(file.num_row_groups):
            times = file.metadata.row_group(group).column(0).statistics
            if not times or (times.max >= start_s and times.min <= end_s):
                table = file.read_row_group(group, _COLUMNS, use_threads=False)
                yield {name: table[name].to_numpy() for name in _COLUMNS}
