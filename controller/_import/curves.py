"""The main line's shape, smoothed, as a scenario's curves."""

import math
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller._import.findings import Finding, Findings, counted
from controller._import.line import Line
from controller._import.network import Lane
from controller._scenario.road import RoadSettings

Points = NDArray[np.complex128]

# A network's shapes are straight pieces, and have corners. The heading is averaged over some cells.
_CELL_M, _CELLS_AVERAGED, _MOST_CELLS = 25.0, 4, 5000
# Curvatures are rounded to this, in 1/m, so that like cells join and a straight road stays straight.
_RESOLUTION = 1e-6
# A line whose length is further than this from its shape's has lengths of its own, and is drawn to those.
_LENGTH_TOLERANCE = 0.03


def curve_settings(
    line: Line, outer_lanes: list[Lane], road: dict[str, Any], findings: Findings
) -> dict[str, Any]:
    """The keys `curves` and `heading_deg`. `outer_lanes` has the rightmost lane of each edge."""
    edge = np.concatenate([_outer_edge(lane, line.left_hand) for lane in outer_lanes])
    cells = int(np.clip(line.length_m / _CELL_M, 2 * _CELLS_AVERAGED, _MOST_CELLS))
    x = np.linspace(0, line.length_m, cells + 1)
    points = _resampled(np.append(edge, edge[0]) if line.is_closed else edge, x, line.is_closed)
    headings = _smooth_headings(points, line.is_closed)
    curves = _curves(x, -headings if line.left_hand else headings)
    keys = {"heading_deg": round(math.degrees(headings[0]), 4) + 0.0, "curves": curves}

    frame = {key: road[key] for key in ("length_m", "origin_m", "left_hand") if key in road}
    laid = RoadSettings.model_validate({"kind": "open"} | frame | keys).in_plane(x, 0.0)
    findings.add(Finding.CURVES, curves=counted(len(curves), "curve"), within_m=np.abs(laid - points).max())
    return keys


def is_bent(lanes: list[Lane]) -> bool:
    """Whether these lanes, one after another, stray far from a straight line."""
    points = np.array([complex(*point) for lane in lanes for point in lane.getShape()])
    along = np.exp(1j * np.angle(points[-1] - points[0]))
    return bool(np.ptp((points / along).imag) > _CELL_M)


def _outer_edge(lane: Lane, left_hand: bool) -> Points:
    middle = np.array([complex(*point) for point in lane.getShape()])
    along = np.exp(1j * np.angle(np.gradient(middle))) if len(middle) > 1 else 1
    return np.asarray(middle + (1j if left_hand else -1j) * along * lane.getWidth() / 2)


def _resampled(points: Points, x: NDArray[np.float64], must_close: bool) -> Points:
    """At these distances along the points. Beyond their end, the line runs straight on."""
    distances = np.append(0, np.abs(np.diff(points)).cumsum())
    if must_close or abs(distances[-1] / x[-1] - 1) > _LENGTH_TOLERANCE:
        x = x * distances[-1] / x[-1]
    found = np.interp(x, distances, points)
    last_stretch = points[-1] - np.interp(distances[-1] - 1, distances, points)
    return np.asarray(found + np.maximum(x - distances[-1], 0) * last_stretch)


def _smooth_headings(points: Points, is_closed: bool) -> NDArray[np.float64]:
    """At each point. A moving average leaves an arc as it is, and rounds a corner."""
    chords = np.unwrap(np.angle(np.diff(points)))
    reach = _CELLS_AVERAGED // 2
    if is_closed:
        whole_turn = math.tau * round((chords[-1] - chords[0]) / math.tau)
        chords = np.concatenate([chords[-reach:] - whole_turn, chords, chords[:reach] + whole_turn])
    else:
        chords = np.pad(chords, reach, "reflect", reflect_type="odd")
    return np.convolve(chords, np.full(_CELLS_AVERAGED, 1 / _CELLS_AVERAGED), "valid")


def _curves(x: NDArray[np.float64], headings: NDArray[np.float64]) -> list[dict[str, float]]:
    """The headings are rounded, and not the curvatures, so that the errors do not add up."""
    turns = np.diff(np.rint((headings - headings[0]) / (_RESOLUTION * x[1]))).astype(int)
    curves = []
    for turn, group in groupby(range(len(turns)), turns.__getitem__):
        cells = list(group)
        if turn:
            start_m, end_m = round(x.item(cells[0]), 2), round(x.item(cells[-1] + 1), 2)
            curves.append(
                {"start_m": start_m, "end_m": end_m, "radius_m": round(1 / (int(turn) * _RESOLUTION), 3)}
            )
    return curves
