"""Closures and limits as shapes in sumo-gui."""

from typing import Any, NamedTuple

import numpy as np

from controller._road import Road
from controller._simulator.layout import Layout

_CLOSED, _CLOSING, _LIMIT = (200, 40, 40, 255), (200, 40, 40, 90), (230, 159, 0, 255)
_POINT_EVERY_M = 10.0
_ABOVE_THE_VERGES = 11


class Sign(NamedTuple):
    """A polygon in SUMO's plane."""

    outline: tuple[tuple[float, float], ...]
    colour: tuple[int, int, int, int]


def signs_on(road: Road, layout: Layout) -> set[Sign]:
    """A closure is red, and pale until it is in force. A limit is a band along the left verge."""
    verge_m = road.outermost_m[1]
    bands = [
        (limit.start_m, limit.end_m, verge_m + 0.3, verge_m + 0.9, _LIMIT) for limit in road.passing_limits
    ]
    for closure in road.closures:
        bands.append((*road.on_road(closure.box), _CLOSED if closure.in_force else _CLOSING))
    signs = set()
    for start_m, end_m, right_m, left_m, colour in bands:
        x = np.linspace(start_m, end_m, 2 + int((end_m - start_m) / _POINT_EVERY_M) if road.is_ring else 2)
        xs, ys = layout.point(np.append(x, x[::-1]), np.repeat([right_m, left_m], len(x)))
        signs.add(Sign(tuple(zip(xs.tolist(), ys.tolist(), strict=True)), colour))
    return signs


class Signs:
    """Those that sumo-gui shows."""

    def __init__(self, polygons: Any) -> None:
        self._polygons = polygons
        self._names: dict[Sign, str] = {}
        self._made = 0

    def show(self, signs: set[Sign]) -> None:
        """These, and no others."""
        for sign in self._names.keys() - signs:
            self._polygons.remove(self._names.pop(sign))
        for sign in signs - self._names.keys():
            self._made += 1
            self._names[sign] = f"sign{self._made}"
            self._polygons.add(self._names[sign], sign.outline, sign.colour, True, layer=_ABOVE_THE_VERGES)
