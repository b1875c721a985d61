"""What a run needs of a simulator."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import ClassVar, NamedTuple

from controller._road import Array, Fleet, Indices, Road, Rows
from controller._road.closures import PASSING_ROOM_M, Box
from controller._road.formation import Formation
from controller._scenario import Scenario
from controller._scenario.turning import needed_width
from controller._simulator.emissions import Meter
from controller._vehicles import VehicleModel


class WindowClosed(Exception):
    """The user closed the simulator's window."""


class Decision(NamedTuple):
    """Each has two rows, with a column per vehicle."""

    advised: Array  # ax and ay, by the vehicles' strategies
    asked: Array  # the model's controls: after commands from outside, and within what the vehicles can do
    applied: Array  # likewise, after the shield


class Move(NamedTuple):
    """One direction's part in a step."""

    road: Road
    fleet: Fleet
    model: VehicleModel
    decision: Decision


class Reading(NamedTuple):
    """What was measured in a step: front bumpers by loop and class, and the pairs of ids that collided."""

    crossings: Indices
    collisions: set[frozenset[str]]


StepReadings = list[Reading]  # by direction


class Simulator(ABC):
    """Making one starts nothing, and raises InputError for what it cannot run. All else raises RunError.

    The calls come in the order in which they stand here. From `start` to `stop` is one run, and
    several can follow one another. `direction` is 0, or 1 for the opposite, and a list has an item for each.
    """

    # Why no vehicle can be given a command, if that is so.
    refuses_commands: ClassVar[str | None] = None
    # Why a run cannot be saved and restored, if that is so.
    refuses_snapshots: ClassVar[str | None] = None
    # Whether it keeps a core busy of its own, once it is open.
    runs_apart = False
    # For the summary.
    backend: str
    versions: dict[str, str]

    @classmethod
    def adapted(cls, scenario: Scenario) -> Scenario:
        """The settings as this simulator would run them."""
        return scenario

    def __init__(self, scenario: Scenario, backend: str | None, gui: bool) -> None:
        self.scenario = scenario
        self.is_watched = gui
        self.formations = [Formation(own) for own in scenario.directions]
        self.meter = Meter(scenario)

    @abstractmethod
    def open(self, folder: Path, may_run_apart: bool) -> None:
        """Get ready, with this folder for its files. It may be allowed a core of its own."""

    @abstractmethod
    def start(self, seed: int, time_s: float = 0.0) -> None:
        """An empty road at that time."""

    @abstractmethod
    def insert(self, direction: int, entering: Fleet) -> None:
        """Put vehicles on the road at once, as new last rows."""

    def check_closure(self, direction: int, road: Road, box: Box, others: list[Box]) -> None:
        """Raise ValueError if this cannot be closed while the others are."""
        scenario = self.formations[direction].scenario
        widest_m = scenario.widest_m
        if not box.is_whole:
            beside = [box, *(other for other in others if not other.is_whole)]
            gap_m = road.narrowest_gap_m(box, beside, max(k.length_m for k in scenario.present_classes))
            if gap_m < widest_m + PASSING_ROOM_M:
                raise ValueError(
                    f"the closure from {box.start_m:g} to {box.end_m:g} m leaves a gap of {gap_m:.3g} m, "
                    f"too narrow for the widest vehicle ({widest_m:g} m); close less, or the whole width"
                    + (". The other closures count too, also those scheduled for later" if others else "")
                )
            needed_m, reason = needed_width(scenario.road, scenario.present_classes)
            if gap_m < needed_m:
                raise ValueError(
                    f"the closure from {box.start_m:g} to {box.end_m:g} m leaves {gap_m:.3g} m, but {reason}"
                )

    def kept_clear_for(self, direction: int, box: Box) -> Box:
        """What it must keep vehicles out of, in order to close this."""
        return box

    def change_road(self, direction: int, road: Road) -> None:  # noqa: B027
        """Called at the start, and whenever the road has changed."""

    def move(self, moves: list[Move]) -> list[tuple[Fleet, Decision]]:
        """The fleet after a step, and the decision as it turned out. The next plans wait for this."""
        return [(move.model.move(move.fleet, move.decision.applied), move.decision) for move in moves]

    @abstractmethod
    def measure(self, before: list[Fleet], after: list[Fleet]) -> list[StepReadings]:
        """Have the same step measured. Returns the readings of those steps that are done, in their order.

        The next plans do not need them, so slow work belongs here, and may fall some steps behind.
        """

    def catch_up(self) -> list[StepReadings]:
        """Wait for the readings that `measure` has not yet returned."""
        return []

    @abstractmethod
    def remove(self, direction: int, leaving: Rows) -> None:
        """Take the marked rows off the road."""

    @abstractmethod
    def pending_counts(self, direction: int) -> Indices:
        """Of vehicles that have entered past a loop since the last step. A snapshot needs them."""

    @abstractmethod
    def set_pending_counts(self, direction: int, counts: Indices) -> None:
        """For a run that is restored."""

    def warnings(self) -> list[str]:
        """For the summary."""
        return []

    @abstractmethod
    def stop(self) -> None:
        """End the run, if there is one."""

    @abstractmethod
    def close(self) -> None:
        """For good, and only once."""
