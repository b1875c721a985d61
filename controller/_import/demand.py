"""The records of flows, vehicles and trips, as a scenario's flows."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from controller._import.configuration import Configuration
from controller._import.departures import Departure, Flow, Vehicle
from controller._import.findings import Finding, Findings
from controller._import.routes import Journey, Routes
from controller._import.timetable import Timetable
from controller._import.vehicle_types import Mixture, VehicleTypes, blended
from controller._scenario.vehicles import TOP_SPEED_MPS

_DAY_S = 86_400.0
# Beyond these a scenario would not be readable, or within its limits.
_MOST_TIMES, _MOST_POINTS, _MOST_POINTS_PER_FLOW, _MOST_FLOWS = 15_000, 5000, 900, 500


class _Kind(NamedTuple):
    """What the vehicles of one of our flows have in common."""

    origin: str
    destination: str
    mixture: Mixture
    speed_mps: float | None
    is_random: bool


class Demand:
    """Takes in the demand, once the types and routes that it names are known."""

    def __init__(self, times: Configuration, types: VehicleTypes, routes: Routes, findings: Findings) -> None:
        self._times, self._types, self._routes, self._findings = times, types, routes, findings
        self._tables: dict[_Kind, Timetable] = defaultdict(Timetable)
        self._random = np.random.default_rng(times.seed or 0)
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
        elif choices := self._routes.of(vehicle.element):
            journeys, shares = zip(*choices, strict=True)
            journey = journeys[self._random.choice(len(shares), p=shares) if len(shares) > 1 else 0]
            if table := self._table(vehicle, journey, is_random=False):
                table.times_s.append(round(time_s, 3))

    def _add_flow(self, flow: Flow) -> None:
        """The vehicles that it has before the run's end stay before it, exactly if they come evenly."""
        begin_s, end_s, period_s = self._spell(flow)
        start_s, stop_s = self._times.begin_s, self._times.end_s or math.inf
        spells = []
        for low, high in ((start_s, stop_s), (stop_s, math.inf)):
            low, high = max(low, begin_s), min(high, end_s)
            if low < high and period_s:
                first, last = (low - begin_s) / period_s, (high - begin_s) / period_s
                count = last - first if flow.is_random else math.ceil(last - 1e-6) - math.ceil(first - 1e-6)
                spells.append((low - start_s, high - start_s, count * self._times.scale))
        if end_s <= start_s and begin_s < start_s:
            self._findings.add(Finding.EARLY_FLOW, flow.element.name)
        for journey, share in self._routes.of(flow.element):
            if share and (table := self._table(flow, journey, flow.is_random)):
                table.spells += [(low, high, share * count) for low, high, count in spells if count]
                if begin_s == end_s >= start_s:  # all at once
                    table.times_s += [begin_s - start_s] * round(share * min(flow.number or 0, 1e6))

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

    def _spell(self, flow: Flow) -> tuple[float, float, float]:
        """Its begin and end, and the mean time between its vehicles, or 0 if it has none."""
        begin_s = self._times.begin_s if flow.begin_s is None else flow.begin_s
        end_s = max(self._times.end_s or begin_s + _DAY_S, begin_s) if flow.end_s is None else flow.end_s
        if end_s < begin_s:
            raise flow.element.error(f"ends at {end_s:g} s, before its begin at {begin_s:g} s")
        per_s = self._rate(flow)
        if per_s is None:
            return begin_s, end_s, (end_s - begin_s) / flow.number if flow.number else 0
        if flow.number is not None and per_s:
            end_s = min(begin_s + flow.number / per_s, math.inf if flow.end_s is None else end_s)
            if flow.is_random:
                self._findings.add(Finding.RANDOM_NUMBER, flow.element.name)
        return begin_s, end_s, 1 / per_s if per_s else 0

    def _rate(self, flow: Flow) -> float | None:
        """In vehicles a second."""
        if flow.probability is None:
            return flow.per_s
        if self._types.is_lane_free:
            self._findings.add(Finding.PROBABILITY_PER_STEP)
            return flow.probability / (self._times.step_s or 1)
        self._findings.add(Finding.PROBABILITY_PER_SECOND)
        return flow.probability

    def _table(self, departure: Departure, journey: Journey | None, is_random: bool) -> Timetable | None:
        user = departure.element
        if not journey:
            self._findings.add(Finding.DEMAND_OFF_ROAD, user.name)
            return None
        mixture = self._types.mixture(departure.type_name, user)
        if not any(self._routes.admits(self._types.vehicle_class(name)) for name, _ in mixture):
            self._findings.add(Finding.DEMAND_NOT_ALLOWED, user.name)
            return None
        if departure.unread:
            self._findings.add(Finding.DEMAND_ATTRIBUTE, *departure.unread)
        self.desired_mps += departure.desired_mps
        speed_mps = None
        if journey.starts_there and departure.speed_mps is not None:
            speed_mps = min(departure.speed_mps, TOP_SPEED_MPS)
        else:
            self._findings.add(Finding.NO_DEPART_SPEED)
        return self._tables[_Kind(journey.origin, journey.destination, mixture, speed_mps, is_random)]

    def _within_limits(self) -> dict[_Kind, Timetable]:
        tables = self._tables if len(self._tables) <= _MOST_FLOWS else self._by_journey()
        listed, scale = sum(len(table.times_s) for table in tables.values()), self._times.scale
        width_s = 60.0
        binned = listed > _MOST_TIMES or (listed > 0 and scale != 1)
        while True:
            result = {kind: t.binned(width_s, scale) if binned else t for kind, t in tables.items()}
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

    def _by_journey(self) -> dict[_Kind, Timetable]:
        self._findings.add(Finding.FLOWS_MERGED)
        groups: dict[_Kind, list[tuple[Mixture, Timetable]]] = defaultdict(list)
        for kind, table in self._tables.items():
            groups[kind._replace(mixture=(), speed_mps=None)].append((kind.mixture, table))
        return {
            kind._replace(
                mixture=blended([(mixture, table.vehicles()) for mixture, table in group])
            ): Timetable(
                [spell for _, table in group for spell in table.spells],
                [time for _, table in group for time in table.times_s],
            )
            for kind, group in groups.items()
        }


def shares_of(mixture: Mixture) -> dict[str, float]:
    """Short enough to read."""
    return {name: float(f"{share:.4g}") for name, share in mixture}
