"""What a step was worth."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Outcome:
    """Of one step, with an entry for each agent that acted. The accelerations are those applied."""

    vehicle: NDArray[np.int64]
    x_m: Array
    y_m: Array
    vx_mps: Array
    vy_mps: Array
    ax_mps2: Array
    ay_mps2: Array
    desired_speed_mps: Array
    speed_limit_mps: Array
    shielded: Flags
    collided: Flags
    departed: Flags
    missed_exit: Flags
    arrived: Flags


Reward = Callable[[Outcome], ArrayLike | Mapping[str, ArrayLike]]


def default_reward(step: Outcome) -> dict[str, Array]:
    """The parts by name. The reward is their sum, and at most 1."""
    error = np.abs(step.vx_mps - np.minimum(step.desired_speed_mps, step.speed_limit_mps))
    return {
        "speed": np.maximum(1 - error / 10, 0),
        "comfort": -0.02 * (step.ax_mps2**2 + step.ay_mps2**2),
        "shield": -0.5 * step.shielded,
        "failure": -10.0 * (step.collided | step.departed | step.missed_exit),
    }


def reward_parts(reward: Reward, step: Outcome) -> dict[str, Array]:
    """Checked, with an entry for each agent. Raises ValueError."""
    if reward is default_reward:  # Our own needs no check.
        return default_reward(step)
    given, parts = reward(step), {}
    for name, value in given.items() if isinstance(given, Mapping) else [("reward", given)]:
        array = np.asarray(value)
        if (
            array.dtype.kind not in "biuf"
            or array.shape not in ((), step.vehicle.shape)
            or not np.isfinite(array).all()
        ):
            raise ValueError(
                f"reward() gave {value!r:.60} for {name!r}, but must give finite numbers: "
                f"one, or one for each of the {len(step.vehicle)} agents"
            )
        parts[name] = array + np.zeros(step.vehicle.shape)
    return parts
