"""Settings of what goes wrong: breakdowns, noisy sensors, and late or lost messages."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fda_ext._settings import NonNegative, Positive, Section, Whole

# Noise is cut at this many standard deviations.
NOISE_CUT = 3.0


class Incident(Section):
    """The vehicle, or the first to pass `x_m` from `at_s` on, brakes to rest and stands for the duration."""

    at_s: NonNegative
    duration_s: Positive
    vehicle: Annotated[Whole, Field(ge=0, lt=2**62)] | None = None
    x_m: NonNegative | None = None

    @model_validator(mode="after")
    def _check_subject(self) -> Self:
        if (self.vehicle is None) == (self.x_m is None):
            raise ValueError("give either vehicle or x_m")
        return self


Incidents = Annotated[tuple[Incident, ...], Field(max_length=1000)]


class Perception(Section):
    """Standard deviations, on each axis."""

    position_noise_m: Annotated[NonNegative, Field(le=5)] = 0.0
    speed_noise_mps: Annotated[NonNegative, Field(le=5)] = 0.0

    @property
    def bounds(self) -> tuple[float, float]:
        """The largest errors in position and in speed."""
        return NOISE_CUT * self.position_noise_m, NOISE_CUT * self.speed_noise_mps


class Communication(Section):
    """A published plan reaches all others after the delay, or with the chance `loss` none of them."""

    delay_s: Annotated[NonNegative, Field(le=10)] = 0.0
    loss: Annotated[NonNegative, Field(le=1)] = 0.0
