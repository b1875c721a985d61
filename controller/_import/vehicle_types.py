"""SUMO's vehicle types and their distributions, as vehicle classes."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from sumolib.net.lane import SUMO_VEHICLE_CLASSES, SUMO_VEHICLE_CLASSES_DEPRECATED

from controller._import.findings import Finding, Findings
from controller._import.xml_text import Element
from controller._scenario.messages import suggest
from controller._scenario.vehicles import TOP_SPEED_MPS
from controller._simulator.class_defaults import ClassDefaults, defaults_of

# Shares by the name of the type. They add up to 1.
Mixture = tuple[tuple[str, float], ...]

DEFAULT = "DEFAULT_VEHTYPE"
_CAR = "passenger"
# A class that wants no more than this, such as bicycles, has no place on a motorway.
_SLOW_MPS = 20.0
_KNOWN_CLASSES = tuple(sorted({*SUMO_VEHICLE_CLASSES, "ignoring"} - SUMO_VEHICLE_CLASSES_DEPRECATED))
_READ = {"id", "refId", "vClass", "length", "width", "emissionClass", "probability", "scale"}
_READ |= {"maxSpeed", "desiredMaxSpeed", "speedFactor", "speedDev", "carMovementDynamics"}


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
        if element.tag == "vType" and (base := element.attributes.get("refId")):
            if base not in self._types:
                raise element.error(f"refers to the type {base!r}, which is not defined before it")
            element.attributes = self._types[base].attributes | element.attributes
        known[element.name] = element
        for child in element.children:
            if child.tag == "vType" and ("id" in child.attributes or "refId" not in child.attributes):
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
        usual = self._defaults(kind)
        top_mps = kind.number("maxSpeed", usual.top_speed_mps)
        if "maxSpeed" not in kind.attributes:  # One that is given also lifts the class's desired speed.
            top_mps = min(top_mps, kind.number("desiredMaxSpeed", usual.desired_speed_mps))
        top_mps = min(top_mps, kind.number("desiredMaxSpeed", TOP_SPEED_MPS))
        if usual.desired_speed_mps < _SLOW_MPS:
            findings.add(Finding.TYPE_NOT_FOR_MOTORWAYS, f"{name} ({self.vehicle_class(name)})")
        for key in (*kind.attributes, *(child.tag for child in kind.children)):
            if key not in _READ:
                findings.add(Finding.TYPE_ATTRIBUTE, key)
        engine = kind.attributes.get("emissionClass", usual.emission_class)
        is_a_cars = engine == defaults_of(_KNOWN_CLASSES)[_CAR].emission_class
        settings = {
            "name": name,
            "length_m": kind.number("length", usual.length_m),
            "width_m": kind.number("width", usual.width_m),
            "max_desired_speed_mps": min(top_mps, TOP_SPEED_MPS),
        }
        if engine and not is_a_cars:
            settings["emission_class"] = engine
        if kind.attributes.get("carMovementDynamics") == "Bicycle":
            findings.add(Finding.BICYCLE_MODEL, name)
            settings["model"] = "bicycle"
        return settings

    def vehicle_class(self, name: str) -> str:
        """SUMO's vClass, which decides the lanes that it may use."""
        return self._types[name].attributes.get("vClass", _CAR)

    def scale(self, name: str) -> float:
        """The factor on the demand of this type."""
        return self._types[name].number("scale", 1)

    def speed_factors(self, name: str) -> tuple[float, float]:
        """The ends of a uniform range with the mean and the spread that this type has."""
        kind = self._types[name]
        words = re.sub(r"^norm\w*\(|\)$", "", kind.attributes.get("speedFactor", "1")).split(",")
        mean, *rest = (kind.read(word, "speedFactor") for word in words)
        spread = kind.number("speedDev", rest[0] if rest else self._defaults(kind).speed_deviation)
        least, most = (rest[1], rest[2]) if len(rest) > 2 else (mean / 5, math.inf)
        if least > most:
            raise kind.error("has a speedFactor whose least value is above its greatest")
        if most < math.inf and spread:
            mean, spread = _cut_normal(mean, spread, least, most)
        low, high = np.clip(
            [mean - math.sqrt(3) * spread, mean + math.sqrt(3) * spread], least, most
        ).tolist()
        return low, high

    def note_unused(self, used: Mixture, findings: Findings) -> None:
        """Of those that the files define."""
        for name, kind in self._types.items():
            if kind.line and name not in dict(used):
                findings.add(Finding.TYPE_UNUSED, name)

    def _defaults(self, kind: Element) -> ClassDefaults:
        name = self.vehicle_class(kind.name)
        if name in SUMO_VEHICLE_CLASSES_DEPRECATED:
            return defaults_of((name,))[name]
        if name not in _KNOWN_CLASSES:
            raise kind.error(f"has the unknown vClass {name!r}{suggest(name, _KNOWN_CLASSES)}")
        return defaults_of(_KNOWN_CLASSES)[name]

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
            members.append(
                (child.attributes.get("id") or child.text("refId"), child.number("probability", 1))
            )
        mixture = blended([(self.mixture(member, distribution), weight) for member, weight in members])
        if not mixture:
            raise distribution.error("has no type with a probability above 0")
        return mixture


def _cut_normal(mean: float, spread: float, least: float, most: float) -> tuple[float, float]:
    """The mean and the spread of a normal distribution, of which only this range is kept."""
    low, high = np.clip([mean - 8 * spread, mean + 8 * spread], least, most)
    values = np.linspace(low, high, 2001)
    exponents = -(((values - mean) / spread) ** 2) / 2
    weights = np.exp(exponents - exponents.max())
    kept_mean = float(np.average(values, weights=weights))
    return kept_mean, math.sqrt(np.average((values - kept_mean) ** 2, weights=weights))


def blended(parts: list[tuple[Mixture, float]]) -> Mixture:
    """Mixtures with their weights, as one. It is empty if they weigh nothing."""
    weights: dict[str, float] = {}
    for mixture, weight in parts:
        if weight:
            for name, share in mixture:
                weights[name] = weights.get(name, 0) + share * weight
    total = sum(weights.values())
    return tuple((name, weight / total) for name, weight in weights.items())
