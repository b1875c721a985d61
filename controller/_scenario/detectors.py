"""Settings of the induction loops, and of the stretches that are watched."""

from typing import Annotated, NamedTuple, Self

from pydantic import Field, model_validator

from controller._scenario.road import Name, RoadSettings, Stretch
from fda_ext._settings import NonNegative, Positive, Section, Whole


class Detector(NamedTuple):
    """One with a ramp counts only that ramp's vehicles."""

    x_m: float
    name: str
    ramp: str | None


class NamedStretch(Stretch):
    """It may cover only a strip of the width, and may take in an on-ramp's queue."""

    name: Name
    y_m: tuple[Annotated[float, Field(ge=-100)], Annotated[float, Field(le=200)]] | None = None
    queue_of: Name | None = None


class Detectors(Section):
    """Loops across the whole road: at the given places, or else so many, evenly spaced."""

    count: Annotated[Whole, Field(ge=1, le=1000)] = 5
    interval_s: Positive = 30.0
    at_m: Annotated[tuple[NonNegative, ...], Field(max_length=1000)] = ()
    names: tuple[Name, ...] = ()
    ramps: dict[str, Name] = Field(default_factory=dict)
    stretches: Annotated[tuple[NamedStretch, ...], Field(max_length=5000)] = ()

    def on(self, road: RoadSettings) -> list[Detector]:
        """In order along the road."""
        places = self.at_m or [(i + 0.5) * road.length_m / self.count for i in range(self.count)]
        named = zip(places, self.names, strict=False) if self.names else _numbered(sorted(places))
        return sorted((Detector(x, name, self.ramps.get(name)) for x, name in named), key=lambda d: d.x_m)

    def check(self, road: RoadSettings) -> None:
        """Raise ValueError unless they fit the road."""
        if max(self.at_m, default=0) > road.length_m:
            raise ValueError(f"detectors.at_m has {max(self.at_m):g}, but the road ends at {road.length_m:g}")
        names = [stretch.name for stretch in self.stretches]
        for i, stretch in enumerate(self.stretches):
            key = f"detectors.stretches.{i}"
            if names.index(stretch.name) < i:
                raise ValueError(f"{key}.name is {stretch.name!r}, as is that of an earlier one")
            if stretch.end_m > road.length_m:
                raise ValueError(f"{key} ends at {stretch.end_m:g}, but the road ends at {road.length_m:g}")
            if stretch.y_m and stretch.y_m[0] >= stretch.y_m[1]:
                raise ValueError(f"{key}.y_m needs the lower value first")
            if stretch.queue_of and stretch.queue_of not in road.entries:
                raise ValueError(f"{key}.queue_of is {stretch.queue_of!r}, which is no on-ramp")
        for name, ramp in self.ramps.items():
            if name not in self.names or ramp not in road.ramps:
                raise ValueError(f"detectors.ramps must map names to ramps, which {name}: {ramp} does not")

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if self.names and not len(set(self.names)) == len(self.names) == (len(self.at_m) or self.count):
            raise ValueError("names needs one name for each loop, and none twice")
        return self


def _numbered(places: list[float]) -> list[tuple[float, str]]:
    return [(x, f"d{i}") for i, x in enumerate(places)]
