"""The parameters of the optimal control problem. Where the paper prints a value, it is the default."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from fda_ext._solver import MAX_HORIZON_STEPS


def _as_number(value: object) -> object:
    if isinstance(value, bool | np.bool_):
        raise ValueError("must be a number")
    return float(str(value)) if isinstance(value, np.floating) else value  # A float32's 0.1 is 0.1.


# The ceiling keeps every product of settings far inside single precision.
Number = Annotated[float, BeforeValidator(_as_number), Field(ge=-1e6, le=1e6)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Whole = Annotated[int, BeforeValidator(_as_number)]
_Even = Annotated[Whole, Field(ge=2, le=12, multiple_of=2)]


class Section(BaseModel):
    """A frozen group of settings that refuses unknown keys and non-finite numbers."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Weights(Section):
    """w1 to w7, and two of ours. The first two must be positive for a local solution to be unique."""

    acceleration_x: Positive = 0.005
    acceleration_y: Positive = 0.005
    speed_x: NonNegative = 0.015
    speed_y: NonNegative = 0.005
    obstacle: NonNegative = 7.0
    coupling: NonNegative = 0.1
    continuity: NonNegative = 0.005
    commitment_x: NonNegative = 0.0
    commitment_y: NonNegative = 0.0


class Ellipsoid(Section):
    """The shape of the cost around an obstacle."""

    time_gap_s: NonNegative = 0.53
    lateral_time_gap_s: NonNegative = 0.5
    smoothing: Annotated[Number, Field(ge=1e-9)] = 0.1
    exponents: tuple[_Even, _Even, _Even, _Even, Annotated[Whole, Field(ge=1, le=8)]] = (6, 2, 2, 2, 2)
    length_factor: Annotated[Number, Field(ge=0.1)] = 1.41
    width_factor: Annotated[Number, Field(ge=0.1)] = 1.02


class Bounds(Section):
    """Fixed and state-dependent limits on acceleration."""

    acceleration_mps2: Positive = 0.5
    braking_mps2: Positive = 2.0
    emergency_braking_mps2: Positive = 4.0
    corridor_m: Positive = 0.15
    lateral_gain: Positive = 0.5
    following_gain: Positive = 1.0
    margin_m: NonNegative = 0.05


class SolverSettings(Section):
    """When the solver stops, and which obstacles it may leave out."""

    max_iterations: Annotated[Whole, Field(ge=0, le=100_000)] = 100
    cost_tolerance: Positive = 1e-2
    gradient_tolerance: Positive = 1e-2
    negligible_cost: Annotated[NonNegative, Field(le=0.1)] = 5e-3


class Settings(Section):
    """One vehicle's optimal control problem, and how it is solved.

    Its arguments are the `controller` keys of a scenario that have these names. Give a section as a dict.
    """

    step_s: Annotated[Number, Field(ge=0.001, le=2)] = 0.25
    horizon_s: Positive = 8.0
    direction: Literal["gauss_newton", "polak_ribiere"] = "gauss_newton"
    coupling_ratio: NonNegative = 0.03
    weights: Weights = Weights()
    ellipsoid: Ellipsoid = Ellipsoid()
    bounds: Bounds = Bounds()
    solver: SolverSettings = SolverSettings()

    @property
    def horizon_steps(self) -> int:
        """K, the horizon in whole steps."""
        return round(self.horizon_s / self.step_s)

    @model_validator(mode="after")
    def _check_against_step(self) -> Self:
        if not 2 <= self.horizon_steps <= MAX_HORIZON_STEPS:
            raise ValueError(
                f"horizon_s is {self.horizon_steps} steps of {self.step_s:g} s, "
                f"but must be 2 to {MAX_HORIZON_STEPS} steps"
            )
        for name in ("lateral_gain", "following_gain"):
            if getattr(self.bounds, name) > self.step_s**-2:
                raise ValueError(
                    f"bounds.{name} is {getattr(self.bounds, name):g}, outside the stable range: "
                    f"at most 1/step_s² = {self.step_s**-2:g}"
                )
        return self
