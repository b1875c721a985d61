"""Closures, limits and the line between two directions, as shapes in sumo-gui."""

from typing import Any, NamedTuple

import numpy as np

from controller._road import Array, Road
from controller._road.closures import Box
from controller._simulator.layout import Layout

Colour = tuple[int, int, int, int]

_CLOSED, _CLOSING, _LIMIT = (200, 40, 40, 255), (200, 40, 40, 90), (230, 159, 0, 255)
_LINE, _LINE_M = (255, 255, 255, 255), 0.1
_ABOVE_THE_VERGES = 11


class Sign(NamedTuple):
    """A polygon in SUMO's plane."""

    outline: tuple[tuple[float, float], ...]
    colour: Colour


def signs_on(road: Road, layout: Layout) -> set[Sign]:
    """A closure is red, and pale until it is in force. A limit is a band along a verge."""
    right_m, left_m = road.outermost_m
    band_m = (right_m - 0.9, right_m - 0.3) if layout.side else (left_m + 0.3, left_m + 0.9)
    signs = {_box(Box(limit.start_m, limit.end_m, *band_m), _LIMIT, layout) for limit in road.passing_limits}
    for closure in road.closures:
        signs.add(_box(road.on_road(closure.box), _CLOSED if closure.in_force else _CLOSING, layout))
    if layout.side:  # Each direction draws its own side of the line between them.
        x, _, edge = road.outline(layout.spaced(0, road.length_m))
        signs.add(_between(x, edge - _LINE_M, edge, _LINE, layout))
    return signs


def _box(box: Box, colour: Colour, layout: Layout) -> Sign:
    x = layout.spaced(box.start_m, box.end_m)
    return _between(x, np.full_like(x, box.right_m), np.full_like(x, box.left_m), colour, layout)


def _between(x: Array, right: Array, left: Array, colour: Colour, layout: Layout) -> Sign:
    xs, ys = layout.point(np.append(x, x[::-1]), np.append(right, left[::-1]))
    return Sign(tuple(zip(xs.tolist(), ys.tolist(), strict=True)), colour)


class Signs:
    """Those that sumo-gui shows."""

    def __init__(self, polygons: Any, prefix: str) -> None:
        self._polygons, self._prefix = polygons, prefix
        self._names: dict[Sign, str] = {}
        self._made = 0

    def show(self, signs: set[Sign]) -> None:
        """These, and no others."""
        for sign in self._names.keys() - signs:
            self._polygons.remove(self._names.pop(sign))
        for sign in signs - self._names.keys():
            self._made += 1
            self._names[sign] = f"{self._prefix}sign{self._made}"
            self._polygons.add(self._names[sign], sign.outline, sign.colour, True, layer=_ABOVE_THE_VERGES)
