"""Settings of a road's other direction, and of the line between the two."""

import math
from typing import Annotated, NamedTuple

from pydantic import Field

from controller._scenario import road as one_way
from controller._scenario.demand import Demand
from controller._scenario.detectors import Detectors
from controller._scenario.faults import Incidents
from controller._scenario.managers import Managers
from controller._scenario.road import RoadSettings
from fda_ext._settings import Positive, Section, Whole

_SHORTEST_SECTION_M = 20.0


class OppositeRoad(Section):
    """Its x counts from its own start, and y from its own right edge. By default it has the first's width."""

    width_m: one_way.Width | None = None
    left_inset_m: one_way.Points = ()
    right_inset_m: one_way.Points = ()
    on_ramp: one_way.Ramp | None = None
    off_ramp: one_way.OffRamp | None = None
    on_ramps: one_way.OnRamps = ()
    off_ramps: one_way.OffRamps = ()
    speed_limits: one_way.SpeedLimits = ()
    closures: one_way.Closures = ()
    meters: one_way.Meters = ()
    lanes: one_way.LaneCount | None = None

    def beside(self, first: RoadSettings) -> RoadSettings:
        """As a road of its own, which starts at the far corner of the first. Raises ValidationError."""
        width_m = self.width_m or first.width_m
        origin = complex(first.in_plane(first.length_m, first.width_m + width_m))
        size = {"kind": "open", "length_m": first.length_m, "width_m": width_m}
        last_deg = math.degrees(first.heading_in_plane(first.length_m)) if first.curves else first.heading_deg
        place = {"origin_m": (origin.real, origin.imag), "heading_deg": last_deg % 360 - 180}
        curves = [
            {
                "start_m": first.length_m - c.end_m,
                "end_m": first.length_m - c.start_m,
                "radius_m": -c.radius_m,
            }
            for c in first.curves
        ]
        shared = {"left_hand": first.left_hand, "curve_acceleration_mps2": first.curve_acceleration_mps2}
        road = RoadSettings.model_validate(vars(self) | size | place | shared | {"curves": curves})
        road._measured_at_m = first.width_m + width_m
        return road


class Opposite(Section):
    """The vehicles, the strategies and all else are those of the first direction."""

    road: OppositeRoad = OppositeRoad()
    demand: Demand = Demand()
    detectors: Detectors = Detectors()
    incidents: Incidents = ()
    managers: Managers = ()


class DividerSettings(Section):
    """The line between the directions can move, in so many sections of equal length."""

    sections: Annotated[Whole, Field(ge=1, le=1000)] = 4
    min_width_m: Positive = 3.2

    def check(self, road: RoadSettings, widest_m: float, key: str) -> None:
        """Raise ValueError unless it fits this direction, whose settings stand under `key`."""
        if road.left_inset_m:
            raise ValueError(f"divider moves the left edge, so it cannot go with {key}.left_inset_m")
        if road.width_m < self.min_width_m:
            raise ValueError(
                f"{key}.width_m ({road.width_m:g}) is less than divider.min_width_m ({self.min_width_m:g})"
            )
        needed_m = widest_m + max((inset for _, inset in road.right_inset_m), default=0)
        if self.min_width_m < needed_m:
            raise ValueError(
                f"divider.min_width_m is {self.min_width_m:g}, but the widest vehicle needs "
                f"{needed_m:g} m on {key}"
            )
        if road.length_m / self.sections < _SHORTEST_SECTION_M:
            raise ValueError(
                f"divider.sections is {self.sections}, but each needs {_SHORTEST_SECTION_M:g} m or more"
            )


class Side(NamedTuple):
    """What one direction of a two-way road needs to know of the whole."""

    direction: int  # 0 for the first, and 1 for the opposite
    both_widths_m: float
    divider: DividerSettings | None
