"""What counting the front bumpers at a road's loops needs, with SUMO or without."""

import math

import numpy as np

from controller._road import Array, Fleet, Indices
from controller._road.seam import wrap
from controller._scenario import Scenario

# SUMO can miss a front that ends a step on a loop, to within rounding. Round speeds and lengths do
# that often, so the loops lie a hair early, where no round number falls.
_LOOP_EARLY_M = math.pi * 1e-7


def loop_places_m(scenario: Scenario) -> Array:
    """Where they are counted."""
    return wrap(np.subtract(scenario.detectors_m, _LOOP_EARLY_M), scenario.road.ring_length_m).clip(0)


class Counting:
    """One direction's loops, and the counts that the coming step will report."""

    def __init__(self, scenario: Scenario) -> None:
        self._step_s, self._is_ring = scenario.step_s, scenario.is_ring
        self.places_m = loop_places_m(scenario)
        # By loop, the edge id of the only ramp whose vehicles it counts, or else 0.
        self.ramps = [scenario.road.edge_ids[loop.ramp] if loop.ramp else 0 for loop in scenario.loops]
        self._gates_m = [0.0, *(ramp.start_m for ramp in scenario.road.entries.values())]  # by edge id
        self.pending: Indices = np.zeros((len(self.ramps), len(scenario.vehicles.classes)), np.int64)

    def note_entry(self, entering: Fleet) -> None:
        """One that starts past a loop has not crossed it, unless it just came in by that loop's entrance."""
        if self._is_ring:
            return
        columns = entering.x_m, entering.length_m, entering.vx_mps, entering.origin, entering.vehicle_class
        for x, length, speed, origin, kind in zip(*(column.tolist() for column in columns), strict=True):
            gate = self._gates_m[origin]
            if x - length / 2 - gate <= speed * self._step_s + 1e-9:
                is_passed = (gate - 1e-6 <= self.places_m) & (self.places_m <= x + length / 2)
                self.pending[is_passed & np.equal(self.ramps, origin), kind] += 1

    def take(self) -> Indices:
        """The pending counts, to which the step's are added."""
        counts, self.pending = self.pending, np.zeros(self.pending.shape, np.int64)
        return counts
