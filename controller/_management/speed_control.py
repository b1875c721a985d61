"""Mainstream flow control by a speed limit (Carlson, Papamichail and Papageorgiou)."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from controller._management.shipped import Shipped
from controller._road import Indices
from controller._scenario import Scenario

_CELL_M = 25.0
# The limit holds over this length. It ends this far before the bottleneck, so that vehicles are up to
# speed again before they move over: slow traffic merges badly.
_LIMITED_M, _FREE_M = 200.0, 700.0
# Where the road is too short for that, the limit has at least this length.
_SHORTEST_M = 30.0
# The bottleneck's traffic is judged from this far before it begins until this far into it.
_WATCHED_M = 150.0
# It carries most at about this share of its free speed. The estimate of its capacity is raised while
# traffic is faster and lowered while it is slower, by up to so much in a second, and never below a share.
_BUSY_EASE, _LEARNING_PER_S, _LEAST_TRUST = 0.825, 0.001, 0.7
# Traffic that is slower than this share is breaking down. Less is then let through at once, in
# proportion, but never less than this share of what comes out of the jam.
_STRAINED_EASE, _DRAINING_SHARE = 0.79, 0.85
# The share of the flow's error that is corrected in an interval.
_GAIN = 0.6


class _Bottleneck(NamedTuple):
    """The road begins to narrow at `start_m`, and is narrowest from `narrowest_m`."""

    start_m: float
    narrowest_m: float
    files: int


class SpeedControl(Shipped):
    """A limit upstream of the bottleneck lets through what that can carry. docs/managing.md has the rest."""

    defaults = {
        "interval_s": 10.0,
        "bottleneck_m": Field(0.0, ge=0),
        "capacity_veh_per_h": Field(0.0, ge=0),
        "least_speed_mps": Field(2.0, gt=0),
    }

    @classmethod
    def check(cls, scenario: Scenario, parameters: Mapping[str, Any]) -> None:
        if scenario.is_ring:
            raise ValueError("it needs an open road, where traffic can wait upstream")
        if parameters["bottleneck_m"] > scenario.road.length_m:
            raise ValueError(f"bottleneck_m lies past the road's end at {scenario.road.length_m:g} m")

    def __init__(self) -> None:
        self._bottleneck: _Bottleneck | None = None
        self._limit_mps: float | None = None
        self._trust = 1.0  # the share of the estimated capacity that the bottleneck has been seen to carry
        self._passed: Indices | None = None  # the ids that were past the limit at the last call

    def manage(self) -> None:
        bottleneck = self._find_bottleneck() if len(self.fleet) else None
        if bottleneck != self._bottleneck:
            self._set(None)
            self._bottleneck, self._trust, self._passed = bottleneck, 1.0, None
        if bottleneck is None:
            return
        start_m, end_m = _limited_stretch(bottleneck)
        flow = self._flow_past(end_m, bottleneck)
        target = self._target(bottleneck)
        file = self._file(bottleneck.narrowest_m)
        if flow is None or (self._limit_mps is None and flow <= target):
            return
        if self._limit_mps is None:
            limit = file.speed_for(target / max(self._files(start_m, end_m), 1))
        else:
            limit = self._limit_mps * min(max(target / max(flow, 1), 0.5), 1.5) ** _GAIN
        limit = max(limit, self.parameters["least_speed_mps"])
        self._set(round(limit, 2) if limit < file.free_speed_mps else None)

    def _find_bottleneck(self) -> _Bottleneck | None:
        """The first of the narrowest places, closures included, or else the on-ramp with most traffic."""
        road = self._world.road.to_come()
        if given_m := self.parameters["bottleneck_m"]:
            return _Bottleneck(given_m, given_m, self._files(given_m, given_m + _WATCHED_M))
        starts = np.arange(0, road.length_m, _CELL_M)
        boxes = [closure.box for closure in road.closures if not closure.box.is_whole]
        right, left = road.open_over(starts, starts + _CELL_M, ramps=False, boxes=boxes)
        widths = (left - right).round(2)
        narrowest = first = int(widths.argmin())
        while first and widths[first - 1] > widths[first]:
            first -= 1
        if narrowest:
            files = self._world.formation.files_between(right[narrowest], left[narrowest])
            return _Bottleneck(float(starts[first + 1]), float(starts[narrowest]), max(files, 1))
        if self._limit_mps is not None and self._bottleneck in self._merges():
            return self._bottleneck
        return max(self._merges(), key=self._density_at, default=None)

    def _merges(self) -> list[_Bottleneck]:
        ramps = self.scenario.road.entries.values()
        return [_Bottleneck(ramp.start_m, ramp.end_m, self._files(ramp.end_m, ramp.end_m)) for ramp in ramps]

    def _density_at(self, bottleneck: _Bottleneck) -> float:
        return self._traffic(bottleneck.start_m, bottleneck.narrowest_m + _WATCHED_M).density_veh_per_km

    def _flow_past(self, x_m: float, bottleneck: _Bottleneck) -> float | None:
        """Since the last call, with those that have joined between there and the bottleneck."""
        fleet, earlier = self.fleet, self._passed
        self._passed = fleet.ids[fleet.x_m >= x_m]
        if earlier is None:
            return None
        gates_m = np.array([0.0, *(ramp.start_m for ramp in self.scenario.road.entries.values())])
        feeding = fleet.ids[(fleet.x_m >= x_m) & (gates_m[fleet.origin] <= bottleneck.narrowest_m)]
        return float(len(np.setdiff1d(feeding, earlier)) * 3600 / self.parameters["interval_s"])

    def _target(self, bottleneck: _Bottleneck) -> float:
        """The flow to hold. It learns from how the bottleneck copes."""
        ease = self._traffic(bottleneck.start_m - _WATCHED_M, bottleneck.start_m + _WATCHED_M).ease
        capacity = self.parameters["capacity_veh_per_h"]
        if not capacity:
            if self._limit_mps is not None:
                spare = np.clip((ease - _BUSY_EASE) / (1 - _BUSY_EASE), -1, 1)
                self._trust = max(
                    self._trust + _LEARNING_PER_S * self.parameters["interval_s"] * spare, _LEAST_TRUST
                )
            file = self._file(bottleneck.narrowest_m)
            capacity = self._trust * bottleneck.files * file.veh_per_h(file.free_speed_mps)
        end_m = min(bottleneck.narrowest_m + 2 * _WATCHED_M, self.scenario.road.length_m)
        density, speed, _ = self._traffic(bottleneck.narrowest_m, max(end_m, bottleneck.narrowest_m + 1))
        draining = _DRAINING_SHARE * 3.6 * density * speed
        return float(min(max(capacity * ease / _STRAINED_EASE, draining), capacity))

    def _set(self, limit_mps: float | None) -> None:
        if self._bottleneck and limit_mps != self._limit_mps:
            self.set_speed_limit(*_limited_stretch(self._bottleneck), limit_mps)
        self._limit_mps = limit_mps


def _limited_stretch(bottleneck: _Bottleneck) -> tuple[float, float]:
    end_m = max(bottleneck.start_m - _FREE_M, _SHORTEST_M)
    return max(end_m - _LIMITED_M, 0.0), end_m
