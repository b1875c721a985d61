"""Puts a scenario together from a configuration's files."""

import math
import re
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from controller._errors import InputError
from controller._import.account import account_of
from controller._import.configuration import Configuration, read_configuration
from controller._import.demand import shares_of
from controller._import.direction import Direction
from controller._import.files import Files
from controller._import.findings import Finding, Findings
from controller._import.line import Line
from controller._import.main_line import find_main_lines
from controller._import.network import is_left_hand, read_network
from controller._import.two_ways import gather_findings, join
from controller._import.vehicle_types import DEFAULT, Mixture, VehicleTypes, blended
from controller._scenario import Scenario, load_scenario
from controller._scenario.loading import as_yaml
from controller._scenario.vehicles import TOP_SPEED_MPS, Vehicles

_BASE = "robust"
_STEPS_S = (0.05, 1.0)


@dataclass(frozen=True)
class Imported:
    """The scenario, the file that gives it, and the account of the import."""

    scenario: Scenario
    text: str
    account: list[str]


def import_scenario(
    path: Path, first: str | None = None, last: str | None = None, ring: bool = False, curves: bool = False
) -> Imported:
    """From a .sumocfg or a .net.xml. `first` and `last` are edges. Raises InputError."""
    findings = Findings()
    # Read.
    configuration = read_configuration(path, findings)
    net = read_network(configuration.net)
    files = Files(configuration, findings)
    # Interpret.
    ways = find_main_lines(net, configuration.net, first, last, one_way=ring, driven=files.driven)
    lines = [Line(net, edges, is_left_hand(configuration.net)) for edges in ways]
    name = re.sub(r"(?i)(\.net)?(\.sumo\.?cfg|\.xml)(\.gz)?$", "", path.name) or "road"
    is_ring = ring or lines[0].is_closed
    content = {"name": name} | _Import(configuration, lines, is_ring, findings).content(files, curves)
    try:
        scenario = load_scenario(_BASE, content)
    except InputError as error:
        causes = re.sub(rf"(?m)^(override|{_BASE}(, line \d+)?): ", "", str(error))
        raise InputError(f"{path} cannot be represented: {causes}") from None
    # Report.
    account = account_of(findings)
    comment = "".join(f"# {line}\n" for line in [f"Imported from {path.name!r}.", *account])
    return Imported(scenario, comment + as_yaml({"extends": _BASE} | content), account)


class _Import:
    """What the directions share: the vehicles, the times and the controller."""

    def __init__(
        self, configuration: Configuration, lines: list[Line], is_ring: bool, findings: Findings
    ) -> None:
        self._configuration, self._is_ring, self._findings = configuration, is_ring, findings
        self._types = VehicleTypes()
        self._directions = [
            Direction(line, is_ring, configuration, self._types, Findings()) for line in lines
        ]

    def content(self, files: Files, keep_curves: bool) -> dict[str, Any]:
        self._take_in(files)
        mixture = blended([(own.demand.mixture, own.demand.vehicles(math.inf)) for own in self._directions])
        vehicles = self._vehicles(mixture or self._types.without_demand())
        classes = vehicles.get("classes") or [vars(kind) for kind in Vehicles().classes]
        longest_m, widest_m = (max(kind[key] for kind in classes) for key in ("length_m", "width_m"))
        times = self._times(vehicles if mixture else None)
        keys = []
        for own in self._directions:
            own.finish_road((longest_m, widest_m))
            traffic = own.traffic(times.get("duration_s", math.inf), mixture)
            detectors = own.detectors(files)
            keys.append({key: value for key, value in (traffic | {"detectors": detectors}).items() if value})
        first, *others = self._directions
        first.road |= first.shape(keep_curves)
        two_ways = {}
        for opposite in others:
            divider = join(first, opposite, widest_m, self._findings)
            two_ways = {"opposite": {"road": opposite.road} | keys[1]} | divider
        for own in self._directions:
            own.add_controls(files, self._configuration.begin_s, widest_m)
        gather_findings(self._directions, self._findings)
        road = {"kind": "ring" if self._is_ring else "open"} | first.road
        return (
            times
            | {"road": road, "vehicles": vehicles}
            | keys[0]
            | two_ways
            | {"controller": self._controller()}
        )

    def _take_in(self, files: Files) -> None:
        """The types and the routes come before the demand that names them."""
        for element in files.of_kind["type"]:
            self._types.add(element)
        for own, element in product(self._directions, files.of_kind["route"]):
            own.routes.add(element)
        for tag, count in files.others.items():
            finding = Finding.PERSON if tag.startswith(("person", "container")) else Finding.OTHER_ELEMENT
            self._findings.add(finding, f"{count:,} × {tag}")
        for departure in files.departures():
            for own in self._directions:
                own.demand.add(departure)

    def _vehicles(self, mixture: Mixture) -> dict[str, Any]:
        types, findings = self._types, self._findings
        types.note_unused(mixture, findings)
        limits = [limit["speed_mps"] for own in self._directions for limit in own.road["speed_limits"]]
        limit_mps = min(max(limits), TOP_SPEED_MPS)
        if given := [speed for own in self._directions for speed in own.demand.desired_mps]:
            speeds, source = [min(given), max(given)], "the range of the flows' desSpeedLow and desSpeedHigh"
        elif types.is_lane_free or self._directions[0].line.is_lane_free:
            speeds, source = list(Vehicles().desired_speed_mps), "as the files leave them to the controller"
        else:
            usual = max(mixture or ((DEFAULT, 1),), key=lambda part: part[1])[0]
            speeds = [limit_mps * factor for factor in types.speed_factors(usual)]
            source = "from the highest limit and the commonest type's speedFactor; nobody passes a limit"
        speeds = [round(min(max(speed, 1), limit_mps), 2) for speed in speeds]
        findings.add(Finding.DESIRED_SPEEDS, lowest=speeds[0], highest=speeds[1], source=source)
        if not mixture:
            return {"desired_speed_mps": speeds}
        findings.add(Finding.TYPES, *dict(mixture))
        classes = [types.settings(name, findings) | {"share": s} for name, s in shares_of(mixture).items()]
        for kind in classes:  # A slower type keeps to its own factor.
            top_mps = round(limit_mps * types.speed_factors(str(kind["name"]))[1], 2)
            if top_mps < speeds[1] and not given:
                kind["max_desired_speed_mps"] = min(kind["max_desired_speed_mps"], max(top_mps, 1))
        return {"desired_speed_mps": speeds, "classes": classes}

    def _times(self, vehicles: dict[str, Any] | None) -> dict[str, Any]:
        """`vehicles` are those of the demand, if there is any."""
        given = self._configuration
        times: dict[str, Any] = {}
        if given.seed is not None:
            times["seed"] = given.seed
            self._findings.add(Finding.SEED, seed=given.seed)
        if given.end_s is not None:
            times["duration_s"] = given.end_s - given.begin_s
            self._findings.add(Finding.TIMES, begin_s=given.begin_s, end_s=given.end_s)
        elif vehicles and not self._is_ring:
            slowest = min(
                vehicles["desired_speed_mps"][0], *(c["max_desired_speed_mps"] for c in vehicles["classes"])
            )
            last_s = max(own.demand.last_s + own.trip_s(max(slowest, 1)) for own in self._directions)
            times["duration_s"] = 60 * math.ceil(last_s / 60 + 1)
            self._findings.add(Finding.NO_END, duration_s=times["duration_s"])
        return times

    def _controller(self) -> dict[str, Any]:
        controller: dict[str, Any] = {}
        if (given := self._configuration.step_s) is None:
            self._findings.add(Finding.NO_STEP)
            return controller
        step_s = round(min(max(given, _STEPS_S[0]), _STEPS_S[1]), 3)
        if step_s == given:
            self._findings.add(Finding.STEP, step_s=step_s)
        else:
            self._findings.add(Finding.STEP_CHANGED, step_s=step_s)
        # The shortest gap that the controller can keep is a step.
        if step_s > 0.25:
            controller["ellipsoid"] = {"time_gap_s": step_s}
        return {"step_s": step_s} | controller
