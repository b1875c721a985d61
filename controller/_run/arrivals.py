"""When the vehicles of a demand are due, and at which entrance."""

import heapq
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple, Self

import numpy as np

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


class Arrivals:
    """Times with the index of their source, in order. At the end the time is infinite.

    This and `_Steady` are classes, because a snapshot cannot hold a generator.
    """

    def __init__(self, scenario: Scenario, sources: list[Source]) -> None:
        self._streams: list[Iterator[float]] = []  # two for each source
        for flow, number, *_ in sources:
            is_even = (flow.arrivals or scenario.demand.arrivals) == "even"
            random = None if is_even or not flow.veh_per_h else Stream.ARRIVALS.of(scenario, number)
            self._streams += [
                iter(sorted(time - 1e-9 for time in flow.at_s)),
                _Steady(flow.veh_per_h, random),
            ]
        self._next = sorted((next(stream, math.inf), i) for i, stream in enumerate(self._streams))

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> tuple[float, int]:
        time_s, i = self._next[0]
        heapq.heapreplace(self._next, (next(self._streams[i], math.inf), i))
        return time_s, i // 2


class _Steady:
    """The times at which pairs [time, veh/h] bring a vehicle: evenly, or else as Poisson arrivals."""

    def __init__(self, profile: Profile, random: np.random.Generator | None) -> None:
        self._pieces = list(itertools.pairwise([*profile, (math.inf, 0)]))[::-1]  # the present one is last
        self._random = random
        self._before_piece = 0.0  # what the rate had added up to when that began
        self._total = 0.0  # and when the last vehicle came

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> float:
        self._total += self._random.exponential() if self._random else 1
        while self._pieces:
            (begin, rate), (end, _) = self._pieces[-1]
            if rate:
                if (time := begin + (self._total - 1e-9 - self._before_piece) * 3600 / rate) <= end:
                    return time
                self._before_piece += rate * (end - begin) / 3600
            self._pieces.pop()
        raise StopIteration
