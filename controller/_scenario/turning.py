"""Whether the vehicles can follow the road's curves, and how much room that takes."""

import math

from controller._scenario.road import Curve, RoadSettings
from controller._scenario.vehicles import VehicleClass

# The least radius of the road's inner edge. On a tighter one, x and y would describe a body badly.
_LEAST_INNER_RADIUS_M = 10.0
# A car that touches an edge cannot steer away from it, because its tail would swing out.
BERTH_M = 0.05


def check_turning(road: RoadSettings, classes: tuple[VehicleClass, ...], braking_mps2: float) -> None:
    """Raise ValueError for a curve that cannot be driven. `braking_mps2` is the fallback's."""
    bicycles = [kind for kind in classes if kind.is_bicycle]
    for kind in bicycles:
        if kind.chassis.max_acceleration_mps2 < braking_mps2 + 0.5:
            raise ValueError(
                f"vehicle class {kind.name!r} has max_acceleration_mps2 "
                f"{kind.chassis.max_acceleration_mps2:g}, too little to steer while it brakes at "
                f"safety.braking_mps2 ({braking_mps2:g}); it needs {braking_mps2 + 0.5:g} or more"
            )
    for i, curve in enumerate(road.curves):
        named, inner_m = f"road.curves.{i}.radius_m", min(radii_m(road, curve))
        if inner_m < _LEAST_INNER_RADIUS_M:
            raise ValueError(
                f"{named} is too tight for the road's width: its size must be at least "
                f"{abs(curve.radius_m) - inner_m + _LEAST_INNER_RADIUS_M:g} m, which leaves "
                f"the inner edge a radius of {_LEAST_INNER_RADIUS_M:g} m"
            )
        for kind in bicycles:
            least_m = kind.chassis.wheelbase_m / math.tan(kind.chassis.max_steering_rad)
            if inner_m < least_m:
                raise ValueError(
                    f"{named} is too tight for the steering of vehicle class {kind.name!r}: the inner edge "
                    f"has a radius of {inner_m:g} m, and with its wheelbase_m and max_steering_rad "
                    f"it needs {least_m:.4g} m"
                )
            _check_on_ramps(road, curve, kind, named)


def _check_on_ramps(road: RoadSettings, curve: Curve, kind: VehicleClass, named: str) -> None:
    """A vehicle enters in the middle of a ramp. On a curve to the left its nose points at the outer edge."""
    needed_m = kind.width_m + 2 * _overhang_m(kind, max(radii_m(road, curve)))
    for name, ramp in road.entries.items():
        enters_there = curve.start_m - 2 * kind.length_m < ramp.start_m < curve.end_m
        if curve.radius_m > 0 and enters_there and ramp.width_m < needed_m:
            raise ValueError(
                f"{named} is too tight for the on-ramp {name!r}, which is {ramp.width_m:g} m wide: "
                f"vehicle class {kind.name!r} needs {needed_m:.3g} m to enter there"
            )


def radii_m(road: RoadSettings, curve: Curve) -> list[float]:
    """Of the right and of the left edge. One that lies beyond the curve's centre is negative."""
    way = math.copysign(1, curve.radius_m)
    return [abs(curve.radius_m) - way * (y - road.measured_at_m) for y in road.outermost_m]


def berth_m(road: RoadSettings, kind: VehicleClass) -> float:
    """The room that it needs on each side, beyond its body. On a curve a straight body's nose sticks out."""
    if not kind.is_bicycle:
        return 0.0
    tightest_m = min((min(radii_m(road, curve)) for curve in road.curves), default=math.inf)
    return BERTH_M + _overhang_m(kind, tightest_m)


def needed_width(road: RoadSettings, classes: list[VehicleClass]) -> tuple[float, str]:
    """The least gap that the built-in strategies take all these classes through, and the reason in words."""
    kind = max(classes, key=lambda kind: kind.width_m + 2 * berth_m(road, kind))
    needed_m = kind.width_m + 2 * berth_m(road, kind)
    reason = f"vehicle class {kind.name!r} needs {needed_m:.3g} m, since a bicycle must have room to steer"
    if road.curves:
        tightest = min(range(len(road.curves)), key=lambda i: min(radii_m(road, road.curves[i])))
        reason += f", and keeps all along the road the room that its nose takes in road.curves.{tightest}"
    return needed_m, reason


def _overhang_m(kind: VehicleClass, radius_m: float) -> float:
    nose_m = (kind.length_m + kind.chassis.wheelbase_m) / 2
    return nose_m**2 / (2 * radius_m)
