"""The events that the replay lists, and the parts of the run that it keeps whole around them."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from controller._report.recording import Columns, Recording
from controller._results.events import SavedEvent, read_events
from controller._road import Rows
from controller._road.seam import signed_gaps

# In the order in which they get room, and how many of each are listed at most.
_MOST = {"collision": 300, "departure": 100, "incident": 100, "missed_exit": 100, "emergency": 100}
_BEFORE_S, _AFTER_S, _REACH_M = 2.0, 1.0, 150.0


class Window(NamedTuple):
    """From a first to a last step, within reach of a place."""

    first: int
    last: int
    x_m: float = 0.0
    reach_m: float = np.inf


def choose_events(recording: Recording, most_rows: float) -> tuple[list[SavedEvent], str]:
    """The first of each kind, gravest first, as far as there is room; and a sentence on those left out."""
    scenario, summary = recording.scenario, recording.summary
    events = read_events(recording.folder)
    near = max((summary.density_veh_per_km or 0) * min(2 * _REACH_M, scenario.road.length_m) / 1000, 10)
    room = max(int(min(most_rows / (near * ((_BEFORE_S + _AFTER_S) / scenario.step_s + 2)), 1e6)), 1)
    chosen: list[SavedEvent] = []
    for kind, most in _MOST.items():
        chosen += [event for event in events if event.kind == kind][: min(most, room - len(chosen))]
    left_out = Counter(event.kind for event in events) - Counter(event.kind for event in chosen)
    counts = ", ".join(f"{count:,} × {kind.replace('_', ' ')}" for kind, count in left_out.items())
    if counts:
        return chosen, f"Left out of this list: {counts}. collisions.csv and events.csv have all."
    if not events and (summary.collisions or summary.road_departures or summary.missed_exits):
        return [], "This folder has no record of its events. Run its scenario.yaml again to get one."
    return chosen, "" if chosen else "Nothing went wrong."


def window_of(event: SavedEvent, step_s: float) -> Window:
    """It begins where a click on the event leads."""
    first, last = np.floor((event.time_s - _BEFORE_S) / step_s), np.ceil((event.time_s + _AFTER_S) / step_s)
    return Window(int(first), int(last), event.x_m, _REACH_M)


def within(rows: Columns, windows: list[Window], ring_length_m: float) -> Rows:
    """For rows in order of time."""
    marked = np.zeros(len(rows["step"]), bool)
    for first, last, x_m, reach_m in windows:
        span = slice(*rows["step"].searchsorted([first, last + 1]))
        marked[span] |= np.abs(signed_gaps(x_m, rows["x_m"][span], ring_length_m)) <= reach_m
    return marked
