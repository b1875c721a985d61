"""Demand on an open road: vehicles queue at an entrance, and enter where there is room."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from controller._api import World
from controller._road import Array, Fleet
from controller._road.closures import PASSING_ROOM_M
from controller._road.fleet import changed, new_fleet
from controller._road.formation import SIGHT_M, Gate
from controller._road.placement import desired_speed, pick
from controller._run.arrivals import Arrivals, Source
from controller._scenario.streams import Stream
from controller._scenario.vehicles import TOP_SPEED_MPS
from controller._strategies.cast import Cast

_STANDSTILL_GAP_M = 2.0
_GENTLE_BRAKING_MPS2 = 1.0
# How much speed a vehicle gives up to enter a metre nearer to where its desired speed belongs.
_MPS_PER_M = 1.0
# Where plans keep margins, those so near to a strip limit the speed there too: they may be moving in.
_BESIDE_M, _NOTICE_S = 0.6, 0.25


class _Waiting(NamedTuple):
    """The first in the queue."""

    vehicle: Fleet
    asked_speed_mps: float | None
    time_gap_s: float
    home: float  # where it belongs, as a share of the gate's width from the right


@dataclass
class _Queue:
    """It is a number, and only its first vehicle is drawn, so memory stays flat."""

    coming: Arrivals  # the arrivals after the next
    undrawn: Arrivals  # the same arrivals, from the first that has not been drawn
    random: np.random.Generator
    counted_random: np.random.Generator  # for the classes that have a count
    next_s: float
    length: int = 0
    first: _Waiting | None = None
    allowed: float = 0.0  # how many vehicles a meter would let through now


class Entrance:
    """The road's start, or an on-ramp."""

    def __init__(self, world: World, cast: Cast, origin: str, sources: list[Source]) -> None:
        scenario = world.scenario
        self._world, self._cast, self._formation, self._sources = world, cast, world.formation, sources
        self.name = origin
        self._origin, self._ramp = world.road.edge_ids[origin], scenario.road.entries.get(origin)
        self._shares = [self._shares_of(source) for source in sources]
        if self._ramp:
            random = Stream.RAMP_ENTRANCE.of(scenario, self._origin - 1)
        else:
            random = Stream.MAIN_ENTRANCE.of(scenario)
        coming, undrawn = Arrivals(scenario, sources), Arrivals(scenario, sources)
        counted_random = Stream.COUNTED_CLASSES.of(scenario)
        self._queue = _Queue(coming, undrawn, random, counted_random, next_s=next(coming)[0])

    @property
    def waiting(self) -> int:
        """Those that are due, and have not entered."""
        return self._queue.length

    def admit(self, try_to_enter: Callable[[Fleet], bool]) -> Iterator[Fleet]:
        """Let in queued vehicles, in order, until one finds no place. Yields each once it has entered."""
        queue, rate = self._queue, self._world.traffic.ramp_rates.get(self.name)
        self._run_meter(rate)
        while queue.next_s <= self._world.step * self._world.scenario.step_s:
            queue.length += 1
            queue.next_s, _ = next(queue.coming)
        while queue.length and (rate is None or (rate > 0 and queue.allowed >= 1)):
            if queue.first is None:
                _, source = next(queue.undrawn)
                queue.first = self._draw(source)
            entered = next(filter(try_to_enter, self._places(queue.first)), None)
            if entered is None:
                return
            queue.first = None
            queue.length -= 1
            queue.allowed = max(queue.allowed - 1, 0)
            yield entered

    def _run_meter(self, veh_per_h: float | None) -> None:
        """A green that the first vehicle cannot use at once is kept for it, but none is saved up."""
        queue = self._queue
        if veh_per_h is None:
            queue.allowed = 0
        else:
            per_step = veh_per_h * self._world.scenario.step_s / 3600
            queue.allowed = min(queue.allowed + per_step + 1e-12, (2 if queue.length else 1) + per_step)

    def _shares_of(self, source: Source) -> Array:
        vehicles, own = self._world.scenario.vehicles, source.flow.classes
        return np.array([own.get(kind.name, 0) for kind in vehicles.classes] if own else vehicles.shares)

    def _draw(self, index: int) -> _Waiting:
        world, scenario, source = self._world, self._world.scenario, self._sources[index]
        random = self._queue.counted_random if source.counted else self._queue.random
        class_draw, speed_draw, route_draw = random.random(3)
        number = int(pick(self._shares[index], class_draw))
        kind = scenario.vehicles.classes[number]
        desired = desired_speed(scenario.vehicles, kind, speed_draw)
        destination = world.road.edge_ids[source.flow.destination] if route_draw < source.share else 0
        body = {"length_m": kind.length_m, "width_m": kind.width_m, "vehicle_class": number}
        route = world.road.route(self._origin, destination)
        vehicle = new_fleet(world.new_id(), desired_speed_mps=desired, **body, **route)
        vehicle = self._cast.with_drivers(vehicle)
        time_gap_s = self._formation.time_gaps_s(vehicle).item()
        home = 0 if destination else float(scenario.vehicles.speed_rank(desired))
        return _Waiting(vehicle, source.flow.speed_mps, time_gap_s, home)

    def _gate(self, width_m: float) -> Gate:
        """Beside the closures in sight, if a straight way leads past them."""
        if self._ramp:
            return Gate(self._ramp.start_m, -self._ramp.width_m, 0.0)
        road = self._world.road.to_come()
        if road.closures:
            boxes = [closure.box for closure in road.closures if not closure.box.is_whole]
            right, left = map(float, road.open_over(0, SIGHT_M, ramps=False, boxes=boxes))
            if left - right >= width_m + 2 * PASSING_ROOM_M:
                return Gate(0.0, right + PASSING_ROOM_M, left - PASSING_ROOM_M)
        return Gate(0.0, road.right_without_ramps.between(0, SIGHT_M), road.left.between(0, SIGHT_M))

    def _places(self, first: _Waiting) -> Iterator[Fleet]:
        """The vehicle in each strip that leaves it its time gap, best first."""
        vehicle = first.vehicle
        gate = self._gate(vehicle.width_m.item())
        strips = self._formation.entry_places(self._world.road, gate, vehicle.width_m.item())
        spare, speeds = self._room(first, gate, strips)
        home_m = gate.right_m + first.home * (gate.left_m - gate.right_m)
        for strip in (_MPS_PER_M * np.abs(strips - home_m) - speeds).argsort().tolist():
            if spare[strip] >= 0:
                # As if it had entered during the step, so that the step does not limit the flow.
                driven = min(spare[strip], speeds[strip] * self._world.scenario.step_s)
                x = gate.x_m + vehicle.length_m / 2 + driven
                yield self._slowed_for_closures(
                    changed(vehicle, x_m=x, y_m=strips[[strip]], vx_mps=speeds[[strip]])
                )

    def _slowed_for_closures(self, vehicle: Fleet) -> Fleet:
        road = self._world.road
        for closure in road.closures:
            highest = closure.highest_speeds(vehicle, road.ring_length_m, 0)
            vehicle = changed(vehicle, vx_mps=np.minimum(vehicle.vx_mps, highest))
        return vehicle

    def _room(self, first: _Waiting, gate: Gate, strips: Array) -> tuple[Array, Array]:
        """For each strip: the metres beyond the time gap, and the speed that gentle braking allows."""
        fleet, vehicle = self._world.fleet, first.vehicle
        highest_mps = self._highest_speed(first, gate)
        # A lane may begin before its gate.
        fronts = fleet.x_m + fleet.length_m + first.time_gap_s * fleet.vx_mps
        near = ((fronts > gate.x_m) & (fleet.x_m < gate.x_m + SIGHT_M)).nonzero()[0]
        reach = self._formation.side_distances(vehicle.width_m.item(), fleet.width_m[near])
        offsets = np.abs(fleet.y_m[near] - strips[:, None])
        vx, rears = fleet.vx_mps[near], fleet.x_m[near] - fleet.length_m[near] / 2
        gaps = rears - (gate.x_m + vehicle.length_m.item() + _STANDSTILL_GAP_M)
        beyond = gaps - first.time_gap_s * np.minimum(vx, highest_mps)
        spare = to_brake_in = np.where(offsets < reach, beyond, np.inf)
        if self._world.scenario.controller.margins:
            to_brake_in = np.where(offsets < reach + _BESIDE_M, beyond - _NOTICE_S * vx, np.inf)
        speeds = np.sqrt(vx**2 + 2 * _GENTLE_BRAKING_MPS2 * np.maximum(to_brake_in, 0))
        return spare.min(axis=1, initial=np.inf), speeds.min(axis=1, initial=highest_mps)

    def _highest_speed(self, first: _Waiting, gate: Gate) -> float:
        scenario, limits, ramp = self._world.scenario, self._world.road.limits, self._ramp
        length_m = first.vehicle.length_m.item()
        speeds = [first.vehicle.desired_speed_mps.item()]
        if first.asked_speed_mps is not None:
            speeds.append(first.asked_speed_mps)
        elif ramp:
            speeds.append(scenario.demand.ramp_speed_mps)
        if ramp:  # It must be able to stop on the ramp, at half the fallback's braking.
            room = max(ramp.end_m - ramp.start_m - length_m, 0)
            speeds.append(math.sqrt(scenario.safety.braking_mps2 * room))
        if limits:
            rear = np.array([gate.x_m])
            speeds.append(limits.approaching(rear, rear + length_m + TOP_SPEED_MPS * scenario.step_s).item())
        return float(min(speeds))
