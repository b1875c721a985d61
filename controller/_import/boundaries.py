"""TrafficFluid-Sim's boundary curves, as the edges of the road and its ramps."""

import cmath
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from controller._import.findings import Finding, Findings
from controller._import.ramps import Ramp
from controller._import.xml_text import Element
from controller._road import Array
from controller._road.edges import Edge
from controller._scenario.road import END, START

_TOLERANCE_M = 0.09
# The S-curve that is nearest to tanh(slope x) reaches this far to each side, divided by the slope.
_HALF_LENGTH = 1.78
_MOST_POINTS = 900


@dataclass(frozen=True)
class _Curve:
    """y = l[0] + Σ (l[i + 1] - l[i]) / 2 (1 + tanh(slopes[i] (x - offsets[i]))), in the road's terms."""

    levels: Array
    offsets: Array
    slopes: Array

    def at(self, x: Array) -> Array:
        rises = np.diff(self.levels) / 2 * (1 + np.tanh(self.slopes * (x[:, None] - self.offsets)))
        return np.asarray(self.levels[0] + rises.sum(axis=1))

    def changes(self) -> list[tuple[float, float, float, float]]:
        """For each: where its S-curve begins and ends, and the levels there."""
        rows = zip(self.offsets, _HALF_LENGTH / self.slopes, self.levels, self.levels[1:], strict=False)
        return [(float(x - half), float(x + half), float(a), float(b)) for x, half, a, b in rows if a != b]


def apply_boundaries(
    routes: list[tuple[Element, str, str]], road: dict[str, Any], ramps: list[Ramp], findings: Findings
) -> None:
    """Change the road and the ramps. Each route comes with its origin and destination."""
    shaped: set[str] = set()
    for route, origin, destination in routes:
        if not any("BoundaryLevelPoints" in name for name in route.attributes):
            continue
        if road["heading_deg"] % 180:
            findings.add(Finding.BOUNDARY_OFF_AXIS, route.name)
            continue
        left, right = _curve(route, "left", road), _curve(route, "right", road)
        ends = {origin, destination} - {START, END} or {START}
        if ends <= shaped:
            findings.add(Finding.BOUNDARY_TWICE, route.name)
        elif ends == {START}:
            _shape_road(left, right, road, bool(ramps), findings)
        elif right:
            for ramp in (ramp for ramp in ramps if ramp.name in ends - shaped):
                _shape_ramp(right, ramp, findings)
            findings.add(Finding.RAMP_LEFT_BOUNDARY, route.name)
        shaped |= ends


def _curve(route: Element, side: str, road: dict[str, Any]) -> _Curve | None:
    levels, offsets, slopes = (
        np.array(route.numbers(f"{side}Boundary{part}")) for part in ("LevelPoints", "Offsets", "Slopes")
    )
    if not len(levels):
        return None
    if not len(levels) - 1 == len(offsets) == len(slopes) or not slopes.all():
        raise route.error(
            f"has {len(levels)} {side} levels, so it needs one offset and one slope (not 0) fewer"
        )
    way, (x, y) = cmath.rect(1, math.radians(road["heading_deg"])).real, road["origin_m"]
    return _Curve((way * (levels - y)).round(6), way * (offsets - x), np.abs(slopes))


def _shape_road(
    left: _Curve | None, right: _Curve | None, road: dict[str, Any], has_ramps: bool, findings: Findings
) -> None:
    x = np.linspace(0, road["length_m"], 4001)
    lefts = left.at(x) if left else np.full_like(x, road["width_m"])
    rights = right.at(x) if right else np.zeros_like(x)
    if rights.min() < -_TOLERANCE_M or (has_ramps and rights.max() > _TOLERANCE_M):
        findings.add(Finding.RIGHT_BOUNDARY_STRAIGHTENED)
        lefts, rights = lefts - rights, np.zeros_like(x)
    road["width_m"] = max(road["width_m"], round(float(lefts.max()), 2))
    knots = [knot for curve in (left, right) if curve for change in curve.changes() for knot in change[:2]]
    for key, insets in (("left_inset_m", road["width_m"] - lefts), ("right_inset_m", np.maximum(rights, 0))):
        road.pop(key, None)
        if insets.max() > _TOLERANCE_M / 2:
            road[key] = _fitted(x, insets, knots)
    findings.add(Finding.BOUNDARIES)


def _fitted(x: Array, y: Array, knots: list[float]) -> list[list[float]]:
    """Points whose S-curves follow y. More are added where they stray furthest."""
    points = {round(float(np.clip(knot, 0, x[-1])), 2): 0.0 for knot in knots or [0]}
    places = sorted(points)
    # At first each point has the level that the curve settles at beside it.
    beside = [0, *np.repeat((np.array(places[1:-1:2]) + places[2::2]) / 2, 2), x[-1]]
    for place, level_at in zip(places, beside, strict=False):
        points[place] = round(float(np.interp(level_at, x, y)), 2)
    while len(points) < _MOST_POINTS:
        errors = np.abs(Edge(sorted(points.items()), 1, math.inf).over(x, x) - y)
        if errors[worst := errors.argmax()] <= _TOLERANCE_M:
            break
        place = round(float(x[worst]), 2)
        if points.get(place) == (level := round(float(y[worst]), 2)):
            break
        points[place] = level
    return [list(point) for point in sorted(points.items())]


def _shape_ramp(right: _Curve, ramp: Ramp, findings: Findings) -> None:
    """An off-ramp opens, and an on-ramp closes, where the route's right boundary does."""
    if ramp.is_exit:
        found = [(a, b, -new) for a, b, old, new in right.changes() if new < min(old, 0) and b < ramp.exit_m]
    else:
        found = [(a, b, -old) for a, b, old, new in right.changes() if old < min(new, 0) and a > ramp.start_m]
    if not found:
        findings.add(Finding.RAMP_BOUNDARY_ODD, ramp.name)
        return
    begin_m, end_m, ramp.width_m = found[-1 if ramp.is_exit else 0]
    if ramp.is_exit:
        ramp.start_m, ramp.taper_m = end_m, max(end_m - begin_m, 1)
    else:
        ramp.end_m, ramp.end_taper_m = begin_m, max(end_m - begin_m, 1)
    findings.add(Finding.RAMP_TAPERS, ramp.name)
