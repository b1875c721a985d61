"""A sweep's runs, gathered over their seeds, and the table that terminal and report both show."""

import functools
import re
import statistics
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

from controller._results.published import paper_flow
from controller._results.spreadsheet import label, number
from controller._results.sweeps import SweepRun, Varied, figure_of


@dataclass(frozen=True)
class Point:
    """Runs that differ in their seed alone."""

    runs: list[SweepRun]

    @property
    def varied(self) -> Varied:
        """The varied keys other than density and seed."""
        return self.runs[0].varied

    @property
    def paper_flow(self) -> float | None:
        """For the paper's experiment."""
        return paper_flow(self.runs[0].scenario, self.runs[0].summary)

    @property
    def deviation_percent(self) -> float | None:
        """Of the mean flow from the paper's."""
        flow = self.mean("flow_veh_per_h")
        return 100 * (flow / self.paper_flow - 1) if self.paper_flow and flow is not None else None

    def values(self, figure: str) -> list[float]:
        """One of the summary's figures, for the seeds that have it."""
        return [value for run in self.runs if (value := figure_of(run.summary, figure)) is not None]

    def mean(self, figure: str) -> float | None:
        """Over the seeds."""
        return statistics.fmean(values) if (values := self.values(figure)) else None


def gather(runs: list[SweepRun]) -> list[Point]:
    """In the order of the varied values as given, and of density."""
    groups: dict[str, dict[float, list[SweepRun]]] = defaultdict(lambda: defaultdict(list))
    for run in runs:
        groups[label(run.varied)][run.scenario.density_veh_per_km].append(run)
    return [Point(group[density]) for group in groups.values() for density in sorted(group)]


def tabulate(points: list[Point]) -> tuple[list[str], list[list[str]]]:
    """The headings, and a row of text per point. Counts are totals over the seeds."""
    columns: dict[str, Callable[[Point], str]] = {
        "veh/km": lambda p: number(p.mean("density_veh_per_km"), ".4g"),
        "runs": lambda p: str(len(p.runs)),
        "veh/h": lambda p: number(p.mean("flow_veh_per_h")),
        "min": lambda p: number(min(p.values("flow_veh_per_h"), default=None)),
        "max": lambda p: number(max(p.values("flow_veh_per_h"), default=None)),
    }
    if any(point.paper_flow for point in points):
        columns["paper"] = lambda p: number(p.paper_flow)
        columns["dev. %"] = lambda p: number(p.deviation_percent, "+.1f")
    if not all(point.runs[0].scenario.is_ring for point in points):
        columns["served"] = lambda p: number(p.mean("throughput_veh_per_h"))
        columns["travel s"] = lambda p: number(p.mean("travel_time_s"), ".1f")
        columns["delay s"] = lambda p: number(p.mean("delay_s"), ".1f")
        columns["spent veh h"] = lambda p: number(p.mean("total_time_spent_veh_h"), ",.1f")
        columns["queued"] = lambda p: number(p.mean("vehicles_queued"))
        columns["missed exits"] = lambda p: number(sum(p.values("missed_exits")))
    for name in dict.fromkeys(name for p in points for r in p.runs for name in r.summary.time_gap_by_class_s):
        columns[f"gap s, {name}"] = functools.partial(_time_gap, name)
    columns["emerg. %"] = lambda p: number(p.mean("emergency_percent"), ".3f")
    columns["collisions"] = lambda p: number(sum(p.values("collisions")))
    columns["off road"] = lambda p: number(sum(p.values("road_departures")))
    keys = list(points[0].varied) if points else []
    rows = [[*(label(p.varied[k]) for k in keys), *(show(p) for show in columns.values())] for p in points]
    return [*keys, *columns], rows


def _time_gap(name: str, point: Point) -> str:
    return number(point.mean(f"time_gap_s[{name}]"), ".2f")


def mean_deviation(points: list[Point]) -> str | None:
    """A sentence on the distance from the paper's table, where that applies."""
    deviations = [abs(p.deviation_percent) for p in points if p.deviation_percent is not None]
    if len(deviations) < 2:
        return None
    return f"Mean absolute deviation from the paper: {statistics.fmean(deviations):.1f}%."


def warnings_of(points: list[Point]) -> list[str]:
    """Each kind of warning once, from the first run that has it."""
    kinds: dict[str, list[tuple[str, str]]] = defaultdict(list)
    for run in (run for point in points for run in point.runs):
        for warning in run.summary.warnings:
            kinds[re.sub(r"once|[\d.,]+( times)?", "", warning)].append((run.name, warning))
    sentences = []
    for (name, warning), *others in kinds.values():
        more = f" and {len(others)} more" if others else ""
        sentences.append(f"Warning for {name}{more}: {warning}")
    return sentences
