"""Settings of the road and of the demand on it."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fda_ext._settings import NonNegative, Number, Positive, Section

Profile = tuple[tuple[float, float], ...]


def _ascending(points: Profile) -> Profile:
    if any(a[0] >= b[0] for a, b in pairwise(points)):
        raise ValueError("the first numbers of the pairs must increase")
    return points


def _constant_as_profile(value: object) -> object:
    return value if isinstance(value, list | tuple) else ((0, value),)


_Points = Annotated[
    tuple[tuple[NonNegative, NonNegative], ...], Field(max_length=1000), AfterValidator(_ascending)
]
_Flow = Annotated[_Points, BeforeValidator(_constant_as_profile)]


class Ramp(Section):
    """A lane to the right of the road, full width from start to end, with a taper at each side."""

    start_m: NonNegative
    end_m: Positive
    width_m: Annotated[Positive, Field(le=20)] = 3.5
    taper_m: Annotated[Number, Field(ge=1)] = 100.0

    @property
    def extent_m(self) -> tuple[float, float]:
        """Where the first taper begins and the second ends."""
        return self.start_m - self.taper_m, self.end_m + self.taper_m

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.start_m >= self.end_m:
            raise ValueError("start_m must come before end_m")
        return self


class OffRamp(Ramp):
    """Vehicles leave at `exit_m`. The lane runs on to `end_m`, for those that miss the exit."""

    exit_m: Positive

    @property
    def opening_m(self) -> float:
        """The stretch on which a vehicle can move onto it."""
        return self.exit_m - self.start_m + self.taper_m / 2

    @model_validator(mode="after")
    def _check_exit(self) -> Self:
        if not self.start_m < self.exit_m < self.end_m:
            raise ValueError("exit_m must lie between start_m and end_m")
        return self


class SpeedLimit(Section):
    """Holds for a vehicle from when its front reaches the start until its centre is past the end."""

    start_m: NonNegative
    end_m: Positive
    speed_mps: Annotated[Number, Field(ge=1)]

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.start_m >= self.end_m:
            raise ValueError("start_m must come before end_m")
        return self


class RoadSettings(Section):
    """Insets are pairs [x, distance of the edge from its nominal line], joined by smooth curves."""

    kind: Literal["ring", "open"] = "ring"
    length_m: Annotated[Number, Field(ge=50, le=200_000)] = 1000.0
    width_m: Annotated[Positive, Field(le=100)] = 10.2
    left_inset_m: _Points = ()
    right_inset_m: _Points = ()
    on_ramp: Ramp | None = None
    off_ramp: OffRamp | None = None
    speed_limits: Annotated[tuple[SpeedLimit, ...], Field(max_length=1000)] = ()

    @property
    def ramps(self) -> dict[str, Ramp]:
        """The ramps that the road has, by key."""
        ramps = {"on_ramp": self.on_ramp, "off_ramp": self.off_ramp}
        return {key: ramp for key, ramp in ramps.items() if ramp}

    @property
    def is_plain(self) -> bool:
        """Whether it has neither insets nor ramps."""
        return not (self.left_inset_m or self.right_inset_m or self.ramps)

    @model_validator(mode="after")
    def _check_stretches(self) -> Self:
        for key in ("left_inset_m", "right_inset_m"):
            points = getattr(self, key)
            if points and points[-1][0] > self.length_m:
                raise ValueError(f"{key} reaches past length_m ({self.length_m:g})")
            if points and self.kind == "ring" and points[0][1] != points[-1][1]:
                raise ValueError(f"on a ring, {key} must end at the inset it starts with")
        if any(limit.end_m > self.length_m for limit in self.speed_limits):
            raise ValueError(f"speed_limits reaches past length_m ({self.length_m:g})")
        return self

    @model_validator(mode="after")
    def _check_ramps(self) -> Self:
        for key, ramp in self.ramps.items():
            if self.kind == "ring":
                raise ValueError(f"{key} needs kind: open")
            if ramp.extent_m[0] < 0 or ramp.extent_m[1] > self.length_m:
                raise ValueError(f"{key}, with its tapers, must lie within length_m ({self.length_m:g})")
        extents = sorted(ramp.extent_m for ramp in self.ramps.values())
        if any(a[1] >= b[0] for a, b in pairwise(extents)):
            raise ValueError("on_ramp and off_ramp overlap, counting their tapers")
        if self.ramps and self.right_inset_m:
            raise ValueError("a road with ramps can narrow from the left only: remove right_inset_m")
        return self


class Demand(Section):
    """Flows are one number, or pairs [time in s, veh/h] that each hold until the next."""

    veh_per_h: _Flow = ((0.0, 0.0),)
    ramp_veh_per_h: _Flow = ((0.0, 0.0),)
    ramp_speed_mps: Positive = 20.0
    exit_share: Annotated[NonNegative, Field(le=1)] = 0.0
    entry_time_gap_s: NonNegative = 0.4
