"""A run's trips, gathered by origin and destination."""

from collections import Counter, defaultdict
from pathlib import Path

from controller._results.folder import reading
from controller._results.metrics import ratio
from controller._results.spreadsheet import number, read_rows, uncell
from controller._scenario import Scenario
from controller._scenario.road import END, START

_HEADINGS = ["from", "to", "entered", "ended", "travel time s", "delay s", "missed exits"]


def tabulate_journeys(path: Path, scenario: Scenario) -> tuple[list[str], list[list[str]]]:
    """From trips.csv. The means are of those that arrived where they were bound, after the warm-up."""
    sums: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    warmup_s = scenario.warmup_steps * scenario.step_s + 1e-6
    with reading(path):
        for trip in read_rows(path, scenario.direction):
            left_s, missed = float(trip["left_s"] or 0), int(trip["missed_exit"])
            journey = sums[uncell(trip["origin"]), uncell(trip["destination"])]
            journey.update(entered=1, ended=int(left_s > 0), missed=missed)
            if left_s > warmup_s and not missed:
                travel_s = left_s - float(trip["entered_s"])
                journey.update({"counted": 1, "travel_s": travel_s, "delay_s": float(trip["delay_s"])})
    order = {name: place for place, name in enumerate([START, *scenario.road.ramps, END])}
    rows = []
    for ends in sorted(sums, key=lambda ends: [order.get(name, -1) for name in ends]):
        journey = sums[ends]
        means = (number(ratio(journey[key], journey["counted"]), "z.1f") for key in ("travel_s", "delay_s"))
        entered, ended, missed_exits = (number(journey[key]) for key in ("entered", "ended", "missed"))
        rows.append([*ends, entered, ended, *means, missed_exits])
    return _HEADINGS, rows
