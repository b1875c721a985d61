"""The sections of a divider that moves, and the left edge that their widths give."""

import numpy as np

from controller._road.fleet import Array
from controller._scenario.road import Profile

# Neighbouring sections are joined over half a section, but at most over this length, and
# at no more than this mean slope.
_LONGEST_CURVE_M, _STEEPEST = 300.0, 0.02


class Sections:
    """They are the same seen from either end, so each direction counts them from its own start.

    Each curve is centred where two sections meet. So wherever both directions' widths add up to no more
    than the road's, section by section, their edges do not cross.
    """

    def __init__(self, length_m: float, count: int) -> None:
        self.limits_m = np.linspace(0, length_m, count + 1)
        self._curve_m = min(length_m / count / 2, _LONGEST_CURVE_M)
        # Between which x each section's width has a say in the edge.
        self.starts_m = self.limits_m[:-1] - self._curve_m / 2
        self.ends_m = self.limits_m[1:] + self._curve_m / 2
        self._climb_m = _STEEPEST * self._curve_m * np.arange(count)

    def __len__(self) -> int:
        return len(self.starts_m)

    def edge(self, widths: Array) -> Profile:
        """The points of an `Edge`."""
        points = []
        for i in np.flatnonzero(np.diff(widths)).tolist():
            points += [(self.starts_m.item(i + 1), widths.item(i)), (self.ends_m.item(i), widths.item(i + 1))]
        return tuple(points) or ((0.0, widths.item(0)),)

    def raised(self, widths: Array) -> Array:
        """The least widths that are nowhere below these, and that the curves can join."""
        from_before = np.maximum.accumulate(widths + self._climb_m) - self._climb_m
        from_after = np.maximum.accumulate((widths - self._climb_m)[::-1])[::-1] + self._climb_m
        least = np.maximum(from_before, from_after)
        return np.where(least > widths + 1e-9, least, widths)  # Rounding must not move one that is fine.

    def nearest(self, widths: Array) -> Array:
        """Widths that the curves can join, with the least that any must differ from these."""
        return (self.raised(widths) - self.raised(-widths)) / 2
