"""The line between two directions: the side that gives way narrows first, and then the other widens.

docs/safety.md has the argument.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from controller._api import World
from controller._api.records import Change
from controller._management.control import Control
from controller._road import Array, Indices, Road
from controller._road.closures import FAR_M, PASSING_ROOM_M, notice_m
from controller._road.sections import Sections
from controller._safety.shield import Shield
from controller._scenario.opposite import DividerSettings
from controller._scenario.turning import needed_width

_ROUNDING_M = 1e-9


class Half(NamedTuple):
    """One direction."""

    world: World
    control: Control
    shield: Shield


@dataclass
class _Widths:
    """One direction's, by section from its own start."""

    standing: Array
    asked: Array
    asked_s: Array

    @property
    def coming(self) -> Array:
        """What it has once it has given way."""
        return np.minimum(self.standing, self.asked)


class Divider:
    """At all times, both directions' standing widths add up to no more than the road's."""

    def __init__(self, halves: list[Half], settings: DividerSettings) -> None:
        self._halves, self._least_m = halves, settings.min_width_m
        self.sections = Sections(halves[0].world.road.length_m, settings.sections)
        self._at_first = [np.full(settings.sections, half.world.scenario.road.width_m) for half in halves]
        self.whole_m = sum(half.world.scenario.road.width_m for half in halves)
        self._widths = [_Widths(widths, widths, np.zeros(settings.sections)) for widths in self._at_first]

    def standing(self) -> Array:
        """A row for each of the first direction's sections, with both directions' widths."""
        first, opposite = self._widths
        return np.column_stack([first.standing, opposite.standing[::-1]])

    def least_widths(self, direction: int) -> Array:
        """By section from that direction's start.

        Beside a closure on the right, a gap must remain. One that reaches the left edge holds the
        line back, or else oncoming traffic would be given the closed strip.
        """
        half, scenario = self._halves[direction], self._halves[direction].world.scenario
        gap_m = needed_width(scenario.road, scenario.present_classes)[0]
        least = np.full(len(self.sections), max(self._least_m, gap_m))
        gap_m = max(gap_m, scenario.widest_m + PASSING_ROOM_M)
        for box, left_edge_m in half.control.boxes_with_edges():
            beside = box.overlaps(self.sections.starts_m, self.sections.ends_m, np.inf)
            if box.left_m < FAR_M:
                needed = np.full(len(least), box.left_m + gap_m)
            else:
                needed = np.minimum(left_edge_m, self._widths[direction].coming)
            least[beside] = np.maximum(least, needed)[beside]
        return least

    def usable(self, direction: int) -> tuple[Array, Array]:
        """For each of that direction's sections: the y's between which no closure or inset lies."""
        half, starts, ends = self._halves[direction], self.sections.starts_m, self.sections.ends_m
        right = half.world.road.edges_over(starts, ends, ramps=False)[0].copy()
        left = np.full(len(ends), FAR_M)
        for box in (closure.box for closure in half.world.road.closures if not closure.box.is_whole):
            beside = box.overlaps(starts, ends, np.inf)
            if box.left_m < FAR_M:
                right[beside] = np.maximum(right[beside], box.left_m)
            else:
                left[beside] = np.minimum(left[beside], box.right_m)
        return right, left

    def asked(self) -> Array:
        """The first direction's widths, as they have last been asked for."""
        return self._widths[0].asked

    def share(self, widths: ArrayLike) -> None:
        """The first direction gets these, and the opposite the rest. Raises ValueError."""
        first = self._fitted(0, self._numbers("widths", widths))
        self._ask([first, self.whole_m - first[::-1]])

    def scale(self, direction: int, factors: ArrayLike) -> None:
        """One direction gets these multiples of its first width. The other yields, but takes no more."""
        own = self._fitted(direction, self._numbers("epsilons", factors) * self._at_first[direction])
        other = np.minimum(self._widths[1 - direction].asked, self.whole_m - own[::-1])
        self._ask([other, own] if direction else [own, other])

    def update(self) -> None:
        """After each step."""
        for direction, half in enumerate(self._halves):
            if half.world.road.coming_left is not half.world.road.left:
                self._narrow(direction, half.world.road.let_through)
                self._widen(1 - direction)

    def _ask(self, asked: list[Array]) -> None:
        for direction, widths in enumerate(self._widths):
            is_new = np.abs(asked[direction] - widths.asked) > _ROUNDING_M
            if is_new.any():
                world = self._halves[direction].world
                # A hair's difference from what stands would be a change with nothing to wait for.
                is_there = np.abs(asked[direction] - widths.standing) <= _ROUNDING_M
                widths.asked = np.where(is_there, widths.standing, asked[direction])
                widths.asked_s = np.where(is_new, world.time_s, widths.asked_s)
                self._narrow(direction, world.fleet.ids)
        for direction in range(2):
            self._widen(direction)

    def _narrow(self, direction: int, outside: Indices) -> None:
        """Bind those of these ids that can now keep to the coming edge, and give up what is clear."""
        (world, _, shield), widths = self._halves[direction], self._widths[direction]
        fleet, coming = world.fleet, self._road(direction, widths.coming, outside[:0])
        rears, reach = fleet.x_m - fleet.length_m / 2, fleet.x_m + fleet.length_m / 2 + notice_m(fleet)
        cannot = fleet.y_m + fleet.width_m / 2 > coming.left.over(rears, reach) + _ROUNDING_M
        cannot |= shield.would_leave(coming, fleet)
        cannot &= np.isin(fleet.ids, outside)
        starts, ends = self.sections.starts_m[:, None], self.sections.ends_m[:, None]
        in_use = ((rears[cannot] <= ends) & (starts <= reach[cannot])).any(axis=1)
        standing = np.minimum(
            self.sections.raised(np.where(in_use, widths.standing, widths.coming)), widths.standing
        )
        if (standing != widths.standing).any():
            narrower = self._road(direction, standing, fleet.ids)
            if shield.would_leave(narrower, fleet)[cannot].any():
                standing = widths.standing
        self._put(direction, standing, fleet.ids[cannot])

    def _widen(self, direction: int) -> None:
        """Into what the other has given up."""
        widths = self._widths[direction]
        free = self.whole_m - self._widths[1 - direction].standing[::-1]
        wider = np.where(widths.asked <= free + _ROUNDING_M, widths.asked, free)
        standing = np.where(wider > widths.standing + _ROUNDING_M, wider, widths.standing)
        if (standing != widths.standing).any():
            self._put(direction, standing, self._halves[direction].world.road.let_through)

    def _put(self, direction: int, standing: Array, let_through: Indices) -> None:
        (world, control, _), widths = self._halves[direction], self._widths[direction]
        for i in np.flatnonzero(standing != widths.standing).tolist():
            start_m, end_m = self.sections.limits_m[i : i + 2].tolist()
            width_m = round(standing.item(i), 9)
            change = Change(
                widths.asked_s.item(i), world.time_s, "divider", f"section {i}", start_m, end_m, width_m
            )
            world.report.changes.append(change)
        widths.standing = standing
        control.publish(self._road(direction, standing, let_through))

    def _road(self, direction: int, standing: Array, let_through: Indices) -> Road:
        coming = np.minimum(standing, self._widths[direction].asked)
        if (coming == standing).all():
            let_through = let_through[:0]
        road = self._halves[direction].world.road
        return road.with_left_edge(self.sections.edge(standing), self.sections.edge(coming), let_through)

    def _numbers(self, name: str, given: ArrayLike) -> Array:
        try:
            values = np.array(given, float)
        except (TypeError, ValueError):
            raise ValueError(f"the {name} are {given!r:.60}, but must be a list of numbers") from None
        if values.ndim == 0:
            raise ValueError(f"the {name} are {given!r:.60}, but must be a list with one for each section")
        if values.shape != (len(self.sections),):
            count = f"{len(values)} {name}" if values.ndim == 1 else f"{name} of shape {values.shape}"
            raise ValueError(f"the divider has {len(self.sections)} sections, but was given {count}")
        if not np.isfinite(values).all():
            raise ValueError(f"the {name} are {values.tolist()}, but must be finite")
        return values

    def _fitted(self, direction: int, asked: Array) -> Array:
        """As nearly as the curves allow. Both that and what was asked must leave each direction its least."""
        fitted = self.sections.nearest(asked)
        least, most = self.least_widths(direction), self.whole_m - self.least_widths(1 - direction)[::-1]
        for widths in (asked, fitted):
            unfit = (widths < least - _ROUNDING_M) | (widths > most + _ROUNDING_M)
            if unfit.any():
                i = int(unfit.argmax())
                raise ValueError(
                    f"a width of {widths[i]:g} m does not fit in section {i}: it must be from "
                    f"{least[i]:g} to {most[i]:g} m, which leaves each direction divider.min_width_m "
                    "and its closures, scheduled ones too, with a way past them"
                )
        return fitted
