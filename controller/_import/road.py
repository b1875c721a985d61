"""The main line as a scenario's road: its width, and its speed limits."""

import cmath
import math
from itertools import groupby, pairwise
from typing import Any

from controller._import.findings import Finding, Findings, counted
from controller._import.line import Line
from controller._import.network import Lane, is_road, lanes_of
from controller._import.ramps import Ramp

_TAPER_M = 100.0
_USUAL_LANE_M = 3.4


def road_settings(line: Line, ramps: list[Ramp], findings: Findings) -> dict[str, Any]:
    """Without the ramps, whose lanes it only leaves out."""
    lanes = own_lanes(line, ramps)
    widths = [round(sum(lane.getWidth() for lane in abreast), 2) for abreast in lanes]
    origin, direction = _frame(lanes[0][0], line.left_hand)
    road: dict[str, Any] = {"length_m": line.length_m, "width_m": max(widths)}
    road["lanes"] = round(max(widths) / _USUAL_LANE_M) if line.is_lane_free else max(map(len, lanes))
    road["origin_m"] = [round(origin.real, 2) + 0.0, round(origin.imag, 2) + 0.0]
    road["heading_deg"] = round(math.degrees(cmath.phase(direction)), 3) + 0.0
    if line.left_hand:
        road["left_hand"] = True
        findings.add(Finding.LEFT_HAND)
    if min(widths) < max(widths):
        road["left_inset_m"] = _insets(line, widths)
        findings.add(Finding.LANE_TAPERS, taper_m=_TAPER_M)
    road["speed_limits"] = _limits(line)

    ends = f"{line.edges[0].getID()} to {line.edges[-1].getID()}"
    width = " to ".join(f"{width:g}" for width in sorted({min(widths), max(widths)}))
    findings.add(Finding.MAIN_LINE, ends=ends, length_m=line.length_m, width=width)
    findings.add(Finding.COUNTED, things=counted(len(road["speed_limits"]), "speed limit"))
    _note_the_rest(line, ramps, findings)
    return road


def own_lanes(line: Line, ramps: list[Ramp]) -> list[list[Lane]]:
    """For each edge, those that belong to no ramp, from the right."""
    of_ramps = {strand for ramp in ramps for strand in ramp.strands}
    own = [[s for s in strands if s not in of_ramps] or strands[-1:] for strands in line.strands]
    return [[strand.lanes[place - strand.first] for strand in strands] for place, strands in enumerate(own)]


def _frame(lane: Lane, left_hand: bool) -> tuple[complex, complex]:
    """In the network's plane: where the lane's outer edge starts, and its direction."""
    first, second, *_ = [complex(*point) for point in lane.getShape()] + [0j, 0j]
    direction = (second - first) / abs(second - first) if second != first else 1 + 0j
    outwards = 1j if left_hand else -1j
    return first + outwards * direction * lane.getWidth() / 2, direction


def _insets(line: Line, widths: list[float]) -> list[list[float]]:
    """Each taper lies on the wider side of its change, so the road is nowhere wider than the network's."""
    insets = [round(max(widths) - width, 2) for width in widths]
    changes = [
        (x, *pair) for x, pair in zip(line.starts_m[1:], pairwise(insets), strict=False) if len(set(pair)) > 1
    ]
    limits = [0.0, *(x for x, _, _ in changes), line.length_m]
    points = []
    for (x, old, new), before, after in zip(changes, limits, limits[2:], strict=False):
        if new > old:
            points += [[round(x - min(_TAPER_M, 0.45 * (x - before)), 3), old], [x, new]]
        else:
            points += [[x, old], [round(x + min(_TAPER_M, 0.45 * (after - x)), 3), new]]
    return points


def _limits(line: Line) -> list[dict[str, float]]:
    limits = []
    speeds = [max(1.0, *(lane.getSpeed() for lane in lanes_of(edge))) for edge in line.edges]
    for speed, group in groupby(range(len(speeds)), speeds.__getitem__):
        places = list(group)
        start_m, end_m = line.starts_m[places[0]], line.starts_m[places[-1] + 1]
        limits.append({"start_m": start_m, "end_m": end_m, "speed_mps": speed})
    return limits


def _note_the_rest(line: Line, ramps: list[Ramp], findings: Findings) -> None:
    used = {*line.edges, *(ramp.link for ramp in ramps)}
    for edge in line.edges:
        if len({lane.getSpeed() for lane in lanes_of(edge)}) > 1:
            findings.add(Finding.LANE_LIMITS, edge.getID())
        if len(lanes_of(edge)) < edge.getLaneNumber():
            findings.add(Finding.LANE_NOT_FOR_CARS, edge.getID())
        if len({frozenset(lane.getPermissions()) for lane in lanes_of(edge)}) > 1:
            findings.add(Finding.LANE_RESTRICTION, edge.getID())
        if (edge.getToNode().getType() or "").startswith(("rail_", "allway_stop")):
            findings.add(Finding.STOP_LINE, edge.getToNode().getID())
    for edge in line.net.getEdges():
        if edge not in used and not edge.getFunction():
            findings.add(Finding.SIDE_ROAD if is_road(edge) else Finding.PATH, edge.getID())
