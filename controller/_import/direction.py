"""One direction of the main road, with its ramps, its demand and its loops."""

import math
from typing import Any

from controller._import.boundaries import apply_boundaries
from controller._import.configuration import Configuration
from controller._import.curves import curve_settings, is_bent
from controller._import.demand import Demand
from controller._import.files import Files
from controller._import.findings import Finding, Findings, counted
from controller._import.line import Line
from controller._import.loops import detector_settings
from controller._import.ramps import find_ramps, keep_within, lay_out
from controller._import.road import own_lanes, road_settings
from controller._import.routes import Routes
from controller._import.signals import meter_settings
from controller._import.signs import Signs
from controller._import.stretches import stretch_settings
from controller._import.vehicle_types import Mixture, VehicleTypes
from controller._scenario.road import END, START

# For each metre of a ring's width, in veh/km: without demand, and at most.
_USUAL_DENSITY, _HIGHEST_DENSITY = 10, 40


class Direction:
    """Its routes and its demand are filled in from outside. `findings` are its own."""

    def __init__(
        self, line: Line, is_ring: bool, times: Configuration, types: VehicleTypes, findings: Findings
    ) -> None:
        self.line, self.findings, self._is_ring, self._types = line, findings, is_ring, types
        self.ramps = find_ramps(line, findings)
        self.road = road_settings(line, self.ramps, findings)
        if is_ring:
            for ramp in self.ramps:
                findings.add(Finding.RAMP_ON_RING, ramp.name)
            self.ramps = []
        self.routes = Routes(line, self.ramps, findings)
        self.demand = Demand(times, types, self.routes, findings)

    def finish_road(self, largest_m: tuple[float, float]) -> None:
        """Lay out the ramps, for the longest and the widest vehicle."""
        road, ramps, findings = self.road, self.ramps, self.findings
        for ramp in ramps:
            lay_out(ramp, self.line, largest_m, findings)
        apply_boundaries(self.routes.named(), road, ramps, findings)
        for ramp in ramps:
            keep_within(ramp, road["length_m"], findings)
        for key, noun, is_exit in (("on_ramps", "on-ramp", False), ("off_ramps", "off-ramp", True)):
            if found := [ramp for ramp in ramps if ramp.is_exit == is_exit]:
                road[key] = [ramp.settings() for ramp in found]
                findings.add(Finding.COUNTED, *(r.name for r in found), things=counted(len(found), noun))
        for key in ("left_inset_m", "right_inset_m"):
            if self._is_ring and key in road:
                _close(road[key], road["length_m"], findings)

    def shape(self, keep_curves: bool) -> dict[str, Any]:
        """The keys that bend the road as the network does, or else none."""
        outer_lanes = [lanes[0] for lanes in own_lanes(self.line, self.ramps)]
        if keep_curves:
            return curve_settings(self.line, outer_lanes, self.road, self.findings)
        if is_bent(outer_lanes):
            self.findings.add(Finding.STRAIGHTENED)
        return {}

    def add_controls(self, files: Files, begin_s: float, widest_m: float) -> None:
        """Meters, and the limits and closures that have times. The road is finished otherwise."""
        signs = Signs(self.line, own_lanes(self.line, self.ramps), begin_s, self.findings)
        self.road["speed_limits"] += signs.limits(files.of_kind["sign"])
        if closures := signs.closures(files.of_kind["rerouter"], widest_m):
            self.road["closures"] = closures
        if meters := meter_settings(files.of_kind["signal"], self.line, self.ramps, self.findings):
            self.road["meters"] = meters

    def detectors(self, files: Files) -> dict[str, Any]:
        """The scenario's section."""
        settings = detector_settings(files.of_kind["loop"], self.line, self.ramps, self.findings)
        if stretches := stretch_settings(files.of_kind["stretch"], self.line, self.ramps, self.findings):
            settings["stretches"] = stretches
        return settings

    def trip_s(self, slowest_mps: float) -> float:
        """How long the whole road takes at that speed, within the limits."""
        stretches = self.road["speed_limits"]
        return float(sum((s["end_m"] - s["start_m"]) / min(s["speed_mps"], slowest_mps) for s in stretches))

    def traffic(self, duration_s: float, usual: Mixture) -> dict[str, Any]:
        """The scenario's keys for it. `usual` is the mixture of the scenario's classes."""
        return self._ring_traffic(duration_s) if self._is_ring else self._open_traffic(duration_s, usual)

    def _open_traffic(self, duration_s: float, usual: Mixture) -> dict[str, Any]:
        names = {route.name: to for route, _, to in self.routes.named()}
        demand: dict[str, Any] = {"routes": names} if names and self._types.is_lane_free else {}
        if flows := self.demand.flows(usual):
            vehicles = counted(self.demand.vehicles(duration_s), "vehicle")
            self.findings.add(Finding.DEMAND, vehicles=vehicles, flows=counted(len(flows), "flow"))
            return {"demand": demand | {"flows": flows}}
        self.findings.add(Finding.NO_DEMAND, start=START, end=END)
        if not self.ramps:
            self.findings.add(Finding.MAYBE_A_RING)
        return {"demand": demand}

    def _ring_traffic(self, duration_s: float) -> dict[str, Any]:
        width_m = self.road["width_m"] - max((y for _, y in self.road.get("left_inset_m", ())), default=0)
        density = self.demand.vehicles(duration_s) * 1000 / self.line.length_m
        if 0 < density <= _HIGHEST_DENSITY * width_m:
            self.findings.add(Finding.RING_FILLED)
        else:
            cause = "The demand is more than the ring holds" if density else "There is no demand"
            density = _USUAL_DENSITY * math.floor(width_m)
            self.findings.add(Finding.RING_DENSITY, cause=cause, density=density)
        return {"density_veh_per_km": round(density, 4)}


def _close(insets: list[list[float]], length_m: float, findings: Findings) -> None:
    """A ring must end as wide as it begins."""
    if insets[0][1] != insets[-1][1]:
        findings.add(Finding.RING_WIDTH)
        if insets[-1][0] < length_m - 100:
            insets.append([length_m - 100, insets[-1][1]])
        insets[:] = [point for point in insets if point[0] < length_m] + [[length_m, insets[0][1]]]
