"""How the road maps onto SUMO's edges and its plane."""

import math
from bisect import bisect_right
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from controller._road import Array, Road
from controller._road.lanes import Lane, lanes_over
from controller._road.seam import wrap
from controller._scenario import Scenario
from controller._scenario.vehicles import TOP_SPEED_MPS

# SUMO's collision check is quadratic in the vehicles on an edge, so edges are short. Each edge that a
# driver looks across costs time too, and SUMO's own drivers look far.
_EDGE_M, _EDGE_WITH_LANES_M = 62.5, 125.0
# Lanes begin and end at multiples of this.
_CELL_M = 5.0
# SUMO can miss a front that ends a step on a loop, to within rounding. Round speeds and lengths do
# that often, so the loops lie a hair early, where no round number falls.
_LOOP_EARLY_M = math.pi * 1e-7


class Piece(NamedTuple):
    """One of SUMO's edges, with its lanes from the right."""

    name: str
    start_m: float
    length_m: float
    lanes: tuple[Lane, ...]

    def lane_at(self, y: float) -> int:
        """The nearest."""
        return min(range(len(self.lanes)), key=lambda i: abs(self.lanes[i].centre_m - y))


class Layout:
    """Lane-free, SUMO's road has one width throughout, because edges that differ break lateral positions.

    The real edges exist in the controller, and as shapes in sumo-gui. SUMO's own drivers get real lanes,
    and a branch at each exit. An open road has a run-out, so that SUMO never removes a vehicle before we do.
    """

    def __init__(self, scenario: Scenario, road: Road, lanes: int | None) -> None:
        self.road, self.sumo_drives = road, lanes is not None
        run_out = 0 if road.is_ring else TOP_SPEED_MPS * scenario.step_s + 50
        self.length_m = road.length_m + run_out
        self.loops_m = wrap(np.subtract(scenario.detectors_m, _LOOP_EARLY_M), road.ring_length_m).clip(0)
        right, left = road.outermost_m
        self.whole_width = Lane((right + left) / 2, left - right)
        count = max(2, round(self.length_m / (_EDGE_WITH_LANES_M if lanes else _EDGE_M)))
        edge_m = round(self.length_m / count, 9)
        self.pieces = [Piece(f"e{i}", i * edge_m, edge_m, (self.whole_width,)) for i in range(count)]
        if lanes:
            self.pieces = self._with_lanes(scenario, lanes)
        self._starts_m = [piece.start_m for piece in self.pieces]
        # By the edge id of the off-ramp: the piece that it leaves from, and the branch.
        self.branches: dict[int, tuple[int, Piece]] = {}
        for name, ramp in scenario.road.exits.items() if lanes else ():
            before, edge = self.locate(ramp.exit_m - 1e-6)[0], road.edge_ids[name]
            self.branches[edge] = (
                before,
                Piece(f"x{edge}", ramp.exit_m, run_out, self.pieces[before].lanes[:1]),
            )

    @property
    def edges(self) -> list[Piece]:
        """The road's, then the branches."""
        return self.pieces + [branch for _, branch in self.branches.values()]

    def locate(self, x: float) -> tuple[int, float]:
        """The piece, and the position on it."""
        x = float(wrap(x, self.length_m))
        index = bisect_right(self._starts_m, x) - 1
        return index, min(x - self._starts_m[index], self.pieces[index].length_m)

    def point(self, x: Array, y: Array | float) -> tuple[Array, Array]:
        """Road coordinates in the plane. A ring starts at its lowest point, heading right."""
        offset = y - self.whole_width.centre_m + np.zeros_like(x)
        if not self.road.is_ring:
            return x, offset
        radius = self.length_m / math.tau
        return (radius - offset) * np.sin(x / radius), radius - (radius - offset) * np.cos(x / radius)

    def _with_lanes(self, scenario: Scenario, count: int) -> list[Piece]:
        """Cut at the exits, where a lane begins or ends, and evenly between."""
        cells = np.arange(0, self.length_m, _CELL_M)
        lanes = lanes_over(scenario, self.road, count, cells, cells + _CELL_M)
        changes = [x for x, (old, new) in zip(cells[1:].tolist(), pairwise(lanes), strict=True) if old != new]
        cuts = {0.0, self.length_m, *(ramp.exit_m for ramp in scenario.road.exits.values())}
        for places, room in ((changes, _CELL_M / 2), ([piece.start_m for piece in self.pieces], 4 * _CELL_M)):
            taken = np.array(list(cuts))
            cuts |= {x for x in places if np.abs(taken - x).min() > room}
        return [
            Piece(f"e{i}", start, round(end - start, 9), lanes[int((start + end) / 2 // _CELL_M)])
            for i, (start, end) in enumerate(pairwise(sorted(cuts)))
        ]
