"""One model for ring and highway: a length, and two edges that may vary along it."""

import copy
import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from controller._road.closures import FAR_M, Box, Closure
from controller._road.edges import Edge
from controller._road.fleet import Array, Fleet, Indices
from controller._road.limits import Limit, Limits, curve_limits
from controller._scenario.road import Profile, RoadSettings


class Road:
    """y = 0 is the nominal right edge, so ramps lie at negative y.

    It never changes: `changed` makes a new one. Its `Edge`s know nothing of closures.
    """

    def __init__(self, settings: RoadSettings) -> None:
        self.length_m = settings.length_m
        self.is_ring = settings.kind == "ring"
        self.ring_length_m = settings.ring_length_m

        left = [(x, settings.width_m - inset) for x, inset in settings.left_inset_m or [(0.0, 0.0)]]
        main = list(settings.right_inset_m) or [(0.0, 0.0)]
        lanes = settings.ramp_lanes
        ramps = [
            point
            for lane in lanes
            for point in [
                (lane.extent_m[0], 0.0),
                (lane.start_m, -lane.width_m),
                (lane.end_m, -lane.width_m),
                (lane.extent_m[1], 0.0),
            ]
        ]
        self._left_points: Sequence[tuple[float, float]] = left
        self._right_points = ramps or main
        self.left = Edge(left, -1, self.ring_length_m)
        # While the left edge is moving in: where it will be, and the ids of those who may still be outside.
        self.coming_left = self.left
        self.let_through: Indices = np.zeros(0, np.int64)
        self.right = Edge(ramps or main, 1, self.ring_length_m)
        self.right_without_ramps = Edge(main, 1, self.ring_length_m)
        self.edge_ids = settings.edge_ids
        # By edge id, and infinite but for the off-ramps: the exit, the stretch on which a vehicle can
        # move onto the ramp, and where the last lane before the ramp's own ends.
        self.exits_m, self.openings_m, self.own_lanes_from_m = np.full((3, 1 + len(settings.ramps)), math.inf)
        for name, ramp in settings.exits.items():
            edge = self.edge_ids[name]
            self.exits_m[edge], self.openings_m[edge] = ramp.exit_m, ramp.opening_m
            ends_m = [lane.extent_m[1] for lane in lanes if lane.end_m < ramp.exit_m]
            self.own_lanes_from_m[edge] = max(ends_m, default=-math.inf)
        self._lasting_limits = [
            Limit(limit.start_m, limit.end_m, limit.speed_mps)
            for limit in settings.speed_limits
            if limit.is_lasting
        ]
        self._curve_limits = curve_limits(settings)
        self.limits = Limits(self._lasting_limits, self._curve_limits, self.ring_length_m)
        self.passing_limits: tuple[Limit, ...] = ()
        self.closures: tuple[Closure, ...] = ()
        self.is_plain = self._plain_at_first = settings.is_plain
        self.outermost_m = (min(y for _, y in ramps or main), max(y for _, y in left))
        # What is road all the way along.
        self.through_m = (max(y for _, y in main), min(y for _, y in left))

    def route(self, origin: int, destination: int) -> dict[str, float]:
        """The fleet's columns for a vehicle between these edges."""
        ends = {"origin": origin, "destination": destination}
        return ends | {"exiting": destination > 0, "exit_m": self.exits_m[destination]}

    def changed(self, passing_limits: Iterable[Limit], closures: Iterable[Closure]) -> Self:
        """With these limits beside the lasting ones, and these closures."""
        road = copy.copy(self)
        road.passing_limits, road.closures = tuple(passing_limits), tuple(closures)
        if road.passing_limits != self.passing_limits:
            limits = [*self._lasting_limits, *road.passing_limits]
            road.limits = Limits(limits, self._curve_limits, self.ring_length_m)
        return road

    def with_left_edge(self, standing: Profile, coming: Profile, let_through: Indices) -> Self:
        """With the left edge through these points, and on its way in to those."""
        road = copy.copy(self)
        road._left_points, road.let_through = standing, let_through
        road.left = road.coming_left = Edge(standing, -1, self.ring_length_m)
        if coming != standing:
            road.coming_left = Edge(coming, -1, self.ring_length_m)
        road.is_plain = self._plain_at_first and coming == standing and len(standing) == 1
        return road

    def to_come(self) -> Self:
        """For its edges: the road once the left one has moved in."""
        if self.coming_left is self.left:
            return self
        road = copy.copy(self)
        road.left, road.let_through = self.coming_left, self.let_through[:0]
        return road

    def edges_over(self, start: ArrayLike, end: ArrayLike, *, ramps: bool = True) -> tuple[Array, Array]:
        """The innermost y of the right and the left edge on each stretch, whatever is closed."""
        right = self.right if ramps else self.right_without_ramps
        return right.over(start, end), self.left.over(start, end)

    def open_over(
        self, start: ArrayLike, end: ArrayLike, *, ramps: bool = True, boxes: Iterable[Box] | None = None
    ) -> tuple[Array, Array]:
        """Likewise beside the boxes, by default of the closures in force. Where all is closed they meet."""
        right, left = self.edges_over(start, end, ramps=ramps)
        if boxes is None:
            boxes = [closure.box for closure in self.closures if closure.in_force]
        for box in boxes:
            near = box.overlaps(np.asarray(start, float), np.asarray(end, float), self.ring_length_m)
            if box.left_m == FAR_M:
                left = np.where(near, np.clip(box.right_m, right, left), left)
            else:
                right = np.where(near, np.clip(box.left_m, right, left), right)
        return right, left

    def box_of(self, start_m: float, end_m: float, side: str, width_m: float) -> Box:
        """What a closure takes. Its width counts from the edge where that is innermost, ramps aside."""
        right, left = map(float, self.edges_over(start_m, end_m, ramps=False))
        if width_m >= left - right - 1e-9:
            return Box(start_m, end_m, -FAR_M, FAR_M)
        if side == "left":
            return Box(start_m, end_m, left - width_m, FAR_M)
        return Box(start_m, end_m, -FAR_M, right + width_m)

    def on_road(self, box: Box) -> Box:
        """For drawing: without the part that lies beyond the edges."""
        x = np.linspace(box.start_m, box.end_m, 50)
        right, left = self.edges_over(x, x)
        return box._replace(
            right_m=max(box.right_m, float(right.min())), left_m=min(box.left_m, float(left.max()))
        )

    def narrowest_gap_m(self, box: Box, boxes: list[Box], body_m: float) -> float:
        """The least width that the boxes leave for a body of this length, while it passes that one."""
        # Two boxes are both beside a body, if ever, when its rear is at the end of one of them.
        rears = np.append([other.end_m for other in boxes], np.linspace(box.start_m, box.end_m, 200))
        rears = rears[box.overlaps(rears, rears + body_m, self.ring_length_m)]
        right, left = self.open_over(rears, rears + body_m, ramps=False, boxes=boxes)
        return float((left - right).min())

    def highest_speeds(self, fleet: Fleet, within_s: float) -> Array:
        """Those from which each, after so long at its speed, keeps every limit and closure in comfort."""
        speeds = self.limits.highest_speeds(fleet, within_s)
        for closure in self.closures:
            speeds = np.minimum(speeds, closure.highest_speeds(fleet, self.ring_length_m, within_s))
        return speeds

    def outline(self, also_at: ArrayLike = ()) -> tuple[Array, Array, Array]:
        """x, and both edges there, for drawing. The points lie closely where an edge bends."""
        pairs = [*pairwise(self._left_points), *pairwise(self._right_points)]
        bends = [np.linspace(a[0], b[0], 17) for a, b in pairs if a[1] != b[1]]
        x = np.unique(np.concatenate([np.linspace(0, self.length_m, 301), *bends, also_at]))
        return x, *self.edges_over(x, x)
