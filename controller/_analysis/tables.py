"""A run's CSV files as Arrow tables, each column with the same type in every run."""

import csv
import gzip
import io
import re
import zlib
from collections.abc import Sequence
from pathlib import Path

import pyarrow as pa
import pyarrow.csv

from controller._results.folder import reading
from controller._results.spreadsheet import uncell

# Every other column holds numbers with a fraction.
_TEXT = {"vehicle_class", "origin", "destination", "detector", "kind", "name"}
_WHOLE = {"vehicle", "count", "missed_exit", "direction"}
# A spreadsheet may add rows of nothing but commas.
_EMPTY_LAST_ROWS = re.compile(rb"\n(?:,+\r?\n)+\Z")


def no_rows(columns: Sequence[str]) -> pa.Table:
    """Like those of `read_sheet`."""
    return pa.schema(_types([*columns, "direction"])).empty_table()


def read_sheet(path: Path, columns: Sequence[str]) -> pa.Table:
    """These columns, and `direction`. Users' text comes back as they gave it. Raises InputError."""
    types = _types([*columns, "direction"])
    with reading(path):
        content = _content(path)
        _check_is_whole(content, columns)
        content = _EMPTY_LAST_ROWS.sub(b"\n", content)
        table = pyarrow.csv.read_csv(
            io.BytesIO(content),
            pyarrow.csv.ReadOptions(use_threads=False),
            pyarrow.csv.ParseOptions(newlines_in_values=True),
            pyarrow.csv.ConvertOptions(
                column_types=types, include_columns=list(types), include_missing_columns=True
            ),
        )
    read = {name: table[name] for name in types}
    for name in _TEXT.intersection(types):
        read[name] = pa.array([uncell(text) for text in table[name].to_pylist()], pa.string())
    read["direction"] = table["direction"].fill_null(0)  # A one-way road's files leave it out.
    return pa.table(read)


def _types(columns: Sequence[str]) -> dict[str, pa.DataType]:
    types = dict.fromkeys(columns, pa.float64())
    types |= {name: pa.string() for name in columns if name in _TEXT}
    return types | {name: pa.int64() for name in columns if name in _WHOLE}


def _content(path: Path) -> bytes:
    if path.suffix != ".gz":
        return path.read_bytes()
    try:
        return gzip.decompress(path.read_bytes())
    except (EOFError, zlib.error):
        raise ValueError("it is cut short, or has been changed") from None


def _check_is_whole(content: bytes, columns: Sequence[str]) -> None:
    headings = next(csv.reader(content[:1000].decode("utf-8-sig", "replace").splitlines()[:1]), [])
    for name in columns:
        if name not in headings:
            raise ValueError(f"it has no column {name}; has a spreadsheet saved it in another form?")
    if not content.endswith((b"\n", b"\r")):
        raise ValueError("its last line is cut short")
