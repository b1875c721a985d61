"""How much room the shield demands between two vehicles, beyond their bodies and their braking."""

from typing import NamedTuple

from controller._scenario import Scenario
from controller._scenario.faults import NOISE_CUT

# Of the fallback's lateral braking. More would make every vehicle keep further from those beside it.
_STEERING_SHARE = 0.25
# How fast the nose of a slow bicycle may swing out.
_TURNING_MPS = 0.5


class Demands(NamedTuple):
    """All are zero where every vehicle knows the others exactly."""

    gap_m: float
    side_gap_m: float
    speed_mps: float  # by which a leader may be slower than it is


def most_steering_mps2(scenario: Scenario) -> float:
    """The lateral acceleration that the shield lets through when vehicles are in doubt about one another."""
    return _STEERING_SHARE * scenario.safety.lateral_braking_mps2


def swerve_m(scenario: Scenario) -> float:
    """In doubt, how much further to the side a vehicle may reach after one step than it did before."""
    drift_mps = scenario.perception.bounds[1] + most_steering_mps2(scenario) * scenario.step_s
    # It may steer this way for a step, and then needs room to stop its lateral motion.
    sliding_m = drift_mps * scenario.step_s + drift_mps**2 / (2 * scenario.safety.lateral_braking_mps2)
    return max(sliding_m, _TURNING_MPS * scenario.step_s) if scenario.has_bicycles else sliding_m


def demands(scenario: Scenario, deviations: float) -> Demands:
    """From the others' true states, in a step whose readings are wrong by so many standard deviations.

    The shield allows for the largest error on top of a reading that is itself wrong, so the two add up.
    """
    if scenario.is_informed:
        return Demands(0.0, 0.0, 0.0)
    position_m, speed_mps = scenario.perception.bounds
    both = 1 + deviations / NOISE_CUT
    return Demands(
        gap_m=both * position_m, side_gap_m=both * position_m + swerve_m(scenario), speed_mps=both * speed_mps
    )
