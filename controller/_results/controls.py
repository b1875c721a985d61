"""controls.csv, with a row for each change of the road, and queues.csv."""

from collections.abc import Iterable
from pathlib import Path

from controller._api.records import Change
from controller._results.folder import CONTROLS, QUEUES, reading
from controller._results.spreadsheet import Sheet, cell, read_rows, uncell

CONTROL_COLUMNS = ("asked_s", "time_s", "kind", "direction", "name", "start_m", "end_m", "value")
QUEUE_COLUMNS = ("time_s", "direction", "entrance", "vehicles")
_QUEUES_EVERY_S = 5.0


class ControlLog:
    """One direction's rows of both files."""

    def __init__(self, controls: Sheet, queues: Sheet, direction: int) -> None:
        self._controls, self._queues, self._direction = controls, queues, direction
        self._next_s = _QUEUES_EVERY_S
        self._written: dict[str, int] = {}
        self._changes: list[Change] = []

    def add_changes(self, changes: Iterable[Change]) -> None:
        """In the order in which they take effect."""
        for change in changes:
            self._changes.append(change)
            self._write(change)

    def write_earlier_changes(self) -> None:
        """After a restore, whose files begin empty, although those changes may still be in force."""
        for change in self._changes:
            self._write(change)

    def _write(self, change: Change) -> None:
        row = change._asdict() | {"direction": self._direction}
        self._controls.add([[cell(row[column]) for column in CONTROL_COLUMNS]])

    def add_queues(self, time_s: float, queues: dict[str, int]) -> None:
        """Every few seconds, a row for each whose length has changed."""
        if time_s >= self._next_s:
            changed = {name: count for name, count in queues.items() if count != self._written.get(name, 0)}
            self._queues.add(
                [cell(time_s), self._direction, cell(name), count] for name, count in changed.items()
            )
            self._next_s, self._written = time_s + _QUEUES_EVERY_S, queues


def read_controls(folder: Path, direction: int) -> list[Change]:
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
            for row in _rows(folder / CONTROLS, direction)
        ]


def read_queues(folder: Path, direction: int) -> dict[str, list[tuple[float, int]]]:
    """By entrance, pairs of a time and the length from then on."""
    queues: dict[str, list[tuple[float, int]]] = {}
    with reading(folder / QUEUES):
        for row in _rows(folder / QUEUES, direction):
            steps = queues.setdefault(uncell(row["entrance"]), [(0.0, 0)])
            steps.append((float(row["time_s"]), int(row["vehicles"])))
    return queues


def _rows(path: Path, direction: int) -> Iterable[dict[str, str]]:
    return read_rows(path, direction) if path.exists() else []
