"""Settings of the road."""

import cmath
import math
from itertools import pairwise
from typing import Annotated, Literal, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import AfterValidator, Field, model_validator

from controller._scenario.plane import Arc, line_through
from fda_ext._settings import NonNegative, Number, Positive, Section, Whole

Profile = tuple[tuple[float, float], ...]


def _ascending(points: Profile) -> Profile:
    if any(a[0] >= b[0] for a, b in pairwise(points)):
        raise ValueError("the first numbers of the pairs must increase")
    return points


Points = Annotated[
    tuple[tuple[NonNegative, NonNegative], ...], Field(max_length=1000), AfterValidator(_ascending)
]
Name = Annotated[str, Field(min_length=1, max_length=500)]
_Taper = Annotated[Number, Field(ge=1)]
_Coordinate = Annotated[float, Field(ge=-1e9, le=1e9)]
START, END = "start", "end"
# Besides its own length, a vehicle needs this much road to move onto an off-ramp.
LEAST_OPENING_M = 70.0


class Stretch(Section):
    """A part of the road's length."""

    start_m: NonNegative
    end_m: Positive

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.start_m >= self.end_m:
            raise ValueError("start_m must come before end_m")
        return self


class Ramp(Stretch):
    """A lane to the right of the road, full width from start to end, with a taper at each side."""

    width_m: Annotated[Positive, Field(le=20)] = 3.5
    taper_m: _Taper = 100.0
    end_taper_m: _Taper | None = None
    name: Name | None = None

    @property
    def extent_m(self) -> tuple[float, float]:
        """Where the first taper begins and the second ends."""
        return self.start_m - self.taper_m, self.end_m + (self.end_taper_m or self.taper_m)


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


_AnyRamp = TypeVar("_AnyRamp", bound=Ramp)


class Scheduled(Stretch):
    """Holds on a stretch from one time until another. By default that is the whole run."""

    from_s: NonNegative = 0.0
    until_s: Positive | None = None

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        if self.until_s is not None and self.until_s <= self.from_s:
            raise ValueError("from_s must come before until_s")
        return self


class SpeedLimit(Scheduled):
    """Holds for a vehicle from when its front reaches the start until its centre is past the end."""

    speed_mps: NonNegative

    @property
    def is_lasting(self) -> bool:
        """Whether it holds for the whole run."""
        return self.from_s == 0 and self.until_s is None


class ClosureSettings(Scheduled):
    """Closes so much of the width, from that edge."""

    side: Literal["left", "right"]
    width_m: Positive


class Curve(Stretch):
    """An arc of the road's right edge. A positive radius turns towards the road's left edge."""

    radius_m: Number

    @model_validator(mode="after")
    def _check_radius(self) -> Self:
        if abs(self.radius_m) < 1:
            raise ValueError("radius_m must be 1 or more to turn left, or -1 or less to turn right")
        return self


class Meter(Section):
    """An on-ramp's rate at the start. Commands can give `name` in place of the ramp's."""

    ramp: Name
    veh_per_h: NonNegative | None = None
    name: Name | None = None


Meters = Annotated[tuple[Meter, ...], Field(max_length=1000)]
Width = Annotated[Positive, Field(le=100)]
OnRamps = Annotated[tuple[Ramp, ...], Field(max_length=1000)]
OffRamps = Annotated[tuple[OffRamp, ...], Field(max_length=1000)]
SpeedLimits = Annotated[tuple[SpeedLimit, ...], Field(max_length=1000)]
Closures = Annotated[tuple[ClosureSettings, ...], Field(max_length=1000)]
LaneCount = Annotated[Whole, Field(ge=1, le=30)]


class RoadSettings(Section):
    """Insets are pairs [x, distance of the edge from its nominal line], joined by smooth curves."""

    kind: Literal["ring", "open"] = "ring"
    length_m: Annotated[Number, Field(ge=50, le=200_000)] = 1000.0
    width_m: Width = 10.2
    left_inset_m: Points = ()
    right_inset_m: Points = ()
    on_ramp: Ramp | None = None
    off_ramp: OffRamp | None = None
    on_ramps: OnRamps = ()
    off_ramps: OffRamps = ()
    speed_limits: SpeedLimits = ()
    closures: Closures = ()
    meters: Meters = ()
    curves: Annotated[tuple[Curve, ...], Field(max_length=10_000)] = ()
    curve_acceleration_mps2: Annotated[Number, Field(ge=0.1, le=20)] = 2.5
    lanes: LaneCount | None = None
    origin_m: tuple[_Coordinate, _Coordinate] = (0.0, 0.0)
    heading_deg: Number = 0.0
    left_hand: bool = False
    _measured_at_m: float = 0.0

    @property
    def ring_length_m(self) -> float:
        """After which the road comes back to its start: infinite, if it is open."""
        return self.length_m if self.kind == "ring" else math.inf

    @property
    def measured_at_m(self) -> float:
        """The y of the line along which x and the radii are measured: the first direction's right edge."""
        return self._measured_at_m

    @property
    def arcs(self) -> tuple[Arc, ...]:
        """The curves, in order along the road."""
        return tuple(sorted(Arc(curve.start_m, curve.end_m, 1 / curve.radius_m) for curve in self.curves))

    @property
    def outermost_m(self) -> tuple[float, float]:
        """The y of the right edge of the widest ramp, and of the nominal left edge."""
        return -max((ramp.width_m for ramp in self.ramps.values()), default=0.0), self.width_m

    def in_plane(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.complex128]:
        """Places on the road as x + iy in the world's frame."""
        if self.curves:
            line_m = self._measured_at_m
            places = line_through(self.arcs).point(x, np.subtract(y, line_m)) + 1j * line_m
        else:
            places = np.asarray(x + 1j * np.asarray(y))
        direction = cmath.rect(1, math.radians(self.heading_deg))
        return np.asarray(complex(*self.origin_m) + (places.conj() if self.left_hand else places) * direction)

    def heading_in_plane(self, x: ArrayLike, turned_rad: ArrayLike = 0.0) -> NDArray[np.float64]:
        """The world's heading of a body that is turned so far from the road: above -π, and up to π."""
        of_road_rad = line_through(self.arcs).heading_rad(x) if self.curves else np.zeros(np.shape(x))
        turn_deg = np.degrees(of_road_rad + np.asarray(turned_rad))
        heading_deg = self.heading_deg + (-turn_deg if self.left_hand else turn_deg)
        return np.asarray(np.radians(180 - (180 - heading_deg) % 360))

    @property
    def entries(self) -> dict[str, Ramp]:
        """All on-ramps by name, in order along the road."""
        return _by_name("on_ramp", self.on_ramp, self.on_ramps)

    @property
    def exits(self) -> dict[str, OffRamp]:
        """Likewise the off-ramps."""
        return _by_name("off_ramp", self.off_ramp, self.off_ramps)

    @property
    def ramps(self) -> dict[str, Ramp]:
        """The on-ramps, then the off-ramps."""
        return {**self.entries, **self.exits}

    @property
    def edge_ids(self) -> dict[str, int]:
        """By name. The road's own ends are 0."""
        return {START: 0, END: 0} | {name: i for i, name in enumerate(self.ramps, 1)}

    @property
    def ramp_lanes(self) -> list[Ramp]:
        """Ramps that run into one another are one lane, as wide as the widest of them."""
        lanes: list[Ramp] = []
        for ramp in sorted(self.ramps.values(), key=lambda ramp: ramp.extent_m):
            group = [lanes.pop(), ramp] if lanes and lanes[-1].extent_m[1] >= ramp.extent_m[0] else [ramp]
            start, end = min(r.start_m for r in group), max(r.end_m for r in group)
            lanes.append(
                Ramp.model_construct(
                    start_m=start,
                    end_m=end,
                    width_m=max(r.width_m for r in group),
                    taper_m=start - group[0].extent_m[0],
                    end_taper_m=max(r.extent_m[1] for r in group) - end,
                )
            )
        return lanes

    def ramp_called(self, name: str) -> str:
        """For a meter's name that of its ramp, and else the name itself."""
        return next((meter.ramp for meter in self.meters if meter.name == name), name)

    def key_of(self, name: str) -> str:
        """Where a ramp stands in the scenario, for messages."""
        ramp = self.ramps[name]
        if ramp is self.on_ramp or ramp is self.off_ramp:
            return "on_ramp" if ramp is self.on_ramp else "off_ramp"
        key, listed = ("on_ramps", self.on_ramps) if name in self.entries else ("off_ramps", self.off_ramps)
        return f"{key}.{ramp.name or listed.index(ramp)}"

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
        for key in ("speed_limits", "closures", "curves"):
            if any(stretch.end_m > self.length_m for stretch in getattr(self, key)):
                raise ValueError(f"{key} reaches past length_m ({self.length_m:g})")
        return self

    @model_validator(mode="after")
    def _check_curves(self) -> Self:
        in_order = sorted(enumerate(self.curves), key=lambda item: item[1].start_m)
        for (i, first), (j, second) in pairwise(in_order):
            if second.start_m < first.end_m:
                raise ValueError(
                    f"curves.{j} starts at {second.start_m:g} m and overlaps curves.{i}, "
                    f"which ends at {first.end_m:g} m"
                )
        return self

    @model_validator(mode="after")
    def _check_ramps(self) -> Self:
        given = len(self.on_ramps) + len(self.off_ramps) + bool(self.on_ramp) + bool(self.off_ramp)
        if len(self.ramps.keys() - {START, END}) < given:
            raise ValueError(f"each ramp needs a name of its own, and not {START} or {END}")
        for name, ramp in self.ramps.items():
            if self.kind == "ring":
                raise ValueError(f"{self.key_of(name)} needs kind: open")
            if ramp.extent_m[0] < 0 or ramp.extent_m[1] > self.length_m:
                raise ValueError(
                    f"{self.key_of(name)}, with its tapers, must lie within length_m ({self.length_m:g})"
                )
        if self.ramps and self.right_inset_m:
            raise ValueError("a road with ramps can narrow from the left only: remove right_inset_m")
        return self

    @model_validator(mode="after")
    def _check_meters(self) -> Self:
        for i, meter in enumerate(self.meters):
            earlier = self.meters[:i]
            if meter.ramp not in self.entries:
                known = ", ".join(self.entries) or "none"
                raise ValueError(f"meters.{i}.ramp is {meter.ramp!r}, but the on-ramps are: {known}")
            if any(other.ramp == meter.ramp for other in earlier):
                raise ValueError(f"meters.{i} is a second meter on the ramp {meter.ramp!r}")
            taken = {START, *self.ramps, *(other.name for other in earlier)} - {meter.ramp, None}
            if meter.name in taken:
                raise ValueError(f"meters.{i}.name is {meter.name!r}, which already stands for another place")
        return self


def _by_name(key: str, single: _AnyRamp | None, listed: tuple[_AnyRamp, ...]) -> dict[str, _AnyRamp]:
    named = [(single.name or key, single)] if single else []
    named += [(ramp.name or f"{key}_{i}", ramp) for i, ramp in enumerate(listed)]
    return dict(sorted(named, key=lambda item: item[1].start_m))
