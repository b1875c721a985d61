"""Induction loops, as a scenario's detectors."""

from collections import deque
from typing import Any

from controller._import.findings import Finding, Findings, counted
from controller._import.line import Line
from controller._import.network import Edge, lane_named, lanes_of, predecessors, successors
from controller._import.ramps import Ramp
from controller._import.xml_text import Element

# Loops on different lanes within this distance are one site.
_ONE_SITE_M = 5.0


def detector_settings(
    loops: list[Element], line: Line, ramps: list[Ramp], findings: Findings
) -> dict[str, Any]:
    """The loops of a site become one across the road, whose name is all of theirs."""
    sites: list[tuple[float, list[tuple[Element, Ramp | None]]]] = []
    located = [(*found, loop) for loop in loops if (found := _locate(loop, line, ramps, findings))]
    for x, ramp, loop in sorted(located, key=lambda found: found[0]):
        edge, lane = _edge_name(loop), loop.text("lane")
        for at_m, members in sites[-10:]:
            alongside = all(_edge_name(m) == edge and m.text("lane") != lane for m, _ in members)
            if alongside and x - at_m <= _ONE_SITE_M:
                members.append((loop, ramp))
                break
        else:
            sites.append((x, [(loop, ramp)]))
    if not sites:
        return {}
    names = [" ".join(loop.name for loop, _ in members) for _, members in sites]
    settings: dict[str, Any] = {"at_m": [round(x, 2) for x, _ in sites], "names": names}
    for name, (_, members) in zip(names, sites, strict=True):
        if all(ramp for _, ramp in members) and (ramp := members[0][1]):
            settings.setdefault("ramps", {})[name] = ramp.name
    periods = {
        loop.time_s(key) for *_, loop in located for key in ("period", "freq") if key in loop.attributes
    }
    if periods := {period for period in periods if period > 0}:
        settings["interval_s"] = min(*periods, 1e6)
    if len(periods) > 1:
        findings.add(Finding.LOOP_PERIODS)
    findings.add(Finding.LOOPS, loops=counted(len(located), "loop"), sites=counted(len(sites), "site"))
    return settings


def _edge_name(loop: Element) -> str:
    return loop.text("lane").rpartition("_")[0]


def _locate(
    loop: Element, line: Line, ramps: list[Ramp], findings: Findings
) -> tuple[float, Ramp | None] | None:
    """Its x, and the ramp that it lies on."""
    lane = lane_named(line.net, loop.text("lane"), loop)
    edge = lane.getEdge()
    if lane not in lanes_of(edge):
        findings.add(Finding.LOOP_ON_PATH, loop.name)
        return None
    if loop.attributes.get("vTypes", "").strip():
        findings.add(Finding.LOOP_FOR_TYPES, loop.name)
    if edge in line.places:
        x = line.x_of(lane, loop.number("pos", least=-1e9))
        own = (r for r in ramps if r.start_m - r.taper_m <= x <= r.end_m + r.end_taper_m)
        return x, next((r for r in own if any(lane in strand.lanes for strand in r.strands)), None)
    if ramp := nearest_ramp(edge, line, ramps):
        findings.add(Finding.LOOP_ON_LINK, loop.name)
        return (ramp.exit_m if ramp.is_exit else ramp.start_m), ramp
    findings.add(Finding.LOOP_ON_SIDE_ROAD, loop.name)
    return None


def nearest_ramp(edge: Edge, line: Line, ramps: list[Ramp]) -> Ramp | None:
    """An on-ramp that the edge leads to, or an off-ramp that leads to it."""
    by_link = {(ramp.link, ramp.is_exit): ramp for ramp in ramps}
    queue = deque([(edge, False), (edge, True)])
    seen: set[tuple[Edge, bool]] = set()
    while queue and len(seen) < 50:
        if (step := queue.popleft()) in by_link:
            return by_link[step]
        seen.add(step)
        onwards = (predecessors if step[1] else successors)(step[0])
        queue += [(e, step[1]) for e in onwards if e not in line.places and (e, step[1]) not in seen]
    return None
