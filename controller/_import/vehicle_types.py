"""SUMO's vehicle types and their distributions, as vehicle classes."""

import math
import re
from pathlib import Path
from typing import Any

from controller._import.findings import Finding, Findings
from controller._import.xml_text import Element
from controller._scenario.messages import suggest
from controller._scenario.vehicles import TOP_SPEED_MPS

# Shares by the name of the type. They add up to 1.
Mixture = tuple[tuple[str, float], ...]

DEFAULT = "DEFAULT_VEHTYPE"
# What SUMO 1.28 reports for each vClass: length, width, top speed, spread of speeds, and emission class.
_CAR = (5.0, 1.8, 55.56, 0.1, None)
_VAN = (6.5, 2.16, 55.56, 0.05, "HBEFA4/LCV_diesel_N1-III_Euro-6ab")
_BY_VCLASS: dict[str, tuple[float, float, float, float, str | None]] = {
    "truck": (7.1, 2.4, 36.11, 0.05, "HBEFA4/RT_le7.5t_Euro-VI_A-C"),
    "trailer": (16.5, 2.55, 36.11, 0.05, "HBEFA4/TT_AT_gt34-40t_Euro-VI_A-C"),
    "bus": (12.0, 2.5, 27.78, 0.0, "HBEFA4/UBus_Std_gt15-18t_Euro-VI_A-C"),
    "coach": (14.0, 2.6, 27.78, 0.05, "HBEFA4/Coach_3-Axes_gt18t_Euro-VI_A-C"),
    "delivery": _VAN,
    "emergency": _VAN,
    "motorcycle": (2.2, 0.9, 55.56, 0.1, "HBEFA4/MC_4S_gt250cc_preEuro"),
    "moped": (2.1, 0.78, 16.67, 0.1, "HBEFA4/Moped_le50cc_Euro-2"),
    "bicycle": (1.6, 0.65, 5.56, 0.1, "Zero/default"),
    "evehicle": (5.0, 1.8, 55.56, 0.1, "Zero/default"),
}
_READ = "id vClass length width maxSpeed desiredMaxSpeed emissionClass probability speedFactor speedDev scale"


class VehicleTypes:
    """A type is judged only once a vehicle uses it."""

    def __init__(self) -> None:
        built_in = {DEFAULT: "passenger", "DEFAULT_TAXITYPE": "taxi", "DEFAULT_BIKETYPE": "bicycle"}
        self._types = {n: Element("vType", {"id": n, "vClass": c}, Path(), 0) for n, c in built_in.items()}
        self._distributions: dict[str, Element] = {}
        self._mixtures: dict[str, Mixture] = {}

    @property
    def is_lane_free(self) -> bool:
        """Whether the files are TrafficFluid-Sim's."""
        return any(kind.attributes.get("carFollowModel") == "LaneFree" for kind in self._types.values())

    def add(self, element: Element) -> None:
        """A vType or a vTypeDistribution."""
        known = self._types if element.tag == "vType" else self._distributions
        if (earlier := known.get(element.text("id"))) and earlier.line:
            raise element.error(f"is defined twice, first in {earlier.path}, line {earlier.line}")
        known[element.name] = element
        for child in element.children:
            if child.tag == "vType" and "refId" not in child.attributes:
                self.add(child)

    def mixture(self, name: str, user: Element) -> Mixture:
        """What a type's or a distribution's name stands for."""
        if name not in self._mixtures:
            self._mixtures[name] = ()
            self._mixtures[name] = self._resolved(name, user)
        if not self._mixtures[name]:
            raise user.error(f"names the distribution {name!r}, which holds itself")
        return self._mixtures[name]

    def without_demand(self) -> Mixture:
        """The first distribution, if there is one."""
        return next((self.mixture(name, found) for name, found in self._distributions.items()), ())

    def settings(self, name: str, findings: Findings) -> dict[str, Any]:
        """As a scenario's class, without its share."""
        kind = self._types[name]
        length_m, width_m, top_mps, _, engine = self._defaults(kind)
        top_mps = min(kind.number("maxSpeed", top_mps), kind.number("desiredMaxSpeed", TOP_SPEED_MPS))
        for key in (*kind.attributes, *(child.tag for child in kind.children)):
            if key not in _READ.split():
                findings.add(Finding.TYPE_ATTRIBUTE, key)
        if kind.number("scale", 1) != 1:
            findings.add(Finding.TYPE_SCALE, name)
        if kind.attributes.get("carMovementDynamics") == "Bicycle":
            findings.add(Finding.BICYCLE_MODEL, name)
        engine = kind.attributes.get("emissionClass", engine)
        return {
            "name": name,
            "length_m": kind.number("length", length_m),
            "width_m": kind.number("width", width_m),
            "max_desired_speed_mps": min(top_mps, TOP_SPEED_MPS),
        } | ({"emission_class": engine} if engine else {})

    def vehicle_class(self, name: str) -> str:
        """SUMO's vClass, which decides the lanes that it may use."""
        return self._types[name].attributes.get("vClass", "passenger")

    def speed_factors(self, name: str) -> tuple[float, float]:
        """The ends of a uniform range with the mean and the spread that this type has."""
        kind = self._types[name]
        words = re.sub(r"^norm\w*\(|\)$", "", kind.attributes.get("speedFactor", "1")).split(",")
        mean, *rest = (kind.read(word, "speedFactor") for word in words)
        spread = kind.number("speedDev", rest[0] if rest else self._defaults(kind)[3])
        return max(mean - math.sqrt(3) * spread, mean / 5), mean + math.sqrt(3) * spread

    def note_unused(self, used: Mixture, findings: Findings) -> None:
        """Of those that the files define."""
        for name, kind in self._types.items():
            if kind.line and name not in dict(used):
                findings.add(Finding.TYPE_UNUSED, name)

    def _defaults(self, kind: Element) -> tuple[float, float, float, float, str | None]:
        return _BY_VCLASS.get(kind.attributes.get("vClass", ""), _CAR)

    def _resolved(self, name: str, user: Element) -> Mixture:
        if not (distribution := self._distributions.get(name)):
            if name not in self._types:
                known = [*self._types, *self._distributions]
                raise user.error(f"names the type {name!r}, which is not defined{suggest(name, known[:50])}")
            return ((name, 1.0),)
        listed = distribution.attributes.get("vTypes", "").split()
        given = distribution.numbers("probabilities", 0)
        own = [self._types[n].number("probability", 1) if n in self._types else 1 for n in listed]
        members = list(zip(listed, given + own[len(given) :], strict=False))
        for child in (child for child in distribution.children if child.tag == "vType"):
            members.append((child.attributes.get("refId", child.name), child.number("probability", 1)))
        mixture = blended([(self.mixture(member, distribution), weight) for member, weight in members])
        if not mixture:
            raise distribution.error("has no type with a probability above 0")
        return mixture


def blended(parts: list[tuple[Mixture, float]]) -> Mixture:
    """Mixtures with their weights, as one. It is empty if they weigh nothing."""
    weights: dict[str, float] = {}
    for mixture, weight in parts:
        if weight:
            for name, share in mixture:
                weights[name] = weights.get(name, 0) + share * weight
    total = sum(weights.values())
    return tuple((name, weight / total) for name, weight in weights.items())
