"""No SUMO: our vehicle model moves the vehicles, and the loops are counted from the geometry."""

from pathlib import Path

import numpy as np

from controller._errors import InputError
from controller._road import Fleet, Indices, Rows
from controller._scenario import Scenario
from controller._simulator.counting import Counting
from controller._simulator.crossings import Crossings
from controller._simulator.simulator import Reading, Simulator, StepReadings

BUILTIN = "builtin"


def needs_sumo(scenario: Scenario) -> str | None:
    """What in the scenario does, if anything."""
    if any(strategy.name == "lanes" for strategy in scenario.class_strategies):
        return "the strategy lanes, in which SUMO's own drivers drive,"
    if scenario.sumo.options:
        return "sumo.options, which asks for SUMO's outputs or settings,"
    return "sumo.home, which names a SUMO of your own," if scenario.sumo.home else None


class _Loops:
    """One direction's."""

    def __init__(self, scenario: Scenario) -> None:
        self.counting = counting = Counting(scenario)
        self.crossings = Crossings(
            counting.places_m, counting.ramps, scenario.road.ring_length_m, scenario.step_s
        )
        self.leads_m = np.zeros(0)  # by row, as `Crossings.add` describes them


class Builtin(Simulator):
    """Its counts are those of SUMO's loops. It has no second opinion on collisions."""

    backend, versions = BUILTIN, {}

    def __init__(self, scenario: Scenario, backend: str | None, gui: bool) -> None:
        if cause := "the GUI, which is sumo-gui," if gui else needs_sumo(scenario):
            raise InputError(f"the backend builtin runs without SUMO, but {cause} needs it")
        super().__init__(scenario, backend, gui)

    def open(self, folder: Path, may_run_apart: bool) -> None:
        """It has no files."""

    def start(self, seed: int, time_s: float = 0.0) -> None:
        self._loops = [_Loops(formation.scenario) for formation in self.formations]

    def insert(self, direction: int, entering: Fleet) -> None:
        loops = self._loops[direction]
        loops.counting.note_entry(entering)
        loops.leads_m = np.concatenate([loops.leads_m, entering.length_m / 2])

    def measure(self, before: list[Fleet], after: list[Fleet]) -> list[StepReadings]:
        readings = []
        for loops, start, end in zip(self._loops, before, after, strict=True):
            counts = loops.counting.take()
            loops.crossings.add(start, end, loops.leads_m, counts)
            readings.append(Reading(counts, set()))
        return [readings]

    def remove(self, direction: int, leaving: Rows) -> None:
        self._loops[direction].leads_m = self._loops[direction].leads_m[~leaving]

    def pending_counts(self, direction: int) -> Indices:
        return self._loops[direction].counting.pending

    def set_pending_counts(self, direction: int, counts: Indices) -> None:
        self._loops[direction].counting.pending = counts

    def stop(self) -> None:
        """Nothing is running."""

    def close(self) -> None:
        """Nothing is held."""
