"""Variable speed signs and rerouters' lane closings, as limits and closures with times."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import Any

from controller._import.findings import Finding, Findings, counted
from controller._import.line import Line
from controller._import.network import Lane, lane_named
from controller._import.xml_text import Element

_Times = tuple[float, float]
# What a closure must leave beside the widest vehicle.
_ROOM_M = 0.5


class Signs:
    """`lanes` are the road's own, for each edge of the line. `begin_s` is our 0 on SUMO's clock."""

    def __init__(self, line: Line, lanes: list[list[Lane]], begin_s: float, findings: Findings) -> None:
        self._line, self._lanes, self._begin_s, self._findings = line, lanes, begin_s, findings

    def limits(self, signs: list[Element]) -> list[dict[str, Any]]:
        """Each holds across the whole width of its edges."""
        places: dict[tuple[_Times, float], set[int]] = defaultdict(set)
        signed = {sign.name: self._own_lanes(sign, sign.text("lanes").split()) for sign in signs}
        covered = {lane for lanes in signed.values() for lane in lanes}
        for sign in signs:
            for times, speed_mps in self._steps(sign):
                for lane in signed[sign.name]:
                    if speed_mps > lane.getSpeed():
                        self._findings.add(Finding.SIGN_RAISES, sign.name)
                    elif speed_mps < lane.getSpeed():
                        places[times, speed_mps].add(self._place(lane))
                    if not covered.issuperset(self._lanes[self._place(lane)]):
                        self._findings.add(Finding.SIGN_FOR_SOME_LANES, sign.name)
        limits = [
            stretch | {"speed_mps": speed_mps} | _as_keys(times)
            for (times, speed_mps), found in places.items()
            for stretch in self._stretches(found)
        ]
        if limits:
            self._findings.add(Finding.COUNTED, things=counted(len(limits), "timed speed limit"))
        return limits

    def closures(self, rerouters: list[Element], widest_m: float) -> list[dict[str, Any]]:
        """Between any two times at which an edge's closed lanes change, it has one closure."""
        closings: dict[int, list[tuple[_Times, Lane]]] = defaultdict(list)
        for rerouter in rerouters:
            for times, lane in self._closings(rerouter):
                closings[self._place(lane)].append((times, lane))
        places: dict[tuple[_Times, str, float], set[int]] = defaultdict(set)
        for place, found in closings.items():
            changes = sorted({time for span, _ in found for time in span})
            for times in pairwise(changes):
                if closed := {lane for (begin, end), lane in found if begin <= times[0] < end}:
                    places[times, *self._side_and_width(place, closed, widest_m)].add(place)
        closures = [
            stretch | {"side": side, "width_m": width_m} | _as_keys(times)
            for (times, side, width_m), found in places.items()
            for stretch in self._stretches(found)
        ]
        if closures:
            self._findings.add(Finding.COUNTED, things=counted(len(closures), "timed closure"))
        return closures

    def _steps(self, sign: Element) -> list[tuple[_Times, float]]:
        """A step without a speed, or with one below 0, brings back the lane's own."""
        if "file" in sign.attributes:
            self._findings.add(Finding.OTHER_ELEMENT, f"the file of {sign.name}")
        steps = sorted(
            (step.time_s("time"), step.number("speed", -1, least=-1e9))
            for step in sign.children
            if step.tag == "step"
        )
        return [
            (times, speed_mps)
            for (begin_s, speed_mps), (end_s, _) in pairwise([*steps, (math.inf, -1)])
            if speed_mps >= 0 and (times := self._ours(begin_s, end_s))
        ]

    def _closings(self, rerouter: Element) -> list[tuple[_Times, Lane]]:
        found = []
        if not rerouter.children or "file" in rerouter.attributes:
            self._findings.add(Finding.REROUTING, rerouter.name)
        for interval in rerouter.children:
            if interval.tag != "interval":
                self._findings.add(Finding.REROUTING, f"{interval.tag} of {rerouter.name}")
                continue
            times = self._ours(interval.time_s("begin", 0), interval.time_s("end", math.inf))
            for action in interval.children:
                if action.tag != "closingLaneReroute" or _lets_cars_through(action):
                    self._findings.add(Finding.REROUTING, f"{action.tag} of {rerouter.name}")
                elif times:
                    found += [(times, lane) for lane in self._own_lanes(action, [action.text("id")])]
        return found

    def _side_and_width(self, place: int, closed: set[Lane], widest_m: float) -> tuple[str, float]:
        lanes = self._lanes[place]
        whole_m, width_m = (sum(lane.getWidth() for lane in some) for some in (lanes, closed))
        if len(closed) == len(lanes):
            return "left", round(whole_m, 2)
        indices = sorted(map(lanes.index, closed))
        side = "right" if sum(indices) / len(indices) < (len(lanes) - 1) / 2 else "left"
        outermost = lanes[: len(closed)] if side == "right" else lanes[-len(closed) :]
        most_m = max(whole_m - widest_m - _ROOM_M, 0.01)
        if closed != set(outermost) or width_m > most_m:
            self._findings.add(Finding.CLOSURE_MOVED, self._line.edges[place].getID())
        return side, round(min(width_m, most_m), 2)

    def _own_lanes(self, element: Element, names: list[str]) -> list[Lane]:
        own = []
        for lane in (lane_named(self._line.net, name, element) for name in names):
            if lane.getEdge() in self._line.places and lane in self._lanes[self._place(lane)]:
                own.append(lane)
            else:
                self._findings.add(Finding.SIGN_OFF_ROAD, f"{element.tag} on {lane.getID()}")
        return own

    def _place(self, lane: Lane) -> int:
        return self._line.places[lane.getEdge()]

    def _ours(self, begin_s: float, end_s: float) -> _Times | None:
        """On our clock. None if that leaves no time."""
        from_s, until_s = max(begin_s - self._begin_s, 0), end_s - self._begin_s
        return (from_s, until_s) if from_s < until_s else None

    def _stretches(self, places: set[int]) -> list[dict[str, Any]]:
        """Edges that follow one another make one."""
        firsts = sorted(place for place in places if place - 1 not in places)
        lasts = sorted(place for place in places if place + 1 not in places)
        starts_m = self._line.starts_m
        return [
            {"start_m": starts_m[a], "end_m": starts_m[b + 1]} for a, b in zip(firsts, lasts, strict=True)
        ]


def _lets_cars_through(closing: Element) -> bool:
    if barred := closing.attributes.get("disallow", "").split():
        return not {"passenger", "all"} & set(barred)
    return bool({"passenger", "all"} & set(closing.attributes.get("allow", "").split()))


def _as_keys(times: _Times) -> dict[str, float]:
    from_s, until_s = times
    return {"from_s": from_s} | ({"until_s": until_s} if until_s < math.inf else {})
