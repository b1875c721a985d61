"""Lane-area and entry-exit detectors, as named stretches."""

from typing import Any

from controller._import.findings import Finding, Findings, counted
from controller._import.line import Line
from controller._import.loops import nearest_ramp
from controller._import.network import Lane, lane_named
from controller._import.ramps import Ramp
from controller._import.road import own_lanes
from controller._import.xml_text import Element

_LANE_AREA = ("laneAreaDetector", "e2Detector")
# Beyond any edge of a road, so that the outermost lanes' strips leave nobody out.
_FAR_M = 100.0
_Place = tuple[Lane, float]  # and the position on it


def stretch_settings(
    detectors: list[Element], line: Line, ramps: list[Ramp], findings: Findings
) -> list[dict[str, Any]]:
    """Each covers the strip of its lanes, so that those side by side count nobody twice."""
    stretches, lanes = [], own_lanes(line, ramps)
    for detector in detectors:
        places = _ends_of(detector, line)
        on_line = [(lane, position) for lane, position in places if lane.getEdge() in line.places]
        xs = [round(line.x_of(lane, position), 2) for lane, position in on_line]
        near = (
            nearest_ramp(lane.getEdge(), line, ramps)
            for lane, _ in places
            if lane.getEdge() not in line.places
        )
        ramp = next(filter(None, near), None)
        stretch: dict[str, Any] = {"name": detector.text("id")}
        if xs and min(xs) < max(xs):
            strips = [_strip(lane, lanes[line.places[lane.getEdge()]]) for lane, _ in on_line]
            stretch |= {"start_m": min(xs), "end_m": max(xs)}
            stretch["y_m"] = [min(low for low, _ in strips), max(high for _, high in strips)]
            if len(on_line) < len(places):
                findings.add(Finding.STRETCH_CUT, detector.name)
        elif ramp:
            stretch |= {"start_m": round(ramp.start_m, 2), "end_m": round(ramp.end_m, 2), "y_m": [-_FAR_M, 0]}
            if not ramp.is_exit:
                stretch["queue_of"] = ramp.name
            findings.add(Finding.STRETCH_ON_LINK, detector.name)
        else:
            findings.add(Finding.STRETCH_OFF_ROAD, detector.name)
            continue
        if detector.attributes.get("vTypes", "").strip():
            findings.add(Finding.LOOP_FOR_TYPES, detector.name)
        stretches.append(stretch)
    if stretches:
        names = (stretch["name"] for stretch in stretches)
        findings.add(
            Finding.COUNTED, *names, things=f"{counted(len(stretches), 'area detector')}, for get_stretch"
        )
    return stretches


def _ends_of(detector: Element, line: Line) -> list[_Place]:
    """Where vehicles enter it and leave it."""
    if detector.tag not in _LANE_AREA:
        gates = [child for child in detector.children if child.tag in ("detEntry", "detExit")]
        return [
            (lane_named(line.net, gate.text("lane"), gate), gate.number("pos", least=-1e9)) for gate in gates
        ]
    names = detector.attributes.get("lanes", "").split() or [detector.text("lane")]
    lanes = [lane_named(line.net, name, detector) for name in names]
    start_m = _position(detector, "pos", lanes[0], 0)
    end_m = _position(detector, "endPos", lanes[-1], lanes[-1].getLength())
    if "length" in detector.attributes and len(lanes) == 1:
        if "pos" in detector.attributes or "endPos" not in detector.attributes:
            end_m = start_m + detector.number("length")
        else:
            start_m = end_m - detector.number("length")
    # One that is longer than its lane runs on along the next, or back along the one before.
    while end_m > lanes[-1].getLength() and (ways := lanes[-1].getOutgoing()) and len(lanes) < 100:
        end_m -= lanes[-1].getLength()
        lanes.append(ways[0].getToLane())
    while start_m < 0 and (before := [x for x in lanes[0].getIncoming() if not x.getEdge().getFunction()]):
        lanes.insert(0, before[0])
        start_m += max(before[0].getLength(), 0.1)
    places = [(lanes[0], max(start_m, 0)), (lanes[-1], end_m)]
    return places + [(lane, 0) for lane in lanes[1:]] + [(lane, lane.getLength()) for lane in lanes[:-1]]


def _position(detector: Element, key: str, lane: Lane, default_m: float) -> float:
    position_m = detector.number(key, default_m, least=-1e9)
    return float(position_m + lane.getLength() if position_m < 0 else position_m)


def _strip(lane: Lane, own: list[Lane]) -> tuple[float, float]:
    """From its lower y to its higher. A lane that is not among the road's own is a ramp's."""
    if lane not in own:
        return -_FAR_M, 0
    low = sum(other.getWidth() for other in own[: own.index(lane)])
    return round(low, 2), _FAR_M if lane is own[-1] else round(low + lane.getWidth(), 2)
