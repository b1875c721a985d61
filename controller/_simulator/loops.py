"""Counts the front bumpers that reach each of SUMO's induction loops."""

import numpy as np

from controller._road import Array, Fleet, Indices
from controller._scenario.vehicles import LONGEST_M, TOP_SPEED_MPS
from controller._simulator.backends import Backend
from controller._simulator.layout import Layout


class Loops:
    """New ids on a loop are front bumpers. SUMO's own count repeats a vehicle that stays on it."""

    def __init__(self, step_s: float, layout: Layout, backend: Backend) -> None:
        self._step_s, self._layout, self._backend = step_s, layout, backend
        self._loops_m = np.array(layout.loops_m)
        self._ids = [[f"d{i}_{lane}" for lane in range(layout.lanes)] for i in range(len(layout.loops_m))]
        self._on_loops: list[set[str]] = [set() for _ in self._ids]
        self._passed_on_entry = np.zeros(len(self._ids), np.int64)
        self._can_be_lapped = layout.road.ring_length_m <= 2 * step_s * TOP_SPEED_MPS + LONGEST_M

    def note_entry(self, entering: Fleet) -> None:
        """One that starts on a loop has not crossed it, unless it has just come over an open road's start."""
        road, fronts = self._layout.road, entering.x_m + entering.length_m / 2
        past = road.wrap(fronts[:, None] - self._loops_m)
        for row, loop in np.argwhere((past >= 0) & (past <= entering.length_m[:, None])):
            self._on_loops[loop].add(str(entering.ids[row]))
        if not road.is_ring:
            came_in = fronts - entering.length_m <= entering.vx_mps * self._step_s + 1e-9
            self._passed_on_entry += (past[came_in] >= 0).sum(axis=0)

    def count(self, before: Fleet, after: Fleet) -> Indices:
        """After a step."""
        read, earlier = self._backend.api.inductionloop.getLastStepVehicleIDs, self._on_loops
        self._on_loops = [{name for lane in lanes for name in read(lane)} for lanes in self._ids]
        counts, self._passed_on_entry = self._passed_on_entry, np.zeros_like(self._passed_on_entry)
        new = [now - then for now, then in zip(self._on_loops, earlier, strict=True)]
        if self._can_be_lapped:
            names, laps = self._lapping(before, after)
            new, counts = [crossed - names for crossed in new], counts + laps
        return counts + np.array([len(crossed) for crossed in new], np.int64)

    def _lapping(self, before: Fleet, after: Fleet) -> tuple[set[str], Indices]:
        """Those that can be back on a loop before it has seen them leave, and their crossings by geometry."""
        ring_m = self._layout.length_m
        moved: Array = self._step_s * (before.vx_mps + after.vx_mps) / 2
        moved_before = self._step_s * (before.vx_mps - self._step_s * before.ax_mps2 / 2)
        rows = moved_before + moved + before.length_m >= ring_m
        past = (before.x_m + before.length_m / 2)[rows, None] - self._loops_m
        laps = (past + moved[rows, None]) // ring_m - past // ring_m
        return set(map(str, before.ids[rows])), laps.sum(axis=0).astype(np.int64)
