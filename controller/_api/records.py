"""What the API hands out besides numbers: published plans, events, and the account of a step."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

from numpy.typing import ArrayLike

from controller._road import Array, Fleet


@dataclass(frozen=True)
class PublishedPlan:
    """K rows (ax, ay) from now on, and the K + 1 rows (x, y, vx, vy) that they lead through."""

    accelerations: Array
    states: Array


class PlanBoard(Protocol):
    """Where the vehicles that plan have published."""

    def accelerations(self, vehicle: int, row: int, step: int, received: bool) -> Array | None: ...


class RoadControl(Protocol):
    """Carries out the commands of road_commands.py."""

    def set_ramp_rate(self, ramp: str, veh_per_h: float | None) -> None: ...
    def set_speed_limit(self, start_m: float, end_m: float, speed_mps: float | None) -> None: ...
    def close_road(self, start_m: float, end_m: float, side: str, width_m: float) -> int: ...
    def open_road(self, closure: int) -> None: ...


class DividerControl(Protocol):
    """Carries out the commands of divider.py."""

    def standing(self) -> Array: ...
    def least_widths(self, direction: int) -> Array: ...
    def usable(self, direction: int) -> tuple[Array, Array]: ...
    def asked(self) -> Array: ...
    def share(self, widths: ArrayLike) -> None: ...
    def scale(self, direction: int, factors: ArrayLike) -> None: ...


class Change(NamedTuple):
    """A change of the road. One that never took effect has no `time_s`, and one that lifts has no `value`."""

    asked_s: float
    time_s: float | None
    kind: str
    name: str
    start_m: float
    end_m: float
    value: float | None


class Event(NamedTuple):
    """A collision, departure, emergency, incident or missed_exit. In a collision `vehicle` struck."""

    kind: str
    vehicle: int
    other: int | None = None


@dataclass(frozen=True)
class StepRecord:
    """The same vehicles at both ends of a step, and a row (ax, ay) for each.

    `advised` is what its strategy wanted, and `asked` the same or the command that overruled that.
    """

    before: Fleet
    after: Fleet
    advised: Array
    asked: Array
    applied: Array
    events: list[Event]
