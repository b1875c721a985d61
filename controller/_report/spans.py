"""From the changes in controls.csv to what held where, and for how long."""

import math
from dataclasses import dataclass, replace

from controller._api.records import Change
from controller._road.limits import Limit, without_stretch


@dataclass
class Span:
    """`kind` is that of controls.csv, or "closing" for a closure that is not in force yet."""

    kind: str
    name: str
    start_m: float
    end_m: float
    value: float
    from_s: float
    until_s: float = math.inf

    def holds_at(self, time_s: float) -> bool:
        return self.from_s <= time_s < self.until_s


def spans_of(changes: list[Change], end_s: float) -> list[Span]:
    """Those that are still there last until `end_s`."""
    spans: list[Span] = []
    holding: list[Span] = []
    for change in changes:
        now_s = change.asked_s if change.time_s is None else change.time_s
        ended = [span for span in holding if _is_ended_by(span, change)]
        holding = [span for span in holding if not _is_ended_by(span, change)]
        begun = [part for span in ended for part in _what_is_left(span, change, now_s)]
        for span in ended:
            span.until_s = now_s
        if change.value is not None:
            new = Span(change.kind, change.name, change.start_m, change.end_m, change.value, now_s)
            if change.kind == "closure" and change.time_s is None:
                new.kind = "closing"
            elif change.kind == "closure":
                spans.append(replace(new, kind="closing", from_s=change.asked_s, until_s=now_s))
            begun.append(new)
        spans += begun
        holding += begun
    for span in holding:
        span.until_s = end_s
    return [span for span in spans if span.from_s < span.until_s]


def _is_ended_by(span: Span, change: Change) -> bool:
    kind = "closure" if span.kind == "closing" else span.kind
    if (kind, span.name) != (change.kind, change.name):
        return False
    return bool(change.name) or (span.start_m < change.end_m and change.start_m < span.end_m)


def _what_is_left(span: Span, change: Change, now_s: float) -> list[Span]:
    """A commanded limit has no name, and goes on where the new one does not reach."""
    if change.name:
        return []
    parts = without_stretch([Limit(span.start_m, span.end_m, span.value)], change.start_m, change.end_m)
    return [replace(span, start_m=part.start_m, end_m=part.end_m, from_s=now_s) for part in parts]
