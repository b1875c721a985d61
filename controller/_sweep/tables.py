"""Reads a user's CSV, however a spreadsheet has saved it."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

from controller._errors import InputError, describe_os_error
from controller._scenario.encoding import decode

_MAX_BYTES = 50_000_000
_MOST_ROWS_ABOVE_HEADER = 100
_GROUPING_SPACE = re.compile(r"(?<=\d)[\s'’](?=\d{3}(?!\d))")
_NUMBER = {
    point: re.compile(rf"[-+]?(\d*|[1-9]\d{{0,2}}([{group}]\d{{3}})+)([{point}]\d*)?([eE][-+]?\d+)?")
    for point, group in (".,", ",.")
}


@dataclass(frozen=True)
class Row:
    """`marks` has the decimal marks that the file's plain numbers show, by column."""

    place: str
    cells: Mapping[str, str]
    marks: Mapping[str, set[str]]

    def readings(self, column: str) -> set[float]:
        """The numbers that the cell could mean: none, one or two."""
        return set(_readings(self.cells[column]).values())

    def number(self, column: str) -> float:
        """Raises InputError unless the cell can mean only one."""
        text = self.cells[column]
        readings = _readings(text)
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if not readings:
            raise InputError(f"{self.place}: {column} is {text!r}, but must be a number")
        # A spreadsheet leaves numbers of a foreign style as they were, so another column's decimal point
        # does not vouch for one that is followed by a needless zero.
        marks = self.marks[column] or set().union(*self.marks.values())
        if len(marks) == 1 and (self.marks[column] or not (marks == {"."} and re.search(r"\.\d\d0", text))):
            return readings[next(iter(marks))]
        low, high = sorted(readings.values())
        raise InputError(
            f"{self.place}: {column} is {text!r}, which could be {low:g} or {high:g}; "
            "save it without thousands separators, and not with exactly three decimals"
        )


def read_table(path: Path, columns: Mapping[str, str], advice: str) -> list[Row]:
    """The rows under the first that has the columns, which are given with a pattern for their headings."""
    try:
        with path.open("rb") as file:
            text = decode(file.read(_MAX_BYTES + 1), str(path), _MAX_BYTES)[0]
        lacking = list(columns)
        for delimiter in ",;\t|":
            reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
            for _, cells in zip(range(_MOST_ROWS_ABOVE_HEADER), reader, strict=False):
                names = [_column_named(cell, columns) for cell in cells]
                lacking = min(lacking, [column for column in columns if column not in names], key=len)
                if not lacking:
                    if twice := [column for column in columns if names.count(column) > 1]:
                        raise InputError(f"{path}, line {reader.line_num}: two columns could be {twice[0]}")
                    return _rows(names, ((f"{path}, line {reader.line_num}", cells) for cells in reader))
    except OSError as error:
        raise InputError(describe_os_error(error)) from None
    except csv.Error as error:
        raise InputError(f"{path} is not CSV: {error}") from None
    raise InputError(f"{path} has no column {lacking[0]}; {advice}")


def _column_named(heading: str, columns: Mapping[str, str]) -> str:
    heading = heading.strip().lower()
    return next((name for name, pattern in columns.items() if re.fullmatch(pattern, heading, re.I)), heading)


def _rows(names: list[str], lines: Iterable[tuple[str, list[str]]]) -> list[Row]:
    rows, marks = [], {name: set[str]() for name in names}
    for place, cells in lines:
        cells = [cell.strip() for cell in cells]
        if any(cells[len(names) :]):
            raise InputError(
                f"{place}: more cells than headings; is there a comma in a number without quotes?"
            )
        if any(cells) and not cells[0].startswith("#"):
            rows.append(Row(place, dict(zip(names, cells + [""] * len(names), strict=False)), marks))
            for name, cell in rows[-1].cells.items():
                if len(readings := _readings(cell)) == 1:
                    marks[name] |= readings.keys()
    return rows


def _readings(text: str) -> dict[str, float]:
    """By the decimal mark under which the text is that number."""
    text, readings = _GROUPING_SPACE.sub("", text.replace("−", "-")), {}
    for point, group in ".,", ",.":
        if _NUMBER[point].fullmatch(text) and re.match(r"[-+.,]*\d", text):
            readings[point] = float(text.replace(group, "").replace(point, "."))
    return {point: number for point, number in readings.items() if math.isfinite(number)}
