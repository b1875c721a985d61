"""Where across the road vehicles start and enter, and how they leave it."""

import functools
import math
from typing import NamedTuple

import numpy as np

from controller._road.fleet import Array, Fleet, Rows
from controller._road.road import Road
from controller._scenario import Scenario
from controller._scenario.turning import berth_m

# How far ahead an entering vehicle looks.
SIGHT_M = 300.0
# Between two bodies that stand abreast on a ring, and that enter abreast.
STANDING_SIDE_GAP_M = 0.02
_ENTERING_SIDE_GAP_M = 0.15
_NARROWEST_STRIP_M = 2.0


class Gate(NamedTuple):
    """Where a vehicle's rear enters, and between which edges."""

    x_m: float
    right_m: float
    left_m: float


class Formation:
    """That of lane-free traffic. A simulator whose vehicles keep to another brings a subclass."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._usual_width_m = scenario.vehicles.usual_width_m
        # By class, the room that a vehicle needs on each side. It is zero but for bicycles.
        self.berths_m = np.array([berth_m(scenario.road, kind) for kind in scenario.vehicles.classes])
        # Bicycles that came to stand closer than they can sense could not slide apart.
        self._doubt_m = 1.5 * scenario.perception.bounds[0] if scenario.has_bicycles else 0.0

    def strips_asked(self) -> tuple[str, int | None]:
        """The key that says in how many strips a ring's vehicles start, and its value."""
        return "vehicles.strips", self.scenario.vehicles.strips

    def play_in_strip(self, strip_width_m: float, widths_m: Array) -> Array:
        """How wide a range each vehicle's starting place is drawn from."""
        kept_m = STANDING_SIDE_GAP_M + 2 * float(self.berths_m.max()) + self._doubt_m
        return np.maximum(strip_width_m - widths_m - kept_m, 0)

    def entry_places(self, road: Road, gate: Gate, width_m: float) -> Array:
        """The lateral positions at which a vehicle of this width may enter."""
        berth = self.berths_m.max()
        return _evenly_across(
            Gate(gate.x_m, gate.right_m + berth, gate.left_m - berth), width_m, self._doubt_m
        )

    def files_between(self, right_m: float, left_m: float) -> int:
        """How many vehicles of the usual width can drive abreast."""
        return _files_in(left_m - right_m, self._usual_width_m)

    def time_gaps_s(self, fleet: Fleet) -> Array:
        """The least with which each may enter."""
        return np.maximum(fleet.reaction_s, self.scenario.demand.entry_time_gap_s)

    def side_distances(self, width_m: float, others_widths_m: Array) -> Array:
        """From centre to centre: within these, the others are in an entering vehicle's way."""
        return (others_widths_m + (width_m + _ENTERING_SIDE_GAP_M)) / 2 + self._doubt_m

    def on_off_ramp(self, fleet: Fleet) -> Rows:
        """Those that would leave, if they were at their exit now."""
        return fleet.y_m + fleet.width_m / 2 <= 0


def _files_in(room_m: float, width_m: float) -> int:
    return math.floor(room_m / max(width_m + _ENTERING_SIDE_GAP_M, _NARROWEST_STRIP_M))


@functools.lru_cache
def _evenly_across(gate: Gate, width_m: float, more_between_m: float) -> Array:
    count = _files_in(gate.left_m - gate.right_m + more_between_m, width_m + more_between_m)
    if count < 2:
        return np.array([(gate.right_m + gate.left_m) / 2])
    return np.linspace(gate.right_m + width_m / 2, gate.left_m - width_m / 2, count)
