"""Flows, vehicles and trips, as a scenario's flows."""

import math
import re
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from controller._import.account import Account
from controller._import.configuration import Configuration
from controller._import.routes import Journey, Routes
from controller._import.timetable import Timetable
from controller._import.vehicle_types import DEFAULT, Mixture, VehicleTypes, blended
from controller._import.xml_text import Element
from controller._scenario.vehicles import TOP_SPEED_MPS

_DAY_S = 86_400.0
_WAITING = ("triggered", "containerTriggered", "split")
_RATES = ("period", "vehsPerHour", "perHour", "probability")
_READ = {*_RATES, "id", "type", "route", "routeDistribution", "from", "to", "via", "depart", "departSpeed"}
_READ |= {"begin", "end", "number", "desSpeedLow", "desSpeedHigh"}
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

    def __init__(self, times: Configuration, types: VehicleTypes, routes: Routes, account: Account) -> None:
        self._times, self._types, self._routes, self._account = times, types, routes, account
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

    def add_vehicle(self, vehicle: Element) -> None:
        """A vehicle or a trip."""
        if (depart := vehicle.text("depart")) in _WAITING:
            self._account.left_out.add("vehicles that wait for a person or a container", vehicle.name)
        elif (
            time_s := 0 if depart in ("begin", "now") else vehicle.time_s("depart") - self._times.begin_s
        ) < 0:
            self._account.left_out.add("vehicles that depart before the begin", vehicle.name)
        elif choices := self._routes.of(vehicle):
            choice = (
                self._random.choice(len(choices), p=[share for _, share in choices]) if choices[1:] else 0
            )
            if table := self._table(vehicle, choices[choice][0], is_random=False):
                table.times_s.append(round(time_s, 3))

    def add_flow(self, flow: Element) -> None:
        """The vehicles that it has before the run's end stay before it, exactly if they come evenly."""
        if flow.attributes.get("begin") in _WAITING:
            self._account.left_out.add("vehicles that wait for a person or a container", flow.name)
            return
        begin_s, end_s, period_s, is_random = self._spell(flow)
        start_s, stop_s = self._times.begin_s, self._times.end_s or math.inf
        spells = []
        for low, high in ((start_s, stop_s), (stop_s, math.inf)):
            low, high = max(low, begin_s), min(high, end_s)
            if low < high and period_s:
                due = [(time - begin_s) / period_s for time in (low, high)]
                count = due[1] - due[0] if is_random else math.ceil(due[1] - 1e-6) - math.ceil(due[0] - 1e-6)
                spells.append((low - start_s, high - start_s, count * self._times.scale))
        if end_s <= start_s and begin_s < start_s:
            self._account.left_out.add("flows that end before the begin", flow.name)
        for journey, share in self._routes.of(flow):
            if share and (table := self._table(flow, journey, is_random)):
                table.spells += [(low, high, share * count) for low, high, count in spells if count]
                if begin_s == end_s >= start_s:  # all at once
                    table.times_s += [begin_s - start_s] * round(share * min(flow.number("number", 0), 1e6))

    def flows(self) -> list[dict[str, Any]]:
        """As a scenario has them."""
        tables, usual = self._within_limits(), self.mixture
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

    def _spell(self, flow: Element) -> tuple[float, float, float, bool]:
        """Its begin and end, the mean time between its vehicles or 0 for none, and whether it is random."""
        given = [key for key in _RATES if key in flow.attributes]
        has_number, has_end = "number" in flow.attributes, "end" in flow.attributes
        if len(given) > 1 or not (given or has_number):
            raise flow.error("needs one of number, period, vehsPerHour and probability")
        begin_s = flow.time_s("begin", self._times.begin_s)
        end_s = flow.time_s("end", max(self._times.end_s or begin_s + _DAY_S, begin_s))
        if end_s < begin_s:
            raise flow.error(f"ends at {end_s:g} s, before its begin at {begin_s:g} s")
        if not given:
            number = flow.number("number")
            return begin_s, end_s, (end_s - begin_s) / number if number else 0, False
        per_s, is_random = self._rate(flow, given[0])
        if has_number and per_s:
            end_s = min(begin_s + flow.number("number") / per_s, end_s if has_end else math.inf)
            if is_random:
                self._account.approximated.add(
                    "random flows with a number have that many on average", flow.name
                )
        return begin_s, end_s, 1 / per_s if per_s else 0, is_random

    def _rate(self, flow: Element, key: str) -> tuple[float, bool]:
        if key == "probability":
            if (chance := flow.number(key)) > 1:
                raise flow.error(f"has probability={chance:g}, which must be at most 1")
            unit = "step, as in TrafficFluid-Sim" if self._types.is_lane_free else "second"
            self._account.approximated.add(f"a probability counts per {unit}, and gives Poisson arrivals")
            return chance / ((self._times.step_s or 1) if self._types.is_lane_free else 1), True
        if key != "period":
            return flow.number(key) / 3600, False
        if rate := re.fullmatch(r"exp\((.*)\)", flow.text(key)):
            return flow.read(rate[1], key), True
        if (period_s := flow.time_s(key)) <= 0:
            raise flow.error("needs a period above 0")
        return 1 / period_s, False

    def _table(self, user: Element, journey: Journey | None, is_random: bool) -> Timetable | None:
        if not journey:
            self._account.left_out.add("demand that never meets the main line", user.name)
            return None
        mixture = self._types.mixture(user.attributes.get("type", DEFAULT), user)
        if not any(self._routes.admits(self._types.vehicle_class(name)) for name, _ in mixture):
            self._account.left_out.add("demand whose class may not use the lanes that were taken", user.name)
            return None
        for key in (*user.attributes, *(child.tag for child in user.children)):
            if key not in _READ:
                self._account.left_out.add(
                    "what flows and vehicles say besides route, type, time and speed", key
                )
        self.desired_mps += [user.number(k) for k in ("desSpeedLow", "desSpeedHigh") if k in user.attributes]
        speed_mps = None
        if journey.starts_there and not user.attributes.get("departSpeed", "max").isalpha():
            speed_mps = min(user.number("departSpeed"), TOP_SPEED_MPS)
        else:
            self._account.approximated.add(
                "with no departSpeed in figures at our entrance, vehicles enter as fast as is safe"
            )
        return self._tables[_Kind(journey.origin, journey.destination, mixture, speed_mps, is_random)]

    def _within_limits(self) -> dict[_Kind, Timetable]:
        tables = self._tables if len(self._tables) <= _MOST_FLOWS else self._by_journey()
        listed, scale = sum(len(table.times_s) for table in tables.values()), self._times.scale
        width_s, binned = 60.0, listed > _MOST_TIMES or bool(listed and scale != 1)
        while True:
            result = {kind: t.binned(width_s, scale) if binned else t for kind, t in tables.items()}
            points = [len(table.profile()) for table in result.values()]
            few = sum(points) <= _MOST_POINTS and max(points, default=0) <= _MOST_POINTS_PER_FLOW
            if few or width_s > self.last_s:
                break
            width_s, binned = width_s * (1 + binned), True
        if binned:
            self._account.approximated.add(f"departures are spread evenly within intervals of {width_s:g} s")
        return result

    def _by_journey(self) -> dict[_Kind, Timetable]:
        self._account.approximated.add(
            "each origin and destination has one mixture of types, and no departSpeed"
        )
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
