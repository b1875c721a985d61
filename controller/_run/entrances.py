"""Demand on an open road: vehicles queue at an entrance, and enter where there is room."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from controller._api import World
from controller._road import Array, Fleet
from controller._road.fleet import changed, new_fleet
from controller._road.lanes import lanes_over
from controller._road.placement import desired_speed, pick
from controller._run.arrivals import Source, arrivals
from controller._scenario.streams import Stream
from controller._scenario.vehicles import TOP_SPEED_MPS
from controller._strategies.cast import Cast

_STANDSTILL_GAP_M = 2.0
_SIDE_GAP_M = 0.15
_NARROWEST_STRIP_M = 2.0
_GENTLE_BRAKING_MPS2 = 1.0
_SIGHT_M = 300.0
# The time gap that SUMO's own drivers keep.
_SUMOS_GAP_S = 1.0
# How much speed a vehicle gives up to enter a metre nearer to where its desired speed belongs.
_MPS_PER_M = 1.0


class _Gate(NamedTuple):
    """Where a vehicle's rear enters, and between which edges."""

    x_m: float
    right_m: float
    left_m: float


class _Waiting(NamedTuple):
    """The first in the queue, with its highest speed and least time gap, and where it may enter."""

    vehicle: Fleet
    speed_mps: float
    time_gap_s: float
    strips: Array
    detours_mps: Array


class Entrance:
    """The queue is a number, and only its first vehicle is drawn, so memory stays flat."""

    def __init__(self, world: World, cast: Cast, origin: str, sources: list[Source]) -> None:
        scenario, road = world.scenario, world.road
        self._world, self._cast, self._sources = world, cast, sources
        self._origin, self._ramp = road.edge_ids[origin], scenario.road.entries.get(origin)
        if self._ramp:
            self._random = Stream.RAMP_ENTRANCE.of(scenario.seed, self._origin - 1)
            self._gate = _Gate(self._ramp.start_m, -self._ramp.width_m, 0.0)
        else:
            self._random = Stream.MAIN_ENTRANCE.of(scenario.seed)
            self._gate = _Gate(0.0, *map(float, road.edges_over(0, _SIGHT_M, ramps=False)))
        self._counted_random = Stream.COUNTED_CLASSES.of(scenario.seed)
        self._shares = [self._shares_of(source) for source in sources]
        self._due, self._queue = arrivals(scenario, sources), arrivals(scenario, sources)
        self._next_s = next(self._due)[0]
        self._first: _Waiting | None = None
        self._strips: dict[float, Array] = {}
        self.demanded = self.entered = 0

    def admit(self, try_to_enter: Callable[[Fleet], bool]) -> None:
        """Let in queued vehicles, in order, until one finds no place."""
        while self._next_s <= self._world.step * self._world.scenario.step_s:
            self.demanded, self._next_s = self.demanded + 1, next(self._due)[0]
        while self.entered < self.demanded:
            self._first = self._first or self._draw(next(self._queue)[1])
            if not any(map(try_to_enter, self._places(self._first))):
                return
            self._first = None
            self.entered += 1

    def _shares_of(self, source: Source) -> Array:
        vehicles, own = self._world.scenario.vehicles, source.flow.classes
        return np.array([own.get(kind.name, 0) for kind in vehicles.classes] if own else vehicles.shares)

    def _draw(self, index: int) -> _Waiting:
        world, scenario, source, gate = self._world, self._world.scenario, self._sources[index], self._gate
        class_draw, speed_draw, route_draw = (
            self._counted_random if source.counted else self._random
        ).random(3)
        kind = scenario.vehicles.classes[number := int(pick(self._shares[index], class_draw))]
        desired = desired_speed(scenario.vehicles, kind, speed_draw)
        destination = world.road.edge_ids[source.flow.destination] if route_draw < source.share else 0
        body = {"length_m": kind.length_m, "width_m": kind.width_m, "vehicle_class": number}
        route = world.road.route(self._origin, destination)
        vehicle = self._cast.with_drivers(
            new_fleet(world.new_id(), desired_speed_mps=desired, **body, **route)
        )
        own_gap_s = _SUMOS_GAP_S if self._cast.lanes else vehicle.reaction_s[0]
        if kind.width_m not in self._strips:
            self._strips[kind.width_m] = self._lanes() if self._cast.lanes else _strips(gate, kind.width_m)
        rank = 0 if destination else scenario.vehicles.speed_rank(desired)
        strips, home = self._strips[kind.width_m], gate.right_m + rank * (gate.left_m - gate.right_m)
        return _Waiting(
            vehicle,
            min(desired, self._highest_speed(kind.length_m, source.flow.speed_mps)),
            max(scenario.demand.entry_time_gap_s, own_gap_s),
            strips,
            _MPS_PER_M * np.abs(strips - home),
        )

    def _highest_speed(self, length_m: float, asked_mps: float | None) -> float:
        scenario, limits, ramp = self._world.scenario, self._world.road.limits, self._ramp
        usual = scenario.demand.ramp_speed_mps if ramp else math.inf
        speed = usual if asked_mps is None else asked_mps
        if ramp:  # It must be able to stop on the ramp, at half the fallback's braking.
            room = max(ramp.end_m - ramp.start_m - length_m, 0)
            speed = min(speed, math.sqrt(scenario.safety.braking_mps2 * room))
        if limits:
            rear = np.array([self._gate.x_m])
            speed = min(speed, limits.approaching(rear, rear + length_m + TOP_SPEED_MPS * scenario.step_s)[0])
        return speed

    def _lanes(self) -> Array:
        """The centres of those that it can enter on."""
        world, start = self._world, np.array([self._gate.x_m])
        (lanes,) = lanes_over(
            world.scenario, world.road, self._cast.lanes or 1, start, start + (not self._ramp) * _SIGHT_M
        )
        return np.array([lane.centre_m for lane in lanes if (lane.centre_m < 0) == bool(self._ramp)])

    def _places(self, first: _Waiting) -> Iterator[Fleet]:
        """The vehicle in each strip that leaves it its time gap, best first."""
        spare, speeds = self._room(first)
        for strip in (first.detours_mps - speeds).argsort().tolist():
            if spare[strip] >= 0:
                # As if it had entered during the step, so that the step does not limit the flow.
                driven = min(spare[strip], speeds[strip] * self._world.scenario.step_s)
                x, one = self._gate.x_m + first.vehicle.length_m / 2 + driven, slice(strip, strip + 1)
                yield changed(first.vehicle, x_m=x, y_m=first.strips[one], vx_mps=speeds[one])

    def _room(self, first: _Waiting) -> tuple[Array, Array]:
        """For each strip: the metres beyond the time gap, and the speed that gentle braking allows."""
        fleet, gate_m, vehicle = self._world.fleet, self._gate.x_m, first.vehicle
        # A lane may begin before its gate.
        fronts = fleet.x_m + fleet.length_m + first.time_gap_s * fleet.vx_mps
        near = ((fronts > gate_m) & (fleet.x_m < gate_m + _SIGHT_M)).nonzero()[0]
        reach = (fleet.width_m[near] + (vehicle.width_m[0] + _SIDE_GAP_M)) / 2
        if lanes := self._cast.lanes:  # One that has begun to change into the lane is in the way too.
            reach = np.maximum(reach, self._world.scenario.road.width_m / lanes - 0.01)
        in_the_way, vx = np.abs(fleet.y_m[near] - first.strips[:, None]) < reach, fleet.vx_mps[near]
        gaps = fleet.x_m[near] - fleet.length_m[near] / 2 - (gate_m + vehicle.length_m[0] + _STANDSTILL_GAP_M)
        spare = np.where(in_the_way, gaps - first.time_gap_s * np.minimum(vx, first.speed_mps), np.inf)
        speeds = np.sqrt(vx**2 + 2 * _GENTLE_BRAKING_MPS2 * np.maximum(spare, 0))
        return spare.min(axis=1, initial=np.inf), speeds.min(axis=1, initial=first.speed_mps)


def _strips(gate: _Gate, width_m: float) -> Array:
    """The lateral positions at which a vehicle may enter."""
    count = math.floor((gate.left_m - gate.right_m) / max(width_m + _SIDE_GAP_M, _NARROWEST_STRIP_M))
    if count < 2:
        return np.array([(gate.right_m + gate.left_m) / 2])
    return np.linspace(gate.right_m + width_m / 2, gate.left_m - width_m / 2, count)
