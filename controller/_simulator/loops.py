"""Counts the front bumpers that reach each of SUMO's induction loops."""

import numpy as np

from controller._road import Fleet, Indices
from controller._road.fleet import advances
from controller._road.seam import wrap
from controller._scenario import Scenario
from controller._scenario.vehicles import LONGEST_M, TOP_SPEED_MPS
from controller._simulator.backends import Backend
from controller._simulator.counting import Counting
from controller._simulator.layout import Layout


class Loops:
    """New ids on a loop are front bumpers. SUMO's own count repeats a vehicle that stays on it."""

    def __init__(self, scenario: Scenario, layout: Layout, backend: Backend) -> None:
        self._step_s, self._layout, self._backend = scenario.step_s, layout, backend
        self._loops_m, self.counting = layout.loops_m, Counting(scenario)
        self._ids = [[name for name, _, _ in lanes] for lanes in layout.loop_lanes()]
        self._on_loops: list[set[str]] = [set() for _ in self._ids]
        self._can_be_lapped = layout.ring_length_m <= 2 * self._step_s * TOP_SPEED_MPS + LONGEST_M

    def note_entry(self, entering: Fleet) -> None:
        """One that starts on a loop is not new there."""
        self.counting.note_entry(entering)
        fronts = entering.x_m + entering.length_m / 2
        past = wrap(fronts[:, None] - self._loops_m, self._layout.ring_length_m)
        for row, loop in np.argwhere((past >= 0) & (past <= entering.length_m[:, None])).tolist():
            self._on_loops[loop].add(str(entering.ids[row]))

    def count(self, before: Fleet, after: Fleet) -> Indices:
        """After a step, by loop and class."""
        read, earlier = self._backend.api.inductionloop.getLastStepVehicleIDs, self._on_loops
        self._on_loops = [{name for lane in lanes for name in read(lane)} for lanes in self._ids]
        counts = self.counting.take()
        lapping = self._count_lapping(before, after, counts) if self._can_be_lapped else set()
        for loop, (now, then) in enumerate(zip(self._on_loops, earlier, strict=True)):
            for name in now - then - lapping:
                row, ramp = (after.ids == int(name)).argmax(), self.counting.ramps[loop]
                if ramp in (0, after.origin[row]) or (ramp == after.destination[row] and after.y_m[row] < 0):
                    counts[loop, after.vehicle_class[row]] += 1
        return counts

    def _count_lapping(self, before: Fleet, after: Fleet, counts: Indices) -> set[str]:
        """Count by geometry those that can be back on a loop before it has seen them leave, and name them."""
        ring_m = self._layout.length_m
        moved = advances(before, after, self._step_s, ring_m)
        moved_before = self._step_s * (before.vx_mps - self._step_s * before.ax_mps2 / 2)
        rows = moved_before + moved + before.length_m >= ring_m
        past = (before.x_m + before.length_m / 2)[rows, None] - self._loops_m
        laps = (past + moved[rows, None]) // ring_m - past // ring_m
        np.add.at(counts.T, before.vehicle_class[rows], laps.astype(np.int64))
        return set(map(str, before.ids[rows]))
