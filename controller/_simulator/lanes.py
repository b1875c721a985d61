"""The lanes that SUMO's own drivers get on a road."""

import math
from itertools import pairwise

import numpy as np

from controller._errors import InputError
from controller._road import Array, Fleet, Road, Rows
from controller._road.formation import SIGHT_M, Formation, Gate
from controller._scenario import Scenario
from controller._simulator.lane_closures import AFTER_M, BEFORE_M
from controller._simulator.layout import Lane, Layout, Piece

# Each edge that a driver looks across costs time, and SUMO's own drivers look far.
_EDGE_M = 125.0
# Lanes begin and end at multiples of this.
_CELL_M = 5.0
# A lane exists where this share of its width is road, and enough for the widest vehicle.
_LEAST_SHARE = 0.8
# One that is further than this from its lane's centre is changing lanes.
_OFF_CENTRE_M = 0.01


class InLanes(Formation):
    """The road's width is divided into equal lanes, and a ramp is one more.

    Raises InputError unless a lane leads all along the road.
    """

    def __init__(self, scenario: Scenario) -> None:
        super().__init__(scenario)
        parameters = scenario.class_strategies[0].parameters
        self._count, self._time_gap_s = int(str(parameters["lanes"])), float(str(parameters["time_gap_s"]))
        if scenario.direction and scenario.road.lanes:
            self._count = scenario.road.lanes
        self._lane_width_m = scenario.road.width_m / self._count
        self._check(Road(scenario.road))

    def _check(self, road: Road) -> None:
        if road.is_ring:
            if not road.is_plain:
                raise InputError("on a ring, the strategy lanes needs one width throughout")
        elif self._lane_width_m < self.scenario.widest_m or not self._lanes_over(road, 0, road.length_m):
            raise InputError(
                f"strategy.parameters.lanes is {self._count}, but then no lane is wide enough for the widest "
                f"vehicle ({self.scenario.widest_m:g} m) all along the road"
            )

    def strips_asked(self) -> tuple[str, int | None]:
        return "strategy.parameters.lanes", self._count

    def play_in_strip(self, strip_width_m: float, widths_m: Array) -> Array:
        return np.zeros(len(widths_m))

    def entry_places(self, road: Road, gate: Gate, width_m: float) -> Array:
        if gate.right_m < 0:
            return np.array([lane.centre_m for lane in self._lanes_over(road, gate.x_m, gate.x_m)[:1]])
        lanes = [lane for lane in self._lanes_over(road, 0, SIGHT_M) if lane.centre_m >= 0]
        for closure in road.closures:
            box = closure.kept_clear
            if box.start_m < SIGHT_M and not box.is_whole:
                lanes = [lane for lane in lanes if not box.right_m < lane.centre_m < box.left_m]
        return np.array([lane.centre_m for lane in lanes])

    def files_between(self, right_m: float, left_m: float) -> int:
        return math.floor((left_m - right_m) / self._lane_width_m + 1 - _LEAST_SHARE)

    def time_gaps_s(self, fleet: Fleet) -> Array:
        return np.maximum(super().time_gaps_s(fleet), self._time_gap_s)

    def side_distances(self, width_m: float, others_widths_m: Array) -> Array:
        """One that has begun to change into the lane is in the way too."""
        return np.maximum(
            super().side_distances(width_m, others_widths_m), self._lane_width_m - _OFF_CENTRE_M
        )

    def on_off_ramp(self, fleet: Fleet) -> Rows:
        """SUMO's drivers follow their routes, and so cannot miss an exit."""
        return np.ones(len(fleet), bool)

    def lay_out(self) -> Layout:
        """Cut at the exits, which get branches, where lanes begin, end or will close, and evenly between."""
        road = Road(self.scenario.road)
        layout, exits = Layout(self.scenario, road, _EDGE_M), self.scenario.road.exits
        cells = np.arange(0, layout.length_m, _CELL_M)
        lanes = self._lanes_by_stretch(road, cells, cells + _CELL_M)
        changes = [x for x, (old, new) in zip(cells[1:].tolist(), pairwise(lanes), strict=True) if old != new]
        cuts = {0.0, layout.length_m, *(ramp.exit_m for ramp in exits.values())}
        cuts |= _apart_from(cuts, changes, _CELL_M / 2)
        for closure in self.scenario.road.closures:
            ends = [
                x for x in (closure.start_m - BEFORE_M, closure.end_m + AFTER_M) if 0 < x < layout.length_m
            ]
            cuts |= _apart_from(cuts, ends, 4 * _CELL_M)
        cuts |= _apart_from(cuts, [piece.start_m for piece in layout.pieces], 4 * _CELL_M)
        layout.pieces = [
            Piece(
                f"{layout.prefix}e{i}", start, round(end - start, 9), lanes[int((start + end) / 2 // _CELL_M)]
            )
            for i, (start, end) in enumerate(pairwise(sorted(cuts)))
        ]
        for name, ramp in exits.items():
            layout.add_branch(road.edge_ids[name], ramp.exit_m)
        return layout

    def _lanes_over(self, road: Road, start_m: float, end_m: float) -> tuple[Lane, ...]:
        return self._lanes_by_stretch(road, np.array([start_m]), np.array([end_m]))[0]

    def _lanes_by_stretch(self, road: Road, starts: Array, ends: Array) -> list[tuple[Lane, ...]]:
        """On each stretch, from the right: a ramp's, and those of the equal lanes that have room."""
        right, left = road.edges_over(starts, ends)
        lanes = [Lane((i + 0.5) * self._lane_width_m, self._lane_width_m) for i in range(self._count)]
        beside = [np.ones(len(starts), bool)] * self._count
        for ramp in self.scenario.road.ramp_lanes:
            lanes.insert(0, Lane(-ramp.width_m / 2, ramp.width_m))
            beside.insert(0, (ends > ramp.extent_m[0]) & (starts < ramp.extent_m[1]))
        present = []
        for lane, near in zip(lanes, beside, strict=True):
            half = (
                min(max(self.scenario.widest_m / 2, _LEAST_SHARE * lane.width_m / 2), lane.width_m / 2) - 1e-9
            )
            present.append(near & (right <= lane.centre_m - half) & (lane.centre_m + half <= left))
        return [tuple(lanes[i] for i in np.flatnonzero(column)) for column in np.transpose(present)]


def _apart_from(cuts: set[float], places: list[float], room_m: float) -> set[float]:
    taken = np.array(list(cuts))
    return {x for x in places if np.abs(taken - x).min() > room_m}
