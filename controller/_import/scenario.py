"""Puts a scenario together from a configuration's files."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from controller._errors import InputError
from controller._import.account import account_of
from controller._import.boundaries import apply_boundaries
from controller._import.configuration import Configuration, read_configuration
from controller._import.demand import Demand, shares_of
from controller._import.files import Files
from controller._import.findings import Finding, Findings, counted
from controller._import.line import Line
from controller._import.loops import detector_settings
from controller._import.main_line import find_main_line
from controller._import.network import read_network
from controller._import.ramps import Ramp, find_ramps, keep_within, lay_out
from controller._import.road import road_settings
from controller._import.routes import Routes
from controller._import.vehicle_types import DEFAULT, VehicleTypes
from controller._scenario import Scenario, load_scenario
from controller._scenario.loading import as_yaml
from controller._scenario.road import END, START
from controller._scenario.vehicles import TOP_SPEED_MPS, Vehicles

_BASE, _GUIDED_LIKE = "capacity", "corridor"
_STEPS_S = (0.05, 1.0)
# For each metre of a ring's width, in veh/km: without demand, and at most.
_USUAL_DENSITY, _HIGHEST_DENSITY = 10, 40


@dataclass(frozen=True)
class Imported:
    """The scenario, the file that gives it, and the account of the import."""

    scenario: Scenario
    text: str
    account: list[str]


def import_scenario(
    path: Path, first: str | None = None, last: str | None = None, ring: bool = False
) -> Imported:
    """From a .sumocfg or a .net.xml. `first` and `last` are edges. Raises InputError."""
    findings = Findings()
    # Read.
    configuration = read_configuration(path, findings)
    net = read_network(configuration.net)
    files = Files(configuration, findings)
    # Interpret.
    line = Line(net, find_main_line(net, configuration.net, first, last))
    name = re.sub(r"(?i)(\.net)?(\.sumo\.?cfg|\.xml)(\.gz)?$", "", path.name) or "road"
    content = {"name": name} | _Import(configuration, line, ring or line.is_closed, findings).content(files)
    try:
        scenario = load_scenario(_BASE, content)
    except InputError as error:
        causes = re.sub(r"(?m)^(override|capacity(, line \d+)?): ", "", str(error))
        raise InputError(f"{path} cannot be represented: {causes}") from None
    # Report.
    lines = account_of(findings)
    comment = "".join(f"# {line}\n" for line in [f"Imported from {path.name!r}.", *lines])
    return Imported(scenario, comment + as_yaml({"extends": _BASE} | content), lines)


class _Import:
    def __init__(self, configuration: Configuration, line: Line, is_ring: bool, findings: Findings) -> None:
        self._configuration = configuration
        self._line = line
        self._is_ring = is_ring
        self._findings = findings
        self._ramps: list[Ramp] = find_ramps(line, findings)
        self._road = road_settings(line, self._ramps, findings)
        if is_ring:
            for ramp in self._ramps:
                findings.add(Finding.RAMP_ON_RING, ramp.name)
            self._ramps = []
        self._types, self._routes = VehicleTypes(), Routes(line, self._ramps, findings)
        self._demand = Demand(configuration, self._types, self._routes, findings)

    def content(self, files: Files) -> dict[str, Any]:
        self._take_in(files)
        vehicles = self._vehicles()
        road, times = self._finished_road(vehicles), self._times(vehicles)
        duration_s = times.get("duration_s", math.inf)
        traffic = self._ring_traffic(duration_s) if self._is_ring else self._open_traffic(duration_s)
        detectors = detector_settings(files.of_kind["loop"], self._line, self._ramps, self._findings)
        content = times | {"road": road, "vehicles": vehicles} | traffic | {"detectors": detectors}
        content = {key: value for key, value in content.items() if value != {}}
        return content | {"controller": self._controller()}

    def _take_in(self, files: Files) -> None:
        """The types and the routes come before the demand that names them."""
        for element in files.of_kind["type"]:
            self._types.add(element)
        for element in files.of_kind["route"]:
            self._routes.add(element)
        for tag, count in files.others.items():
            if tag.startswith(("person", "container")):
                self._findings.add(Finding.PERSON, f"{count:,} × {tag}")
            else:
                self._findings.add(Finding.OTHER_ELEMENT, f"{count:,} × {tag}")
        for departure in files.departures():
            self._demand.add(departure)

    def _vehicles(self) -> dict[str, Any]:
        types, findings = self._types, self._findings
        mixture = self._demand.mixture or types.without_demand()
        types.note_unused(mixture, findings)
        limit_mps = min(max(limit["speed_mps"] for limit in self._road["speed_limits"]), TOP_SPEED_MPS)
        if given := self._demand.desired_mps:
            speeds, source = [min(given), max(given)], "the range of the flows' desSpeedLow and desSpeedHigh"
        elif types.is_lane_free or self._line.is_lane_free:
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

    def _finished_road(self, vehicles: dict[str, Any]) -> dict[str, Any]:
        road, ramps, findings = self._road, self._ramps, self._findings
        classes = vehicles.get("classes") or [vars(kind) for kind in Vehicles().classes]
        largest_m = max(kind["length_m"] for kind in classes), max(kind["width_m"] for kind in classes)
        for ramp in ramps:
            lay_out(ramp, self._line, largest_m, findings)
        apply_boundaries(self._routes.named(), road, ramps, findings)
        for ramp in ramps:
            keep_within(ramp, road["length_m"], findings)
        for key, noun, is_exit in (("on_ramps", "on-ramp", False), ("off_ramps", "off-ramp", True)):
            if found := [ramp for ramp in ramps if ramp.is_exit == is_exit]:
                road[key] = [ramp.settings() for ramp in found]
                findings.add(Finding.COUNTED, *(r.name for r in found), things=counted(len(found), noun))
        for key in ("left_inset_m", "right_inset_m"):
            if self._is_ring and key in road:
                _close(road[key], road["length_m"], findings)
        return {"kind": "ring" if self._is_ring else "open"} | road

    def _times(self, vehicles: dict[str, Any]) -> dict[str, Any]:
        given = self._configuration
        times: dict[str, Any] = {}
        if given.seed is not None:
            times["seed"] = given.seed
            self._findings.add(Finding.SEED, seed=given.seed)
        if given.end_s is not None:
            times["duration_s"] = given.end_s - given.begin_s
            self._findings.add(Finding.TIMES, begin_s=given.begin_s, end_s=given.end_s)
        elif self._demand.mixture and not self._is_ring:
            slowest = min(
                vehicles["desired_speed_mps"][0], *(c["max_desired_speed_mps"] for c in vehicles["classes"])
            )
            stretches = self._road["speed_limits"]
            trip_s = sum(
                (s["end_m"] - s["start_m"]) / min(s["speed_mps"], max(slowest, 1)) for s in stretches
            )
            times["duration_s"] = 60 * math.ceil((self._demand.last_s + trip_s) / 60 + 1)
            self._findings.add(Finding.NO_END, duration_s=times["duration_s"])
        return times

    def _open_traffic(self, duration_s: float) -> dict[str, Any]:
        names = {route.name: to for route, _, to in self._routes.named()}
        demand: dict[str, Any] = {"routes": names} if names and self._types.is_lane_free else {}
        if flows := self._demand.flows():
            vehicles = counted(self._demand.vehicles(duration_s), "vehicle")
            self._findings.add(Finding.DEMAND, vehicles=vehicles, flows=counted(len(flows), "flow"))
            return {"demand": demand | {"flows": flows}}
        self._findings.add(Finding.NO_DEMAND, start=START, end=END)
        if not self._ramps:
            self._findings.add(Finding.MAYBE_A_RING)
        return {"demand": demand}

    def _ring_traffic(self, duration_s: float) -> dict[str, Any]:
        width_m = self._road["width_m"] - max((y for _, y in self._road.get("left_inset_m", ())), default=0)
        density = self._demand.vehicles(duration_s) * 1000 / self._line.length_m
        if 0 < density <= _HIGHEST_DENSITY * width_m:
            self._findings.add(Finding.RING_FILLED)
        else:
            cause = "The demand is more than the ring holds" if density else "There is no demand"
            density = _USUAL_DENSITY * math.floor(width_m)
            self._findings.add(Finding.RING_DENSITY, cause=cause, density=density)
        return {"density_veh_per_km": round(density, 4)}

    def _controller(self) -> dict[str, Any]:
        guidance = load_scenario(_GUIDED_LIKE).controller.guidance.model_dump(exclude_defaults=True)
        controller: dict[str, Any] = {} if self._is_ring else {"guidance": guidance}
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


def _close(insets: list[list[float]], length_m: float, findings: Findings) -> None:
    """A ring must end as wide as it begins."""
    if insets[0][1] != insets[-1][1]:
        findings.add(Finding.RING_WIDTH)
        if insets[-1][0] < length_m - 100:
            insets.append([length_m - 100, insets[-1][1]])
        insets[:] = [point for point in insets if point[0] < length_m] + [[length_m, insets[0][1]]]
