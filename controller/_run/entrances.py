"""Demand on an open road: vehicles queue at an entrance, and enter where there is room."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from controller._api import World
from controller._road import Array, Fleet
from controller._road.fleet import select
from controller._road.placement import draw_classes, draw_vehicles
from controller._scenario.road import Profile
from controller._scenario.streams import Stream

_STANDSTILL_GAP_M = 2.0
_SIDE_GAP_M = 0.15
_NARROWEST_STRIP_M = 2.0
_GENTLE_BRAKING_MPS2 = 1.0
_SIGHT_M = 300.0
# How much speed a vehicle gives up to enter a metre nearer to where its desired speed belongs.
_MPS_PER_M = 1.0


class _Gate(NamedTuple):
    """Where a vehicle's rear enters, between which edges, and how fast at most."""

    x_m: float
    right_m: float
    left_m: float
    speed_mps: float


class Entrance:
    """The queue is a number, and only its first vehicle is drawn, so memory stays flat."""

    def __init__(self, world: World, *, ramp: bool) -> None:
        scenario = world.scenario
        self._world = world
        self._ramp = scenario.road.on_ramp if ramp else None
        self._profile = scenario.demand.ramp_veh_per_h if ramp else scenario.demand.veh_per_h
        self._random = (Stream.RAMP_ENTRANCE if ramp else Stream.MAIN_ENTRANCE).of(scenario.seed)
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
        vehicle = draw_vehicles(
            scenario.vehicles, np.array([self._world.new_id()]), draw_classes(scenario.vehicles, kind), speed
        )
        return replace(vehicle, exiting=route < (0 if self._ramp else scenario.demand.exit_share))

    def _places(self, vehicle: Fleet) -> Iterator[Fleet]:
        """The vehicle in each strip that leaves it the entry time gap, best first."""
        scenario, gate = self._world.scenario, self._gate(vehicle)
        length = vehicle.length_m[0]
        strips = _strips(gate, vehicle.width_m[0])
        spare, speeds = self._room(gate, vehicle, strips)
        rank = 0 if vehicle.exiting[0] else scenario.vehicles.speed_rank(vehicle.desired_speed_mps[0])
        home = gate.right_m + rank * (gate.left_m - gate.right_m)
        for strip in np.argsort(_MPS_PER_M * np.abs(strips - home) - speeds):
            if spare[strip] >= 0:
                # As if it had entered during the step, so that the step does not limit the flow.
                x = gate.x_m + length / 2 + min(spare[strip], speeds[strip] * scenario.step_s)
                yield replace(vehicle, x_m=np.array([x]), y_m=strips[[strip]], vx_mps=speeds[[strip]])

    def _gate(self, vehicle: Fleet) -> _Gate:
        scenario, ramp, desired = self._world.scenario, self._ramp, vehicle.desired_speed_mps[0]
        if not ramp:
            right, left = self._world.road.edges_over(0, _SIGHT_M, ramps=False)
            return _Gate(0.0, float(right), float(left), desired)
        room = max(ramp.end_m - ramp.start_m - vehicle.length_m[0], 0)
        can_stop = math.sqrt(scenario.safety.braking_mps2 * room)  # at half the fallback's braking
        return _Gate(ramp.start_m, -ramp.width_m, 0.0, min(desired, scenario.demand.ramp_speed_mps, can_stop))

    def _room(self, gate: _Gate, vehicle: Fleet, strips: Array) -> tuple[Array, Array]:
        """For each strip: the metres beyond the entry time gap, and the speed that gentle braking allows."""
        fleet, time_gap_s = self._world.fleet, self._world.scenario.demand.entry_time_gap_s
        near = select(fleet, (fleet.x_m + fleet.length_m > gate.x_m) & (fleet.x_m < gate.x_m + _SIGHT_M))
        reach = (near.width_m + vehicle.width_m[0]) / 2 + _SIDE_GAP_M / 2
        in_the_way = np.abs(near.y_m - strips[:, None]) < reach
        gaps = near.x_m - near.length_m / 2 - (gate.x_m + vehicle.length_m[0] + _STANDSTILL_GAP_M)
        spare_to_each = np.where(
            in_the_way, gaps - time_gap_s * np.minimum(near.vx_mps, gate.speed_mps), np.inf
        )
        speed_behind_each = np.sqrt(near.vx_mps**2 + 2 * _GENTLE_BRAKING_MPS2 * np.maximum(spare_to_each, 0))
        return spare_to_each.min(axis=1, initial=np.inf), speed_behind_each.min(
            axis=1, initial=gate.speed_mps
        )


def _strips(gate: _Gate, width_m: float) -> Array:
    """The lateral positions at which a vehicle may enter."""
    count = math.floor((gate.left_m - gate.right_m) / max(width_m + _SIDE_GAP_M, _NARROWEST_STRIP_M))
    if count < 2:
        return np.array([(gate.right_m + gate.left_m) / 2])
    return np.linspace(gate.right_m + width_m / 2, gate.left_m - width_m / 2, count)


def _demanded_by(profile: Profile, time_s: float) -> int:
    """Arrivals are evenly spaced: the whole vehicles in the demand so far."""
    ends = [begin for begin, _ in profile[1:]] + [math.inf]
    total = sum(
        flow * max(min(end, time_s) - begin, 0) for (begin, flow), end in zip(profile, ends, strict=False)
    )
    return math.floor(total / 3600 + 1e-9)
