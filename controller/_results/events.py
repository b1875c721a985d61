"""collisions.csv and events.csv: a row for each episode, when it begins."""

from collections.abc import Hashable, Iterable
from pathlib import Path
from typing import NamedTuple

from controller._api import Event, StepRecord
from controller._results.folder import COLLISIONS, EVENTS, reading
from controller._results.spreadsheet import Sheet, read_rows
from controller._road import Fleet
from controller._safety.checks import Contact

COLLISION_COLUMNS = ("time_s", "vehicle", "other", "x_m", "y_m", "closing_speed_mps")
EVENT_COLUMNS = ("time_s", "kind", "vehicle", "x_m", "y_m")


class Episodes:
    """Counts something that lasts, such as an overlap, once when it begins."""

    def __init__(self) -> None:
        self.count = 0
        self.present: set[Hashable] = set()

    def update(self, present: Iterable[Hashable]) -> set[Hashable]:
        """What holds in this step. Returns what has begun."""
        before, self.present = self.present, set(present)
        self.count += len(begun := self.present - before)
        return begun


class EventLog:
    """Counts and writes."""

    def __init__(self, contacts: Sheet, events: Sheet) -> None:
        self._contacts, self._events = contacts, events
        self.collisions, self._others, self.departures = Episodes(), Episodes(), 0

    def add_contacts(self, time_s: float, step: StepRecord, contacts: list[Contact]) -> None:
        """Of the step that began then."""
        if not (contacts or self.collisions.present):
            return
        ids = step.before.ids
        by_pair: dict[Hashable, Contact] = {frozenset(ids[[c.striking, c.struck]]): c for c in contacts}
        for contact in sorted(by_pair[pair] for pair in self.collisions.update(by_pair)):
            place = (round(value, 3) for value in (contact.x_m, contact.y_m, contact.closing_speed_mps))
            self._contacts.add(
                [[round(time_s + contact.after_s, 4), *ids[[contact.striking, contact.struck]], *place]]
            )

    def add_others(self, time_s: float, fleet: Fleet, events: list[Event]) -> None:
        """With each vehicle's place at the start of the step."""
        if not (events or self._others.present):
            return
        others = [event for event in events if event.kind != "collision"]
        begun = self._others.update(others)
        for kind, vehicle, _ in (event for event in others if event in begun):
            row = (fleet.ids == vehicle).argmax()
            self._events.add([[time_s, kind, vehicle, round(fleet.x_m[row], 3), round(fleet.y_m[row], 3)]])
            self.departures += kind == "departure"


class SavedEvent(NamedTuple):
    """A row of either file."""

    time_s: float
    kind: str
    vehicles: tuple[int, ...]
    x_m: float


def read_events(folder: Path, direction: int | None = None) -> list[SavedEvent]:
    """Of one direction or of all, in order of time. The folders of release 0.1.0 have none."""
    events = []
    for path in filter(Path.exists, (folder / COLLISIONS, folder / EVENTS)):
        with reading(path):
            for row in read_rows(path, direction):
                vehicles = tuple(int(row[name]) for name in ("vehicle", "other") if name in row)
                events.append(
                    SavedEvent(
                        float(row["time_s"]), row.get("kind", "collision"), vehicles, float(row["x_m"])
                    )
                )
    return sorted(events)
