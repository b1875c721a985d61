"""How the road maps onto SUMO's edges and its plane."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from controller._road import Array, Road
from controller._road.seam import wrap
from controller._scenario import Scenario
from controller._scenario.road import RoadSettings
from controller._scenario.vehicles import TOP_SPEED_MPS
from controller._simulator.counting import loop_places_m
from controller._simulator.xml_files import Row

_POINT_EVERY_M, _LEAST_POINTS_PER_LAP = 5.0, 300


class Lane(NamedTuple):
    """Across the road."""

    centre_m: float
    width_m: float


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
    """At first, equal pieces about `edge_m` long, of one lane that is as wide as the road's widest place.

    An open road has a run-out, so that SUMO never removes a vehicle before we do.
    """

    def __init__(self, scenario: Scenario, road: Road, edge_m: float) -> None:
        self.is_ring, self.ring_length_m = road.is_ring, road.ring_length_m
        self._run_out_m = 0 if road.is_ring else TOP_SPEED_MPS * scenario.step_s + 50
        self.length_m = road.length_m + self._run_out_m
        self.loops_m = loop_places_m(scenario)
        self.side, self._road_length_m = scenario.side, road.length_m
        self.left_hand = scenario.road.left_hand
        self._curved: RoadSettings | None = scenario.road if scenario.road.curves else None
        self.is_bent = self.is_ring or self._curved is not None
        self.prefix = "opposite_" if scenario.direction else ""  # of all its names in SUMO
        right, left = road.outermost_m
        if self.side and self.side.divider:
            left = self.side.both_widths_m - self.side.divider.min_width_m
        self.whole_width = Lane((right + left) / 2, left - right)
        count = max(2, round(self.length_m / edge_m))
        edge_m = round(self.length_m / count, 9)
        self.pieces = [
            Piece(f"{self.prefix}e{i}", i * edge_m, edge_m, (self.whole_width,)) for i in range(count)
        ]
        # By the edge id of the off-ramp: the piece that it leaves from, and the branch.
        self.branches: dict[int, tuple[int, Piece]] = {}
        self.shapes: list[Row] = []  # for sumo-gui to draw

    def add_branch(self, edge: int, exit_m: float) -> None:
        """The rightmost lane leaves the road there."""
        before, _ = self.locate(exit_m - 1e-6)
        self.branches[edge] = (
            before,
            Piece(f"{self.prefix}x{edge}", exit_m, self._run_out_m, self.pieces[before].lanes[:1]),
        )

    @property
    def edges(self) -> list[Piece]:
        """The road's, then the branches."""
        return self.pieces + [branch for _, branch in self.branches.values()]

    def loop_lanes(self) -> Iterator[list[tuple[str, str, float]]]:
        """For each loop across the road, one of SUMO's on each lane: its id, the lane's, and its position."""
        for number, x in enumerate(self.loops_m):
            index, position = self.locate(x)
            piece = self.pieces[index]
            yield [
                (f"{self.prefix}d{number}_{i}", f"{piece.name}_{i}", position)
                for i in range(len(piece.lanes))
            ]

    def locate(self, x: float) -> tuple[int, float]:
        """The piece, and the position on it."""
        x = float(wrap(x, self.length_m))
        index = bisect_right(self.pieces, x, key=lambda piece: piece.start_m) - 1
        return index, min(x - self.pieces[index].start_m, self.pieces[index].length_m)

    def spaced(self, start_m: float, end_m: float) -> Array:
        """Enough places from one x to another that lines between them follow the road."""
        every_m = min(_POINT_EVERY_M, self.length_m / _LEAST_POINTS_PER_LAP)
        return np.linspace(start_m, end_m, 2 + int((end_m - start_m) / every_m) if self.is_bent else 2)

    def point(self, x: Array, y: Array | float) -> tuple[Array, Array]:
        """Road coordinates in the plane. Left-hand traffic is the mirror image of right-hand."""
        if self._curved:
            places = self._curved.in_plane(x, y)
            return places.real, places.imag
        east, north = self._right_hand_point(x, y)
        return east, -north if self.left_hand else north

    def _right_hand_point(self, x: Array, y: Array | float) -> tuple[Array, Array]:
        """A ring starts at its lowest point, heading right."""
        if self.side and self.side.direction:
            return self._road_length_m - x, self.side.both_widths_m - y + np.zeros_like(x)
        if self.side:
            return x, y + np.zeros_like(x)
        offset = y - self.whole_width.centre_m + np.zeros_like(x)
        if not self.is_ring:
            return x, offset
        radius = self.length_m / math.tau
        return (radius - offset) * np.sin(x / radius), radius - (radius - offset) * np.cos(x / radius)
