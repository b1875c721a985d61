"""The limits and closures that the scenario gives times for."""

import math
from collections import defaultdict
from typing import NamedTuple

from controller._errors import InputError
from controller._road import Road
from controller._road.closures import Box
from controller._scenario import Scenario
from controller._scenario.road import Scheduled
from controller._simulator import Simulator


class Due(NamedTuple):
    """`place` is that in the scenario's list of closures, or of limits."""

    is_closure: bool
    place: int
    begins: bool


class Schedule:
    """A time counts from the first step that is not before it."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        road = Road(scenario.road)  # Wherever a divider stands by then, they count from where it starts.
        self.boxes = [road.box_of(x.start_m, x.end_m, x.side, x.width_m) for x in scenario.road.closures]
        self._by_step: dict[float, list[Due]] = defaultdict(list)
        for place, limit in enumerate(scenario.road.speed_limits):
            if not limit.is_lasting:
                self._enter(limit, is_closure=False, place=place)
        for place, closure in enumerate(scenario.road.closures):
            self._enter(closure, is_closure=True, place=place)

    def due_at(self, step: int) -> list[Due]:
        """What ends comes before what begins."""
        return sorted(self._by_step.get(step, ()), key=lambda due: due.begins)

    def boxes_to_come(self, step: int) -> list[Box]:
        """Of the closures that have yet to begin, within the run."""
        return [box for box, first, _ in self._closures() if step < first <= self._scenario.steps]

    def check(self, road: Road, simulator: Simulator) -> None:
        """Raise InputError for a closure that cannot be, alone or beside those that overlap it in time."""
        closures = self._closures()
        for place, (box, first, _) in enumerate(closures):
            others = [other for other, begin, end in closures if other is not box and begin <= first < end]
            try:
                simulator.check_closure(self._scenario.direction, road, box, others)
            except ValueError as error:
                raise InputError(f"road.closures.{place}: {error}") from None

    def _closures(self) -> list[tuple[Box, float, float]]:
        """With the steps at which each begins and ends."""
        pairs = zip(self.boxes, self._scenario.road.closures, strict=True)
        return [(box, *self._steps(asked)) for box, asked in pairs]

    def _enter(self, asked: Scheduled, is_closure: bool, place: int) -> None:
        first, end = self._steps(asked)
        if first < end:
            self._by_step[first].append(Due(is_closure, place, begins=True))
            self._by_step[end].append(Due(is_closure, place, begins=False))

    def _steps(self, asked: Scheduled) -> tuple[float, float]:
        first = math.ceil(asked.from_s / self._scenario.step_s - 1e-9)
        if asked.until_s is None:
            return first, math.inf
        return first, math.ceil(asked.until_s / self._scenario.step_s - 1e-9)
