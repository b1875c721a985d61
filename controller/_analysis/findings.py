"""A comparison in words."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from controller._analysis.comparison import Comparison, Difference, describe_setting

_MOST_CHANGES = 12


class Figure(NamedTuple):
    """How a field of the summary is spoken of."""

    name: str
    unit: str


_OF_ALL = {
    "mean_speed_mps": Figure("Mean speed", "m/s"),
    "fuel_g_per_km": Figure("Fuel use", "g/km"),
    "collisions": Figure("The count of collisions", "per run"),
}
_OF_RINGS = {"flow_veh_per_h": Figure("Flow", "veh/h")} | _OF_ALL
_OF_OPEN_ROADS = {
    "throughput_veh_per_h": Figure("Throughput", "veh/h"),
    "total_time_spent_veh_h": Figure("Time spent", "veh h"),
    "delay_s": Figure("Delay", "s"),
} | _OF_ALL


def main_figures(comparison: Comparison) -> dict[str, Figure]:
    """The fields that the words and the picture show. The CSV has all."""
    return _OF_RINGS if comparison.is_ring else _OF_OPEN_ROADS


def in_words(comparison: Comparison) -> Iterator[str]:
    """Line by line."""
    yield f"{comparison.other}, compared with the baseline {comparison.baseline}"
    for key, first, second in comparison.changes[:_MOST_CHANGES]:
        yield f"  {key}: {first} -> {second}"
    if len(comparison.changes) > _MOST_CHANGES:
        yield f"  and {len(comparison.changes) - _MOST_CHANGES} more settings"
    by_setting: dict[str, dict[str, Difference]] = {}
    for difference in comparison.differences:
        by_setting.setdefault(describe_setting(difference.setting), {})[difference.field] = difference
    for setting, by_field in by_setting.items():
        seeds = _seeds(len(by_field["collisions"].by_seed))
        yield ""
        yield f"At {setting}, over {seeds}:" if setting else f"Over {seeds}:"
        for field, figure in main_figures(comparison).items():
            if field in by_field:
                yield f"  {_sentence(by_field[field], figure)}"
    for warning in comparison.warnings:
        yield f"Warning: {warning}"


def _sentence(difference: Difference, figure: Figure) -> str:
    mean, interval = difference.mean, difference.interval
    if not any(difference.by_seed):
        return f"{figure.name} is the same in both: {difference.baseline:,.5g} {figure.unit}."
    places = _decimal_places(interval[1] - mean if interval and interval[1] > mean else abs(mean))
    share = f" ({mean / abs(difference.baseline):+.1%})" if difference.baseline else ""
    change = f"{mean:+,.{places}f} {figure.unit}{share}"
    means = f"from {difference.baseline:,.{places}f} to {difference.other:,.{places}f}"
    if interval is None:
        return f"{figure.name} differs by {change}, {means}, but one seed is too few to tell."
    if len(set(difference.by_seed)) == 1:
        return f"{figure.name} differs by {change} on every seed, {means}."
    figures = f"{change}, {means}; 95% interval {interval[0]:+,.{places}f} to {interval[1]:+,.{places}f}"
    if interval[0] > 0 or interval[1] < 0:
        return f"{figure.name} is {'higher' if mean > 0 else 'lower'}: {figures}."
    verdict = f"{_seeds(len(difference.by_seed))} are too few to tell which is higher"
    return f"{figure.name} shows no clear difference: {figures}. {verdict}."


def _decimal_places(uncertainty: float) -> int:
    """Enough to show two digits of it."""
    return min(max(1 - math.floor(math.log10(uncertainty)), 0), 4) if uncertainty else 0


def _seeds(count: int) -> str:
    return "1 seed" if count == 1 else f"{count} seeds"
