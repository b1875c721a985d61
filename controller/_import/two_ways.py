"""Two directions as one road."""

from typing import Any

from controller._import.direction import Direction
from controller._import.findings import Finding, Findings
from controller._scenario.opposite import DividerSettings, OppositeRoad
from controller._scenario.road import END, START, Curve, RoadSettings

# What one direction leaves out for these reasons, the other may have taken.
_OFF_THIS_DIRECTION = (
    Finding.SIDE_ROAD,
    Finding.DEMAND_OFF_ROAD,
    Finding.LOOP_ON_SIDE_ROAD,
    Finding.STRETCH_OFF_ROAD,
    Finding.SIGN_OFF_ROAD,
    Finding.TRAFFIC_LIGHT,
)
# These say which direction they are about.
_OF_ONE_DIRECTION = (Finding.MAIN_LINE, Finding.COUNTED, Finding.DEMAND, Finding.LOOPS, Finding.NO_DEMAND)
# Differences under these are not worth a word.
_SAME_LENGTH_M, _ADJACENT_M = 1.0, 1.0


def join(first: Direction, opposite: Direction, widest_m: float, findings: Findings) -> dict[str, Any]:
    """Give both one length, and leave the opposite road only the keys that it may have.

    Returns the scenario's `divider`, if the files have one.
    """
    length_m = max(first.road["length_m"], opposite.road["length_m"])
    for own, which in ((first, "first"), (opposite, "opposite")):
        if length_m - own.road["length_m"] > _SAME_LENGTH_M:
            findings.add(Finding.DIRECTION_LENGTHENED, which=which, by_m=length_m - own.road["length_m"])
        own.road["length_m"] = own.road["speed_limits"][-1]["end_m"] = length_m
    keys = first.road.copy()
    keys["curves"] = tuple(Curve(**curve) for curve in keys.get("curves", ()))
    placed = RoadSettings.model_construct(**keys)
    start = complex(placed.in_plane(length_m, first.road["width_m"] + opposite.road["width_m"]))
    if (moved_m := abs(start - complex(*opposite.road["origin_m"]))) > _ADJACENT_M:
        findings.add(Finding.OPPOSITE_MOVED, by_m=moved_m)
    opposite.road = {key: value for key, value in opposite.road.items() if key in OppositeRoad.model_fields}
    return _divider(first, opposite, widest_m, findings)


def gather_findings(directions: list[Direction], findings: Findings) -> None:
    """Add each direction's own. A thing is left out only if both have left it out."""
    for own, other in zip(directions, reversed(directions), strict=True):
        for (finding, values), names in own.findings.names.items():
            if finding in _OFF_THIS_DIRECTION:
                if in_both := [
                    name for name in names if name in other.findings.names.get((finding, values), ())
                ]:
                    findings.add(finding, *in_both)
            elif own is other or finding is not Finding.MAYBE_A_RING:
                is_opposite = own is not directions[0] and finding in _OF_ONE_DIRECTION
                findings.add(finding, *names, **dict(values), opposite=is_opposite)


def _divider(first: Direction, opposite: Direction, widest_m: float, findings: Findings) -> dict[str, Any]:
    """TrafficFluid-Sim's left boundaries can move, with a section for each of their levels."""
    if any("left_inset_m" in own.road for own in (first, opposite)):
        return {}
    levels = [
        len(route.numbers("leftBoundaryLevelPoints"))
        for route, origin, destination in first.routes.named()
        if (origin, destination) == (START, END)
    ]
    if not any(levels):
        findings.add(Finding.FIXED_LINE)
        return {}
    sections = next(filter(None, levels))
    findings.add(Finding.DIVIDER, sections=sections)
    narrowest_m = min(first.road["width_m"], opposite.road["width_m"])
    least_m = min(max(DividerSettings().min_width_m, widest_m), narrowest_m)
    return {"divider": {"sections": sections, "min_width_m": least_m}}
