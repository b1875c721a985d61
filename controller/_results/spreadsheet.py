"""CSV as we write it: users' text stays text, even in a spreadsheet."""

import copy
import csv
import gzip
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

_FORMULAS = ("=", "+", "-", "@", "\t", "\r")


class Sheet:
    """A CSV file that grows row by row. Without a path it keeps nothing."""

    def __init__(self, path: Path | None, columns: Sequence[str]) -> None:
        self._file = _create(path) if path else None
        self._ending: tuple[object, ...] = ()
        self.views = [self]  # this one, and those with an ending
        self.add([columns])

    def ending_in(self, *values: object) -> "Sheet":
        """The same file, for rows that all end in these values."""
        sheet = copy.copy(self)
        sheet._ending = values
        self.views.append(sheet)
        return sheet

    def add(self, rows: Iterable[Sequence[object]]) -> None:
        """They reach the disk at once, so that a killed run keeps them."""
        if self._file:
            csv.writer(self._file, lineterminator="\n").writerows([*row, *self._ending] for row in rows)
            self._file.flush()

    def close(self) -> None:
        """After the last row."""
        if self._file:
            self._file.close()


def _create(path: Path) -> io.TextIOWrapper:
    if path.suffix == ".gz":  # Without a time stamp, so that the same run gives the same bytes.
        return io.TextIOWrapper(gzip.GzipFile(path, "wb", compresslevel=5, mtime=0), "utf-8", newline="")
    return path.open("w", newline="", encoding="utf-8")


def read_rows(path: Path, direction: int | None = None) -> Iterator[dict[str, str]]:
    """By column, of one direction or of all. A file of a one-way road need not name the direction."""
    with path.open(newline="", encoding="utf-8") as file:
        yield from (row for row in csv.DictReader(file) if direction in (None, int(row.get("direction", 0))))


def label(value: object) -> str:
    """A value as it is shown: 200.0 as 200, a list or a truth value as in YAML."""
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def cell(value: object) -> str:
    """A value in a table. An apostrophe keeps a spreadsheet from running text as a formula."""
    if isinstance(value, str) and value.startswith(_FORMULAS):
        return f"'{value}"
    return "" if value is None else label(value)


def uncell(text: str) -> str:
    """The text that `cell` was given."""
    return text[1:] if text.startswith("'") and text[1:].startswith(_FORMULAS) else text


def number(value: float | None, form: str = ",.0f") -> str:
    """A dash where there is no figure."""
    return "–" if value is None else format(value, form)
