"""How the road maps onto SUMO's edges and its plane."""

import math

import numpy as np

from controller._road import Array, Road
from controller._scenario import Scenario
from controller._scenario.vehicles import TOP_SPEED_MPS

# SUMO's collision check is quadratic in the vehicles on an edge, so edges are short. Each edge that a
# driver looks across costs time too, and SUMO's own drivers look far.
_EDGE_M, _EDGE_WITH_LANES_M = 62.5, 125.0
# SUMO can miss a front that ends a step on a loop, to within rounding. Round speeds and lengths do
# that often, so the loops lie a hair early, where no round number falls.
_LOOP_EARLY_M = math.pi * 1e-7


class Layout:
    """SUMO's road has one width throughout, because edges that differ break lateral positions.

    The real edges exist in the controller, and as shapes in sumo-gui. An open road has a run-out,
    so that SUMO never removes a vehicle before we do.
    """

    def __init__(self, scenario: Scenario, road: Road, lanes: int | None) -> None:
        self.road = road
        self.sumo_drives = lanes is not None
        self.lanes = lanes or 1
        self.right_m, left = road.outermost_m
        self.lane_width_m = (left - self.right_m) / self.lanes
        run_out = 0 if road.is_ring else TOP_SPEED_MPS * scenario.step_s + 50
        self.length_m = road.length_m + run_out
        self.edges = max(2, round(self.length_m / (_EDGE_WITH_LANES_M if self.sumo_drives else _EDGE_M)))
        self.edge_m = round(self.length_m / self.edges, 9)
        self.loops_m = [x - _LOOP_EARLY_M for x in scenario.detectors_m]

    def locate(self, x: float) -> tuple[int, float]:
        """The edge, and the position on it."""
        edge, position = divmod(x % self.length_m, self.edge_m)
        return int(edge) % self.edges, position

    def lane_centre(self, lane: Array | float) -> Array | float:
        """The y from which SUMO counts lateral positions in a lane."""
        return self.right_m + (lane + 0.5) * self.lane_width_m

    def point(self, x: Array, y: Array | float) -> tuple[Array, Array]:
        """Road coordinates in the plane. A ring starts at its lowest point, heading right."""
        offset = y - (self.right_m + self.lanes * self.lane_width_m / 2) + np.zeros_like(x)
        if not self.road.is_ring:
            return x, offset
        radius = self.length_m / math.tau
        return (radius - offset) * np.sin(x / radius), radius - (radius - offset) * np.cos(x / radius)
