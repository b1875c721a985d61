"""When the vehicles of a demand are due, and at which entrance."""

import heapq
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from controller._scenario import Scenario
from controller._scenario.demand import Flow
from controller._scenario.road import END, START, Profile, Ramp
from controller._scenario.streams import Stream


class Source(NamedTuple):
    """A flow, of which `share` is bound for its destination and the rest for the road's end."""

    flow: Flow
    number: int
    share: float = 1.0
    counted: bool = False


def sources_by_origin(scenario: Scenario) -> dict[str, list[Source]]:
    """Those of the short keys, of the listed flows, and of the classes that have a count."""
    demand, road = scenario.demand, scenario.road
    entry = _name_of(road.on_ramp, road.entries) or START
    way_out = _name_of(road.off_ramp, road.exits) or END
    sources = [
        Source(Flow.model_construct(destination=way_out, veh_per_h=demand.veh_per_h), 0, demand.exit_share),
        Source(Flow.model_construct(origin=entry, veh_per_h=demand.ramp_veh_per_h), 1),
        *(Source(flow, number) for number, flow in enumerate(demand.flows, 2)),
    ]
    first_s = scenario.warmup_steps * scenario.step_s
    for kind in scenario.vehicles.classes:
        if kind.count:  # They are spread over the time that is measured.
            times = tuple(
                first_s + i * (scenario.duration_s - first_s) / kind.count for i in range(kind.count)
            )
            sources.append(Source(Flow.model_construct(at_s=times, classes={kind.name: 1}), 0, counted=True))
    by_origin: dict[str, list[Source]] = {origin: [] for origin in (START, *road.entries)}
    for source in sources:
        by_origin[source.flow.origin].append(source)
    return by_origin


def _name_of(single: Ramp | None, ramps: Mapping[str, Ramp]) -> str | None:
    """Of the ramp that the short keys mean: the one given singly, or else the first."""
    return next((name for name, ramp in ramps.items() if ramp is single or single is None), None)


def arrivals(scenario: Scenario, sources: list[Source]) -> Iterator[tuple[float, int]]:
    """Times with the index of their source, in order. At the end the time is infinite."""
    streams: list[Iterator[tuple[float, int]]] = []
    for index, (flow, number, *_) in enumerate(sources):
        streams.append(zip(sorted(time - 1e-9 for time in flow.at_s), itertools.repeat(index)))
        streams.append(zip(_times(flow.veh_per_h, _totals(scenario, flow, number)), itertools.repeat(index)))
    return itertools.chain(heapq.merge(*streams), [(math.inf, -1)])


def _totals(scenario: Scenario, flow: Flow, number: int) -> Iterator[float]:
    """How many vehicles the rate has added up to when each arrives."""
    if (flow.arrivals or scenario.demand.arrivals) == "even":
        return itertools.count(1)
    return itertools.accumulate(iter(Stream.ARRIVALS.of(scenario, number).exponential, None))


def _times(profile: Profile, totals: Iterator[float]) -> Iterator[float]:
    so_far, due = 0.0, next(totals) - 1e-9
    for (begin, rate), (end, _) in itertools.pairwise([*profile, (math.inf, 0)]):
        if rate:
            while (time := begin + (due - so_far) * 3600 / rate) <= end:
                yield time
                due = next(totals) - 1e-9
            so_far += rate * (end - begin) / 3600
