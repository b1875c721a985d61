"""Demand on an open road: vehicles queue at an entrance, and enter where there is room."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from controller._api import World
from controller._road import Fleet
from controller._road.placement import draw_vehicles
from controller._scenario.road import Profile

_STANDSTILL_GAP_M = 2.0
_SIDE_GAP_M = 0.15
_GENTLE_BRAKING_MPS2 = 1.0
_SIGHT_M = 300.0
# How much speed a vehicle gives up to enter a metre nearer to where its desired speed belongs.
_MPS_PER_M = 1.0


class Entrance:
    """The queue is a number, and only its first vehicle is drawn, so memory stays flat."""

    def __init__(self, world: World, *, ramp: bool) -> None:
        scenario = world.scenario
        self._world = world
        self._ramp = scenario.road.on_ramp if ramp else None
        self._profile = scenario.demand.ramp_veh_per_h if ramp else scenario.demand.veh_per_h
        self._random = np.random.default_rng([scenario.seed, 1 + ramp])
        self._first: Fleet | None = None
        self.demanded = self.entered = 0

    def admit(self, try_to_enter: Callable[[Fleet], bool]) -> None:
        """Let in queued vehicles, in order, until one finds no place."""
        self.demanded = _demanded_by(self._profile, self._world.step * self._world.scenario.step_s)
        while self.entered < self.demanded:
            self._first = self._first or self._draw()
            if not any(map(try_to_enter, self._places(self._first))):
                return
            self._first = None
            self.entered += 1

    def _draw(self) -> Fleet:
        scenario = self._world.scenario
        kind, speed, route = self._random.random((3, 1))
        vehicle = draw_vehicles(scenario.vehicles, np.array([self._world.new_id()]), kind, speed)
        return replace(vehicle, exiting=route < (0 if self._ramp else scenario.demand.exit_share))

    def _places(self, vehicle: Fleet) -> Iterator[Fleet]:
        """The vehicle in each strip that leaves it the entry time gap, best first."""
        scenario, fleet = self._world.scenario, self._world.fleet
        length, width, desired = vehicle.length_m[0], vehicle.width_m[0], vehicle.desired_speed_mps[0]
        if self._ramp:
            start, right, left = self._ramp.start_m, -self._ramp.width_m, 0.0
            room = max(self._ramp.end_m - start - length, 0)  # to stop in, at half the fallback's braking
            speed = min(
                desired, scenario.demand.ramp_speed_mps, math.sqrt(scenario.safety.braking_mps2 * room)
            )
        else:
            start, speed = 0.0, desired
            right, left = map(float, self._world.road.edges_over(0, _SIGHT_M, ramps=False))
        strips = max(1, math.floor((left - right) / max(width + _SIDE_GAP_M, 2.0)))
        y = (
            np.linspace(right + width / 2, left - width / 2, strips)
            if strips > 1
            else np.array([(right + left) / 2])
        )

        near = (fleet.x_m + fleet.length_m > start) & (fleet.x_m < start + _SIGHT_M)
        in_the_way = (
            np.abs(fleet.y_m[near] - y[:, None]) < (fleet.width_m[near] + width) / 2 + _SIDE_GAP_M / 2
        )
        gaps = fleet.x_m[near] - fleet.length_m[near] / 2 - (start + length + _STANDSTILL_GAP_M)
        spare = gaps - scenario.demand.entry_time_gap_s * np.minimum(fleet.vx_mps[near], speed)
        spare = np.where(in_the_way, spare, np.inf)
        speeds = np.sqrt(fleet.vx_mps[near] ** 2 + 2 * _GENTLE_BRAKING_MPS2 * np.maximum(spare, 0))
        speeds, spare = speeds.min(axis=1, initial=speed), spare.min(axis=1, initial=np.inf)

        slowest, fastest = scenario.vehicles.desired_speed_mps
        home = right if vehicle.exiting[0] else np.interp(desired, (slowest, fastest + 1e-9), (right, left))
        for strip in np.argsort(_MPS_PER_M * np.abs(y - home) - speeds):
            if spare[strip] >= 0:
                # As if it had entered during the step, so that the step does not limit the flow.
                x = start + length / 2 + min(spare[strip], speeds[strip] * scenario.step_s)
                yield replace(vehicle, x_m=np.array([x]), y_m=y[[strip]], vx_mps=speeds[[strip]])


def _demanded_by(profile: Profile, time_s: float) -> int:
    """Arrivals are evenly spaced: the whole vehicles in the demand so far."""
    ends = [begin for begin, _ in profile[1:]] + [math.inf]
    total = sum(
        flow * max(min(end, time_s) - begin, 0) for (begin, flow), end in zip(profile, ends, strict=False)
    )
    return math.floor(total / 3600 + 1e-9)
