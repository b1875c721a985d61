"""Closed parts of the road, and how fast a vehicle may be on its way to one."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from controller._road.fleet import Array, Fleet, Indices, Rows
from controller._road.seam import wrap

# A box that reaches the verge goes on to this y, or to its negative.
FAR_M = 1000.0
# A vehicle in a closure's path slows down as if to stop this far short, at this rate.
_SHORT_M, _BRAKING_MPS2 = 3.0, 1.5
# One that would have to brake harder than this for a new closure, after so long, is let through.
_FIRM_MPS2, _REACTION_S = 2.0, 0.5
# A body is in the path if it is nearer than this to the box's side. The shield asks for 2 mm.
_BERTH_M = 0.003
# So a gap must be wider than a vehicle by this much.
PASSING_ROOM_M = 0.01


def notice_m(fleet: Fleet) -> Array:
    """How far ahead a change to the road must lie, for each to stop before it without braking hard."""
    return fleet.vx_mps * (_REACTION_S + fleet.vx_mps / (2 * _FIRM_MPS2))


class Box(NamedTuple):
    """A rectangle on the road."""

    start_m: float
    end_m: float
    right_m: float
    left_m: float

    @property
    def is_whole(self) -> bool:
        """Whether it reaches from verge to verge."""
        return self.right_m == -FAR_M and self.left_m == FAR_M

    def overlaps(self, start_m: Array | float, end_m: Array | float, ring_length_m: float) -> Rows:
        """For each stretch, whether it meets the box's."""
        to_end = wrap(self.end_m - start_m, ring_length_m)
        return (to_end >= 0) & (to_end <= self.end_m - self.start_m + end_m - start_m)

    def room_before(self, fleet: Fleet, ring_length_m: float) -> Array:
        """From each front to the start, which is negative alongside. Out of its path it is infinite."""
        half_width = fleet.width_m / 2 + _BERTH_M
        to_end = wrap(self.end_m - (fleet.x_m - fleet.length_m / 2), ring_length_m)
        in_path = (
            (to_end >= 0) & (fleet.y_m + half_width > self.right_m) & (fleet.y_m - half_width < self.left_m)
        )
        return np.where(in_path, to_end - (self.end_m - self.start_m) - fleet.length_m, np.inf)


@dataclass(frozen=True, eq=False)
class Closure:
    """From the moment that it is asked for, it binds every vehicle but those that are let through."""

    box: Box
    kept_clear: Box  # the same, unless the simulator can only close more
    let_through: Indices = field(default_factory=lambda: np.zeros(0, np.int64))  # ids

    @property
    def in_force(self) -> bool:
        return not len(self.let_through)

    def too_late_for(self, fleet: Fleet, ring_length_m: float) -> Rows:
        """Those in its path that could stop before it only by braking hard, or are in it."""
        return self.kept_clear.room_before(fleet, ring_length_m) < notice_m(fleet)

    def highest_speeds(self, fleet: Fleet, ring_length_m: float, within_s: float) -> Array:
        """Those from which a vehicle, after so long at its speed, can still stop before it in comfort."""
        room = self.box.room_before(fleet, ring_length_m)
        # One that has driven right into it, with no shield to stop it, had best drive on.
        room[room < -fleet.length_m] = np.inf
        if not self.in_force:
            room[np.isin(fleet.ids, self.let_through)] = np.inf
        return np.sqrt(2 * _BRAKING_MPS2 * np.maximum(room - _SHORT_M - within_s * fleet.vx_mps, 0))
