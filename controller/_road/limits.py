"""Speed limits by stretch, and how fast a vehicle may be on its way to them."""

import numpy as np
from numpy.typing import ArrayLike

from controller._road.fleet import Array, Fleet
from controller._road.seam import wrap
from controller._scenario.road import RoadSettings

_COMFORTABLE_MPS2 = 1.0


class Limits:
    """Where limits overlap, the lowest holds."""

    def __init__(self, settings: RoadSettings) -> None:
        stretches = [(limit.start_m, limit.end_m, limit.speed_mps) for limit in settings.speed_limits]
        self._length_m = settings.ring_length_m
        if settings.kind == "ring":  # The next lap's lie ahead too.
            stretches += [(a + self._length_m, b + self._length_m, speed) for a, b, speed in stretches]
        self._start, self._end, self._speed = np.reshape(stretches, (-1, 3)).T

    def __bool__(self) -> bool:
        return bool(len(self._speed))

    def at(self, x: ArrayLike) -> Array:
        """Infinite where there is none."""
        x = wrap(x, self._length_m)[..., None]
        within = (self._start <= x) & (x <= self._end)
        return np.asarray(np.where(within, self._speed, np.inf).min(axis=-1, initial=np.inf))

    def highest_speeds(self, fleet: Fleet, within_s: float) -> Array:
        """Those from which a vehicle, after so long at its speed, can still slow down in comfort."""
        return self.approaching(fleet.x_m, fleet.x_m + fleet.length_m / 2 + within_s * fleet.vx_mps)

    def approaching(self, centres: Array, fronts: Array) -> Array:
        """The highest speeds from which comfortable braking keeps every limit."""
        room = np.maximum(self._start[:, None] - fronts, 0)
        squares = self._speed[:, None] ** 2 + 2 * _COMFORTABLE_MPS2 * room
        return np.asarray(np.sqrt(squares.min(axis=0, initial=np.inf, where=centres <= self._end[:, None])))
