"""Every random draw comes from the seed, in a stream of its own, so that none shifts another."""

from enum import IntEnum

import numpy as np

from controller._scenario.scenario import Scenario


class Stream(IntEnum):
    """The numbers are part of what a seed means: never change one."""

    FLEET = 0
    MAIN_ENTRANCE = 1
    RAMP_ENTRANCE = 2
    COUNTED_CLASSES = 3
    REACTION_TIMES = 4
    PERCEPTION = 5
    MESSAGE_LOSS = 6
    ARRIVALS = 7

    def of(self, scenario: Scenario, *member: int) -> np.random.Generator:
        """`member` tells apart the vehicles or entrances that have a stream each."""
        seed = scenario.seed + scenario.direction * 2**31  # which no first direction can have
        return np.random.default_rng([seed, int(self), *member])
