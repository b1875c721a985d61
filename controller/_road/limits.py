"""Speed limits by stretch, and how fast a vehicle may be on its way to them."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from controller._road.fleet import Array, Fleet
from controller._road.seam import wrap
from controller._scenario.road import RoadSettings
from controller._scenario.turning import radii_m
from controller._scenario.vehicles import TOP_SPEED_MPS

_COMFORTABLE_MPS2 = 1.0
# A driver slows for a limit or a closure this much earlier than they must.
EASING_OFF_S = 3.0


class Limit(NamedTuple):
    """A new one is eased in: drivers aim at `easing_mps` until that has come down to the limit."""

    start_m: float
    end_m: float
    speed_mps: float
    easing_mps: float = 0.0

    def eased(self, by_mps: float) -> "Limit":
        return self._replace(easing_mps=max(self.easing_mps - by_mps, 0))

    def kept_by_all(self, fleet: Fleet, ring_length_m: float) -> float:
        """The lowest limit on this stretch for which nobody would have to slow down yet."""
        to_end = wrap(self.end_m - fleet.x_m, ring_length_m)
        room = to_end - (self.end_m - self.start_m) - fleet.length_m / 2 - EASING_OFF_S * fleet.vx_mps
        squares = fleet.vx_mps**2 - 2 * _COMFORTABLE_MPS2 * np.maximum(room, 0)
        return float(np.sqrt(squares.max(initial=0, where=to_end >= 0)))


def without_stretch(limits: Iterable[Limit], start_m: float, end_m: float) -> list[Limit]:
    """The parts of the limits that lie before the stretch, or after it."""
    parts = []
    for limit in limits:
        if limit.start_m < start_m:
            parts.append(limit._replace(end_m=min(limit.end_m, start_m)))
        if limit.end_m > end_m:
            parts.append(limit._replace(start_m=max(limit.start_m, end_m)))
    return parts


def curve_limits(road: RoadSettings) -> list[Limit]:
    """The speeds that keep the lateral acceleration to the road's setting, even at the inner edge."""
    limits = []
    for curve in road.curves:
        speed_mps = math.sqrt(road.curve_acceleration_mps2 * min(radii_m(road, curve)))
        if speed_mps < TOP_SPEED_MPS:
            limits.append(Limit(curve.start_m, curve.end_m, speed_mps))
    return limits


class Limits:
    """Where limits overlap, the lowest holds. Drivers slow down for `curves` too, though no sign says so."""

    def __init__(self, limits: Sequence[Limit], curves: Sequence[Limit], ring_length_m: float) -> None:
        self._length_m = ring_length_m
        rows = np.array([*limits, *curves], float).reshape(-1, len(Limit._fields))
        self._has_sign = np.arange(len(rows)) < len(limits)
        if ring_length_m < np.inf:  # The next lap's lie ahead too.
            rows = np.vstack([rows, rows + Limit(ring_length_m, ring_length_m, 0)])
            self._has_sign = np.tile(self._has_sign, 2)
        self._start, self._end, self._speed, easing = rows.T
        self._aimed_at = np.maximum(self._speed, easing)

    def __bool__(self) -> bool:
        return bool(len(self._speed))

    def at(self, x: ArrayLike) -> Array:
        """Infinite where there is none."""
        if not len(self._start):
            return np.full(np.shape(x), np.inf)
        x = wrap(x, self._length_m)[..., None]
        within = (self._start <= x) & (x <= self._end) & self._has_sign
        return np.asarray(np.where(within, self._speed, np.inf).min(axis=-1, initial=np.inf))

    def highest_speeds(self, fleet: Fleet, within_s: float) -> Array:
        """Those from which a vehicle, after so long at its speed, can still slow down in comfort."""
        return self.approaching(fleet.x_m, fleet.x_m + fleet.length_m / 2 + within_s * fleet.vx_mps)

    def approaching(self, centres: Array, fronts: Array) -> Array:
        """The highest speeds from which comfortable braking keeps every limit."""
        room = np.maximum(self._start[:, None] - fronts, 0)
        squares = self._aimed_at[:, None] ** 2 + 2 * _COMFORTABLE_MPS2 * room
        return np.asarray(np.sqrt(squares.min(axis=0, initial=np.inf, where=centres <= self._end[:, None])))
