"""One direction's road as it was at any time of a saved run."""

import numpy as np

from controller._report.spans import Span
from controller._road import Array, Road
from controller._road.closures import Box
from controller._road.sections import Sections
from controller._scenario import Scenario


class History:
    """`spans` are that direction's."""

    def __init__(self, scenario: Scenario, spans: list[Span]) -> None:
        self.scenario, self.spans = scenario, spans
        self.first_road = Road(scenario.road)
        divider = scenario.side and scenario.side.divider
        self.sections = Sections(scenario.road.length_m, divider.sections) if divider else None
        self._moves = [span for span in spans if span.kind == "divider"]

    @property
    def moves_s(self) -> list[float]:
        """The start, and every time at which the divider moved on this side."""
        return sorted({0.0, *(span.from_s for span in self._moves)})

    def widths_at(self, time_s: float) -> Array:
        """By section. A fixed line has one."""
        widths = np.full(len(self.sections) if self.sections else 1, self.scenario.road.width_m)
        for span in self._moves:
            if span.from_s <= time_s:
                widths[int(span.name.split()[1])] = span.value
        return widths

    def road_at(self, time_s: float) -> Road:
        """For its edges."""
        if not self.sections:
            return self.first_road
        edge = self.sections.edge(self.widths_at(time_s))
        return self.first_road.with_left_edge(edge, edge, self.first_road.let_through)

    def box_of(self, closure: Span) -> Box:
        """A scheduled one counts from the first edges, and any other from those when it was asked for."""
        side, number = closure.name.split()
        is_scheduled = int(number) < len(self.scenario.road.closures)
        asked_s = min(span.from_s for span in self.spans if span.name == closure.name)
        road = self.first_road if is_scheduled else self.road_at(asked_s)
        return self.road_at(closure.from_s).on_road(
            road.box_of(closure.start_m, closure.end_m, side, closure.value)
        )

    def in_picture(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Pictures are drawn in the first direction's frame."""
        side = self.scenario.side
        return (
            (self.scenario.road.length_m - x, side.both_widths_m - y) if side and side.direction else (x, y)
        )
