"""When the vehicles of one of SUMO's flows depart. SUMO counts in whole milliseconds, and so does this."""

import math
from typing import NamedTuple

from controller._import.configuration import Configuration
from controller._import.departures import Flow

_DAY_S = 86_400.0


class Even(NamedTuple):
    """The first time counts from the run's begin."""

    first_s: float
    period_s: float
    vehicles: int

    def times_s(self) -> list[float]:
        """Of each vehicle."""
        return [round(self.first_s + i * self.period_s, 3) for i in range(self.vehicles)]


def span_s(flow: Flow, run: Configuration) -> tuple[float, float]:
    """Its begin and its end, on SUMO's clock. Raises InputError."""
    begin_s = run.begin_s if flow.begin_s is None else flow.begin_s
    end_s = max(run.end_s or begin_s + _DAY_S, begin_s) if flow.end_s is None else flow.end_s
    if end_s < begin_s:
        raise flow.element.error(f"ends at {end_s:g} s, before its begin at {begin_s:g} s")
    return begin_s, end_s


def even_departures(flow: Flow, run: Configuration, scale: float) -> Even:
    """Of a flow that is not random, without those before the run's begin."""
    begin_ms, end_ms = (round(1000 * time_s) for time_s in span_s(flow, run))
    if flow.per_s == 0 or flow.number == 0 or scale == 0:
        return Even(0, 0, 0)
    if flow.per_s:
        period_ms = max(round(1000 / flow.per_s), 1)
    else:
        period_ms = int((end_ms - begin_ms) / (flow.number or 1))
    number = flow.number
    if number is None:
        number = math.ceil((end_ms - begin_ms) / period_ms)
    # SUMO skips those before the begin first, and scales the rest.
    early_ms = max(round(1000 * run.begin_s) - begin_ms, 0)
    skipped = math.ceil(early_ms / period_ms) if period_ms else 0
    if skipped >= number or (early_ms and not period_ms):
        return Even(0, 0, 0)
    first_ms, period_ms = begin_ms + skipped * period_ms, int(period_ms / scale)
    count = int(number * scale) - skipped
    if period_ms and (flow.end_s is not None or flow.number is None):
        count = min(count, (end_ms - first_ms) // period_ms + 1)
    return Even(max(first_ms / 1000 - run.begin_s, 0), period_ms / 1000, max(count, 0))
