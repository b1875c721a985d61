"""Internal boundary control: sharing the road's width between its directions, by feedback."""

import functools
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from controller._api.records import DividerControl
from controller._management.shipped import Shipped
from controller._road import Array
from controller._scenario import Scenario

# The places that the line can take lie this far apart.
_GRID_M = 0.05
# Slow traffic counts as if it drove at this share of its free speed, so that a jam is no light load.
_CRITICAL_SHARE = 0.8
# A queue counts as the flow that would clear it in this time.
_CLEARING_S = 120.0
# The line moves only if that lowers the higher of the two loads to this share of what it is.
_WORTH_IT = 0.9
# It goes back to its first place when both loads would be under this share of `busy_load` there.
_CALM_SHARE = 0.75


class Boundary(Shipped):
    """Capacity comes in whole files of vehicles, so it gives width in whole files. See docs/two-way.md."""

    defaults = {
        "interval_s": 10.0,
        "busy_load": Field(0.85, gt=0),
        "hold_s": Field(60.0, ge=0),
    }

    @classmethod
    def check(cls, scenario: Scenario, parameters: Mapping[str, Any]) -> None:
        if not (scenario.side and scenario.side.divider):
            raise ValueError("it needs a two-way road with a divider that moves; give opposite and divider")

    def __init__(self) -> None:
        self._needs: Array | None = None  # smoothed
        self._queues: dict[tuple[int, str], int] = {}
        self._usable: list[tuple[Array, Array]] = []  # by direction, as of this call
        self._moved_s = -np.inf

    def manage(self) -> None:
        assert isinstance(self.opposite, Shipped)
        first, opposite = (self.opposite, self) if self.scenario.direction else (self, self.opposite)
        sections = len(self.get_divider())
        needs = np.column_stack(
            [self._needed_files(first, sections), self._needed_files(opposite, sections)[::-1]]
        )
        self._needs = needs if self._needs is None else (self._needs + needs) / 2
        if self._world.time_s - self._moved_s < self.parameters["hold_s"]:
            return
        at_first = np.full(sections, first.scenario.road.width_m)
        present = self._divider.asked()
        self._usable = [self._divider.usable(direction) for direction in range(2)]
        widths = self._choose(present, at_first, self._needs)
        if (widths != present).any():
            try:
                self.set_divider(widths)
            except ValueError:  # The curves would bring the line too near to a closure.
                return
            self._moved_s = self._world.time_s

    def _needed_files(self, own: Shipped, sections: int) -> Array:
        """For each of that direction's sections: the flow that wants to pass, over that of one full file."""
        fleet, road = own.fleet, own.scenario.road
        if not len(fleet):
            return np.zeros(sections)
        limits = np.linspace(0, road.length_m, sections + 1)
        file = own._file(0)
        speeds = np.maximum(fleet.vx_mps, _CRITICAL_SHARE * file.free_speed_mps)
        flows = 3600 * np.histogram(fleet.x_m, limits, weights=speeds)[0] / np.diff(limits)
        gates_m = {"start": 0.0} | {name: ramp.start_m for name, ramp in road.entries.items()}
        for name, gate_m in gates_m.items():
            key, queue = (own.scenario.direction, name), own.get_ramp_queue(name)
            growth = max(queue - self._queues.get(key, 0), 0) / self.parameters["interval_s"]
            flows[limits[1:] > gate_m] += 3600 * (growth + queue / _CLEARING_S)
            self._queues[key] = queue
        return np.asarray(flows / file.veh_per_h(max(file.free_speed_mps, 1)))

    def _choose(self, present: Array, at_first: Array, needs: Array) -> Array:
        """The first direction's widths. A load is the files that are needed, over those that fit."""
        busy, load = self.parameters["busy_load"], self._loads(present, needs).max()
        if self._loads(at_first, needs).max() < _CALM_SHARE * busy:
            return at_first
        if load < busy:
            return present
        places = self._places
        loads = np.array([self._loads(np.full(len(needs), place), needs) for place in places])
        # A straight line is best, as long as it will do: every narrowing is a bottleneck.
        best = np.full(len(needs), places[loads.max(axis=1).argmin()])
        by_section = np.where(loads[loads.max(axis=1).argmin()] < 1, best, places[loads.argmin(axis=0)])
        if self._loads(by_section, needs).max() < _WORTH_IT * self._loads(best, needs).max():
            best = by_section
        return best if self._loads(best, needs).max() < _WORTH_IT * load else present

    def _loads(self, widths: Array, needs: Array) -> Array:
        """For each section, the higher of the two directions'. It is infinite for a forbidden width."""
        divider = self._divider
        allowed = (widths >= divider.least_widths(0)) & (
            self._whole_m - widths >= divider.least_widths(1)[::-1]
        )
        files = np.column_stack(
            [self._files_in(0, widths), self._files_in(1, self._whole_m - widths[::-1])[::-1]]
        )
        return np.where(allowed, (needs / files).max(axis=1), np.inf)

    def _files_in(self, direction: int, widths: Array) -> Array:
        """That fit in each of that direction's sections, beside its closures. It is at least 1."""
        right, left = self._usable[direction]
        ends = zip(right.tolist(), np.minimum(left, widths).tolist(), strict=True)
        return np.maximum([self._world.formation.files_between(low, high) for low, high in ends], 1)

    @property
    def _divider(self) -> DividerControl:
        assert self._world.divider
        return self._world.divider

    @functools.cached_property
    def _places(self) -> Array:
        """For each way to share out whole files that wastes none, the middle of the widths that give it."""
        assert self.scenario.side and self.scenario.side.divider
        least_m = self.scenario.side.divider.min_width_m
        by_files = defaultdict(list)
        for width in np.arange(least_m, self._whole_m - least_m + 1e-9, _GRID_M).tolist():
            by_files[self._files_at(width)].append(width)
        return np.array(
            [
                round(float(np.mean(widths)), 3)
                for (first, opposite), widths in by_files.items()
                if (first + 1, opposite) not in by_files and (first, opposite + 1) not in by_files
            ]
        )

    def _files_at(self, width_m: float) -> tuple[int, int]:
        formation = self._world.formation
        return formation.files_between(0, width_m), formation.files_between(0, self._whole_m - width_m)

    @property
    def _whole_m(self) -> float:
        assert self.scenario.side
        return self.scenario.side.both_widths_m
