"""Reads flows, vehicles and trips into records. What they come to on our road is demand.py's job."""

import re
from dataclasses import dataclass

from controller._import.vehicle_types import DEFAULT
from controller._import.xml_text import Element

_WAITING = ("triggered", "containerTriggered", "split")
_AT_THE_BEGIN = ("begin", "now")
_RATES = ("period", "vehsPerHour", "perHour", "probability")
_DESIRED_SPEEDS = ("desSpeedLow", "desSpeedHigh")
_READ = {*_RATES, *_DESIRED_SPEEDS, "id", "type", "route", "routeDistribution", "from", "to", "via"}
_READ |= {"depart", "departSpeed", "begin", "end", "number"}


@dataclass
class Departure:
    """What all have in common. One that is no more than this waits for a person or a container."""

    element: Element  # for its name, its route and its errors
    type_name: str
    speed_mps: float | None
    desired_mps: list[float]
    unread: list[str]


@dataclass
class Vehicle(Departure):
    """A vehicle or a trip. One without a time departs at the begin."""

    time_s: float | None


@dataclass
class Flow(Departure):
    """None stands for what it does not say. It has at most one of `per_s` and `probability`."""

    begin_s: float | None
    end_s: float | None
    number: float | None
    per_s: float | None = None
    probability: float | None = None
    is_random: bool = False


def read_departure(element: Element) -> Departure:
    """Raises InputError."""
    given = element.attributes
    common = Departure(
        element,
        type_name=given.get("type", DEFAULT),
        speed_mps=None if given.get("departSpeed", "max").isalpha() else element.number("departSpeed"),
        desired_mps=[element.number(key) for key in _DESIRED_SPEEDS if key in given],
        unread=[key for key in (*given, *(child.tag for child in element.children)) if key not in _READ],
    )
    if element.tag == "flow":
        return common if given.get("begin") in _WAITING else _read_flow(element, common)
    if element.text("depart") in _WAITING:
        return common
    return Vehicle(
        **vars(common), time_s=None if given["depart"] in _AT_THE_BEGIN else element.time_s("depart")
    )


def _read_flow(element: Element, common: Departure) -> Flow:
    given = element.attributes
    rates = [key for key in _RATES if key in given]
    if len(rates) > 1 or not (rates or "number" in given):
        raise element.error("needs one of number, period, vehsPerHour and probability")
    flow = Flow(
        **vars(common),
        begin_s=None if given.get("begin", "begin") in _AT_THE_BEGIN else element.time_s("begin"),
        end_s=element.time_s("end") if "end" in given else None,
        number=element.number("number") if "number" in given else None,
    )
    if "probability" in given:
        flow.probability, flow.is_random = element.number("probability"), True
        if flow.probability > 1:
            raise element.error(f"has probability={flow.probability:g}, which must be at most 1")
    elif random_rate := re.fullmatch(r"exp\((.*)\)", given.get("period", "")):
        flow.per_s, flow.is_random = element.read(random_rate[1], "period"), True
    elif "period" in given:
        if element.time_s("period") <= 0:
            raise element.error("needs a period above 0")
        flow.per_s = 1 / element.time_s("period")
    elif rates:
        flow.per_s = element.number(rates[0]) / 3600
    return flow
