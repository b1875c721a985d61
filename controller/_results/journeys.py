"""A run's trips, gathered by origin and destination."""

import csv
from collections import defaultdict
from pathlib import Path

import numpy as np

from controller._results.folder import reading
from controller._results.metrics import ratio
from controller._results.spreadsheet import number, uncell
from controller._scenario import Scenario
from controller._scenario.road import END, START

_HEADINGS = ["from", "to", "entered", "ended", "travel time s", "delay s", "missed exits"]


def tabulate_journeys(path: Path, scenario: Scenario) -> tuple[list[str], list[list[str]]]:
    """From trips.csv. The means are of those that arrived where they were bound, after the warm-up."""
    sums: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(6))
    warmup_s = scenario.warmup_steps * scenario.step_s + 1e-6
    with reading(path), path.open(newline="", encoding="utf-8") as file:
        for trip in csv.DictReader(file):
            left_s, missed = float(trip["left_s"] or 0), int(trip["missed_exit"])
            counts = left_s > warmup_s and not missed
            times = counts * (left_s - float(trip["entered_s"])), counts * float(trip["delay_s"])
            sums[uncell(trip["origin"]), uncell(trip["destination"])] += (
                1,
                bool(left_s),
                counts,
                *times,
                missed,
            )
    order = {name: place for place, name in enumerate([START, *scenario.road.ramps, END])}
    rows = []
    for ends in sorted(sums, key=lambda ends: [order.get(name, -1) for name in ends]):
        entered, ended, counted, travel_s, delay_s, missed_exits = sums[ends].tolist()
        means = (number(ratio(total, counted), "z.1f") for total in (travel_s, delay_s))
        rows.append([*ends, number(entered), number(ended), *means, number(missed_exits)])
    return _HEADINGS, rows
