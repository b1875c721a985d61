"""The sizes of the margins that a plan keeps: the shield's demands, plus `controller.margins`."""

import math
from typing import Any, NamedTuple

from controller._safety.demands import Demands, demands, most_steering_mps2
from controller._scenario import Scenario
from controller._scenario.mpc import Margins
from controller._scenario.turning import berth_m

# Of 200 readings, about one is further off than this towards the vehicle.
_DEVIATIONS = 2.5
_STEERING_MPS2 = 1.5
# The ellipsoid grows by this share of the width that noise takes. More would crowd out a whole file.
_WIDENING_SHARE = 0.6
# Between two files, beyond the side gap.
_PLAY_M = 0.1
# Even behind a leader that lags as much, a follower adds this share of its lag to its time gap.
_LAG_SHARE = 0.25


def margins_of(scenario: Scenario) -> dict[str, Any] | None:
    """The struct in margins.pxd. None if the scenario's plans keep no margins."""
    margins = scenario.controller.margins
    if margins is None:
        return None
    doubt, steering_mps2 = _doubt(scenario), _STEERING_MPS2
    time_gap_s = margins.time_gap_s
    if not scenario.is_informed:
        steering_mps2 = min(steering_mps2, 0.999 * most_steering_mps2(scenario))
    if not (scenario.is_informed and scenario.safety.second_turn):
        # The shield must then allow for a leader that brakes a step before its follower does.
        time_gap_s = max(time_gap_s, 1.08 * scenario.step_s)
    room = _for_bicycles(scenario)
    change_mps2 = margins.jerk_mps3 * scenario.step_s
    changes = {"usual_change": change_mps2, "most_change": margins.most_jerk_mps3 * scenario.step_s}
    return {
        "gap": margins.gap_m + scenario.perception.bounds[0] + room.gap_m,
        "time_gap": time_gap_s + room.time_gap_s,
        "side_gap": margins.side_gap_m + doubt.side_gap_m + room.side_gap_m,
        "braking": {"fallback": scenario.safety.braking_mps2, "speed_error": doubt.speed_mps},
        "along": changes | {"most": math.inf},
        "across": changes | {"most": steering_mps2},
    }


def widening_m(scenario: Scenario) -> float:
    """How much wider than it is an obstacle counts in the cost, so that plans seldom reach their bounds."""
    return _WIDENING_SHARE * _doubt(scenario).side_gap_m if scenario.controller.margins else 0.0


def gap_between_files_m(scenario: Scenario) -> float:
    """What `files: auto` leaves between two vehicles abreast."""
    margins = scenario.controller.margins or Margins()
    return margins.side_gap_m + _doubt(scenario).side_gap_m + _for_bicycles(scenario).side_gap_m + _PLAY_M


class _Room(NamedTuple):
    gap_m: float
    time_gap_s: float
    side_gap_m: float


def _for_bicycles(scenario: Scenario) -> _Room:
    """What they need beyond the others: their escapes are bounded more loosely, and they brake late."""
    if not scenario.has_bicycles:
        return _Room(0.0, 0.0, 0.0)
    classes, lags_s = scenario.vehicles.classes, scenario.vehicles.lags_s.tolist()
    return _Room(
        gap_m=scenario.safety.braking_mps2 * scenario.step_s**2,
        time_gap_s=max(lags_s) - min(lags_s) + _LAG_SHARE * max(lags_s),
        side_gap_m=max(berth_m(scenario.road, kind) for kind in classes),
    )


def _doubt(scenario: Scenario) -> Demands:
    return demands(scenario, _DEVIATIONS)
