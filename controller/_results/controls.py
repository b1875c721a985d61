"""controls.csv, with a row for each change of the road, and queues.csv."""

import csv
from collections.abc import Iterable
from pathlib import Path

from controller._api.records import Change
from controller._results.folder import CONTROLS, QUEUES, reading
from controller._results.spreadsheet import Sheet, cell, uncell

_CONTROL_COLUMNS = ("asked_s", "time_s", "kind", "direction", "name", "start_m", "end_m", "value")
_QUEUE_COLUMNS = ("time_s", "direction", "entrance", "vehicles")
_QUEUES_EVERY_S = 5.0


class ControlLog:
    """Rows come in the order in which the changes take effect."""

    def __init__(self, folder: Path | None) -> None:
        self._sheet = Sheet(folder and folder / CONTROLS, _CONTROL_COLUMNS)
        self.close = self._sheet.close

    def add(self, changes: Iterable[Change]) -> None:
        for change in changes:
            row = change._asdict() | {"direction": 0}
            self._sheet.add([[cell(row[column]) for column in _CONTROL_COLUMNS]])


class QueueLog:
    """Every few seconds, a row for each queue whose length has changed."""

    def __init__(self, folder: Path | None) -> None:
        self._sheet = Sheet(folder and folder / QUEUES, _QUEUE_COLUMNS)
        self.close = self._sheet.close
        self._next_s = _QUEUES_EVERY_S
        self._written: dict[str, int] = {}

    def add(self, time_s: float, queues: dict[str, int]) -> None:
        if time_s >= self._next_s:
            changed = {name: count for name, count in queues.items() if count != self._written.get(name, 0)}
            self._sheet.add([cell(time_s), 0, cell(name), count] for name, count in changed.items())
            self._next_s, self._written = time_s + _QUEUES_EVERY_S, queues


def read_controls(folder: Path) -> list[Change]:
    """The folders of earlier releases have none."""
    with reading(folder / CONTROLS):
        return [
            Change(
                asked_s=float(row["asked_s"]),
                time_s=float(row["time_s"]) if row["time_s"] else None,
                kind=row["kind"],
                name=uncell(row["name"]),
                start_m=float(row["start_m"]),
                end_m=float(row["end_m"]),
                value=float(row["value"]) if row["value"] else None,
            )
            for row in _rows(folder / CONTROLS)
        ]


def read_queues(folder: Path) -> dict[str, list[tuple[float, int]]]:
    """By entrance, pairs of a time and the length from then on."""
    queues: dict[str, list[tuple[float, int]]] = {}
    with reading(folder / QUEUES):
        for row in _rows(folder / QUEUES):
            steps = queues.setdefault(uncell(row["entrance"]), [(0.0, 0)])
            steps.append((float(row["time_s"]), int(row["vehicles"])))
    return queues


def _rows(path: Path) -> list[dict[str, str]]:
    if not path.exists():
        return []
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
