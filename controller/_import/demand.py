"""The records of flows, vehicles and trips, as a scenario's flows."""

import math
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from controller._import.configuration import Configuration
from controller._import.departures import Departure, Flow, Vehicle
from controller._import.findings import Finding, Findings
from controller._import.routes import Journey, Routes
from controller._import.spacing import Even, even_departures, span_s
from controller._import.timetable import Timetable, joined
from controller._import.vehicle_types import Mixture, VehicleTypes, blended
from controller._scenario.vehicles import TOP_SPEED_MPS

# Beyond these a scenario would not be readable, or within its limits.
_MOST_TIMES, _MOST_POINTS, _MOST_POINTS_PER_FLOW, _MOST_FLOWS = 15_000, 5000, 900, 500
_MOST_AT_ONCE = 1_000_000


class _Kind(NamedTuple):
    """What the vehicles of one of our flows have in common."""

    origin: str
    destination: str
    mixture: Mixture
    speed_mps: float | None
    is_random: bool
    # Even flows that overlap in time each have a number of their own, so that each keeps its times.
    number: int = 0


# With shares that add up to 1. None stands for vehicles that never come onto our road.
_Choices = list[tuple[_Kind | None, float]]


class Demand:
    """Takes in the demand, once the types and routes that it names are known."""

    def __init__(self, times: Configuration, types: VehicleTypes, routes: Routes, findings: Findings) -> None:
        self._times, self._types, self._routes, self._findings = times, types, routes, findings
        self._tables: dict[_Kind, Timetable] = defaultdict(Timetable)
        self._random = np.random.default_rng(times.seed or 0)
        self._owed = 0.0  # the part of a vehicle that scaling has left over
        self.desired_mps: list[float] = []

    @property
    def last_s(self) -> float:
        """When it ends."""
        return max((table.last_s for table in self._tables.values()), default=0.0)

    @property
    def mixture(self) -> Mixture:
        """Of all its vehicles."""
        return blended([(kind.mixture, table.vehicles()) for kind, table in self._tables.items()])

    def vehicles(self, until_s: float) -> float:
        """As many as are expected."""
        return sum(table.vehicles(until_s) for table in self._tables.values())

    def add(self, departure: Departure) -> None:
        """Raises InputError."""
        if isinstance(departure, Vehicle):
            self._add_vehicle(departure)
        elif isinstance(departure, Flow):
            self._add_flow(departure)
        else:
            self._findings.add(Finding.WAITING_VEHICLE, departure.element.name)

    def _add_vehicle(self, vehicle: Vehicle) -> None:
        time_s = 0 if vehicle.time_s is None else vehicle.time_s - self._times.begin_s
        if time_s < 0:
            self._findings.add(Finding.EARLY_VEHICLE, vehicle.element.name)
            return
        choices = self._choices(vehicle, is_random=False)
        self._owed += self._scale(vehicle)
        copies, self._owed = divmod(self._owed + 1e-9, 1)
        if choices:
            kinds, shares = zip(*choices, strict=True)
            if kind := kinds[self._random.choice(len(shares), p=shares) if len(shares) > 1 else 0]:
                self._tables[kind].times_s += [round(time_s, 3)] * int(min(copies, _MOST_AT_ONCE))

    def _add_flow(self, flow: Flow) -> None:
        begin_s, end_s = span_s(flow, self._times)
        if end_s <= self._times.begin_s and begin_s < self._times.begin_s:
            self._findings.add(Finding.EARLY_FLOW, flow.element.name)
        choices = self._choices(flow, flow.is_random)
        if flow.is_random:
            self._add_random(flow, choices)
        elif choices and (even := even_departures(flow, self._times, self._scale(flow))).vehicles:
            self._add_even(even, choices)

    def _add_random(self, flow: Flow, choices: _Choices) -> None:
        (begin_s, end_s), per_s = span_s(flow, self._times), self._rate(flow)
        if flow.number is not None and per_s:
            end_s = min(begin_s + flow.number / per_s, math.inf if flow.end_s is None else end_s)
            self._findings.add(Finding.RANDOM_NUMBER, flow.element.name)
        from_s, until_s = max(begin_s - self._times.begin_s, 0), end_s - self._times.begin_s
        vehicles = (until_s - from_s) * per_s * self._scale(flow)
        for kind, share in choices:
            if kind and vehicles > 0:
                self._tables[kind].spells.append((from_s, until_s, share * vehicles))

    def _add_even(self, even: Even, choices: _Choices) -> None:
        if even.period_s == 0 or (len(choices) > 1 and even.vehicles <= _MOST_TIMES):
            self._deal(even._replace(vehicles=min(even.vehicles, _MOST_AT_ONCE)).times_s(), choices)
            return
        for kind, share in choices:
            if kind:
                while kind.number < _MOST_FLOWS and not self._tables[kind].is_free_from(even.first_s):
                    kind = kind._replace(number=kind.number + 1)
                self._tables[kind].add_even(even.first_s, even.period_s / share, round(even.vehicles * share))

    def _deal(self, times_s: list[float], choices: _Choices) -> None:
        """Each goes to the kind that is furthest behind its share. SUMO draws them at random."""
        behind = [0.0] * len(choices)
        for time_s in times_s:
            behind = [owed + share for owed, (_, share) in zip(behind, choices, strict=True)]
            place = behind.index(max(behind))
            behind[place] -= 1
            if kind := choices[place][0]:
                self._tables[kind].times_s.append(time_s)

    def flows(self, usual: Mixture) -> list[dict[str, Any]]:
        """As a scenario has them, whose classes have the usual mixture."""
        tables = self._within_limits()
        flows = []
        for kind, table in tables.items():
            flow: dict[str, Any] = {"from": kind.origin, "to": kind.destination}
            flow |= {"veh_per_h": table.profile(), "at_s": sorted(table.times_s)}
            flow |= {"arrivals": "poisson" if kind.is_random else None, "speed_mps": kind.speed_mps}
            if shares_of(kind.mixture) != shares_of(usual):
                flow["classes"] = shares_of(kind.mixture)
            if table.vehicles():
                flows.append({key: value for key, value in flow.items() if value not in (None, [])})
        return flows

    def _rate(self, flow: Flow) -> float:
        """Of a random flow, in vehicles a second."""
        if flow.probability is None:
            return flow.per_s or 0.0
        if self._types.is_lane_free:
            self._findings.add(Finding.PROBABILITY_PER_STEP)
            return flow.probability / (self._times.step_s or 1)
        self._findings.add(Finding.PROBABILITY_PER_SECOND)
        return flow.probability

    def _scale(self, departure: Departure) -> float:
        """That of the options, times that of its type."""
        mixture = self._types.mixture(departure.type_name, departure.element)
        if len(mixture) == 1:
            return self._times.scale * self._types.scale(mixture[0][0])
        if scaled := [name for name, _ in mixture if self._types.scale(name) != 1]:
            self._findings.add(Finding.TYPE_SCALE, *scaled)
        return self._times.scale

    def _choices(self, departure: Departure, is_random: bool) -> _Choices:
        shares: dict[_Kind | None, float] = defaultdict(float)
        for journey, share in self._routes.of(departure.element):
            if not journey:
                self._findings.add(Finding.DEMAND_OFF_ROAD, departure.element.name)
                shares[None] += share
                continue
            mixture, admitted = self._admitted(departure)
            shares[None] += share * (1 - admitted)
            if mixture:
                shares[self._kind(departure, journey, mixture, is_random)] += share * admitted
        return [(kind, share) for kind, share in shares.items() if share > 0]

    def _admitted(self, departure: Departure) -> tuple[Mixture, float]:
        """Those of its types that may use our road, and their share of its vehicles."""
        mixture = self._types.mixture(departure.type_name, departure.element)
        classes = {name: self._types.vehicle_class(name) for name, _ in mixture}
        barred = [name for name in classes if not self._routes.admits(classes[name])]
        if not barred:
            return mixture, 1.0
        self._findings.add(
            Finding.DEMAND_NOT_ALLOWED, *(f"{departure.element.name} ({classes[name]})" for name in barred)
        )
        kept = tuple((name, share) for name, share in mixture if name not in barred)
        return blended([(kept, 1)]), sum(share for _, share in kept)

    def _kind(self, departure: Departure, journey: Journey, mixture: Mixture, is_random: bool) -> _Kind:
        if departure.unread:
            self._findings.add(Finding.DEMAND_ATTRIBUTE, *departure.unread)
        self.desired_mps += departure.desired_mps
        speed_mps = None
        if journey.starts_there and departure.speed_mps is not None:
            speed_mps = min(departure.speed_mps, TOP_SPEED_MPS)
        else:
            self._findings.add(Finding.NO_DEPART_SPEED)
        return _Kind(journey.origin, journey.destination, mixture, speed_mps, is_random)

    def _within_limits(self) -> dict[_Kind, Timetable]:
        tables = self._tables
        if len(tables) > _MOST_FLOWS:
            self._findings.add(Finding.FLOWS_ADDED)
            tables = _merged(tables, lambda kind: kind._replace(number=0))
        if len(tables) > _MOST_FLOWS:
            self._findings.add(Finding.FLOWS_MERGED)
            tables = _merged(tables, lambda kind: kind._replace(mixture=(), speed_mps=None))
        width_s = 60.0
        binned = sum(len(table.times_s) for table in tables.values()) > _MOST_TIMES
        while True:
            result = {kind: t.binned(width_s) if binned else t for kind, t in tables.items()}
            points = [len(table.profile()) for table in result.values()]
            few = sum(points) <= _MOST_POINTS and max(points, default=0) <= _MOST_POINTS_PER_FLOW
            if few or width_s > self.last_s:
                break
            if binned:
                width_s *= 2
            binned = True
        if binned:
            self._findings.add(Finding.DEPARTURES_SPREAD, width_s=width_s)
        return result


def _merged(tables: dict[_Kind, Timetable], group_of: Callable[[_Kind], _Kind]) -> dict[_Kind, Timetable]:
    groups: dict[_Kind, list[_Kind]] = defaultdict(list)
    for kind in tables:
        groups[group_of(kind)].append(kind)
    merged = {}
    for group, kinds in groups.items():
        mixture = blended([(kind.mixture, tables[kind].vehicles()) for kind in kinds])
        merged[group._replace(mixture=mixture)] = joined([tables[kind] for kind in kinds])
    return merged


def shares_of(mixture: Mixture) -> dict[str, float]:
    """Short enough to read."""
    return {name: float(f"{share:.4g}") for name, share in mixture}
