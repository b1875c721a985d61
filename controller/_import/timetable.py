"""When the vehicles of one kind of journey are due: at rates, and at listed times."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np


@dataclass
class Timetable:
    """In seconds from the run's start."""

    spells: list[tuple[float, float, float]] = field(default_factory=list)  # begin, end, vehicles
    times_s: list[float] = field(default_factory=list)

    @property
    def last_s(self) -> float:
        """When its demand ends."""
        return max([0.0, *self.times_s, *(end for _, end, _ in self.spells)])

    def vehicles(self, until_s: float = math.inf) -> float:
        """As many as are expected."""
        parts = [count * min(max((until_s - a) / (b - a), 0), 1) for a, b, count in self.spells]
        return sum(parts) + sum(time < until_s for time in self.times_s)

    def add_even(self, first_s: float, period_s: float, count: int) -> None:
        """At a rate, a vehicle comes at the end of each period, so the first is listed."""
        self.times_s.append(round(first_s, 3))
        if count > 1:
            self.spells.append((first_s, first_s + (count - 1) * period_s, count - 1))

    def is_free_from(self, time_s: float) -> bool:
        """Whether its last rate has ended by then."""
        return not self.spells or self.spells[-1][1] <= time_s

    def profile(self) -> list[list[float]]:
        """Pairs [time, veh/h]. Rates are rounded up, so that no last vehicle is lost."""
        changes: dict[float, float] = defaultdict(float)
        for begin, end, count in self.spells:
            begin, end = round(begin, 3), max(round(end, 3), round(begin + 0.001, 3))
            changes[begin] += 3600 * count / (end - begin)
            changes[end] -= 3600 * count / (end - begin)
        points: list[list[float]] = []
        rate = 0.0
        for time in sorted(changes):
            rate += changes[time]
            shown = max(math.ceil(round(rate * 1e6, 2)) / 1e6, 0)
            if shown != (points[-1][1] if points else 0):
                points.append([time, shown])
        return points

    def binned(self, width_s: float) -> "Timetable":
        """With the same vehicles in each interval of this length, evenly spread."""
        limits = np.arange(math.floor(self.last_s / width_s) + 2) * width_s
        counts = np.histogram(self.times_s, limits)[0].astype(float)
        for begin, end, count in self.spells:
            counts += np.diff(np.interp(limits, (begin, end), (0, count)))
        spells = zip(limits.tolist(), limits[1:].tolist(), counts.tolist(), strict=False)
        return Timetable([spell for spell in spells if spell[2]])


def joined(tables: list[Timetable]) -> Timetable:
    """With the vehicles of all. Rates that overlap add up, which spreads their vehicles evenly."""
    return Timetable(
        [spell for table in tables for spell in table.spells],
        [time for table in tables for time in table.times_s],
    )
