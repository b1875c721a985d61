"""Changes to the road: checking them, and putting each in force as soon as that is safe."""

import functools
import math
import numbers
from dataclasses import dataclass, field, replace

import numpy as np

from controller._api import World
from controller._api.records import Change
from controller._api.road import on_ramp_named
from controller._management.schedule import Schedule
from controller._road import Road
from controller._road.closures import Box, Closure
from controller._road.limits import Limit, without_stretch
from controller._safety.shield import Shield
from controller._simulator import Simulator

# A new limit comes down on moving traffic at this rate, so that nobody brakes hard for it.
_EASING_MPS2 = 1.5
# The opposite direction's closures are numbered from here, so that no number stands for two.
_OPPOSITE_NUMBERS = 1_000_000


@dataclass
class _Work:
    """A closure, and its row of controls.csv."""

    closure: Closure
    change: Change
    left_edge_m: float  # from which its width was counted


@dataclass
class _Orders:
    """All that has been asked for, and holds or is on its way."""

    commanded_limits: list[Limit] = field(default_factory=list)  # no two of them overlap
    scheduled_limits: dict[int, Limit] = field(default_factory=dict)  # by place in the scenario's list
    works: dict[int, _Work] = field(default_factory=dict)  # by number; the scheduled ones come first
    next_number: int = 0


class Control:
    """The only writer of the world's road. road_commands.py says what the commands mean."""

    def __init__(self, world: World, shield: Shield, simulator: Simulator) -> None:
        self._world, self._shield, self._simulator = world, shield, simulator
        self._schedule = Schedule(world.scenario)
        self._orders = _Orders(
            next_number=len(world.scenario.road.closures) + _OPPOSITE_NUMBERS * world.scenario.direction
        )

    def set_ramp_rate(self, ramp: str, veh_per_h: float | None) -> None:
        ramp = on_ramp_named(self._world.scenario.road, ramp)
        gate_m = self._world.scenario.road.entries[ramp].start_m
        rates = self._world.traffic.ramp_rates
        rate = None if veh_per_h is None else _amount(f"the rate of the ramp {ramp!r}", veh_per_h)
        if rate == rates.get(ramp):
            return
        if rate is None:
            del rates[ramp]
        else:
            rates[ramp] = rate
        self._report("ramp_rate", ramp, gate_m, gate_m, rate)

    def set_speed_limit(self, start_m: float, end_m: float, speed_mps: float | None) -> None:
        start_m, end_m = self._stretch(start_m, end_m)
        speed = None if speed_mps is None else _amount("the speed limit", speed_mps)
        old = self._orders.commanded_limits
        new = without_stretch(old, start_m, end_m)
        if speed is not None:
            new.append(self._eased_in(Limit(start_m, end_m, speed)))
        if _as_signed(new) != _as_signed(old):
            self._orders.commanded_limits = new
            self._report("speed_limit", "", start_m, end_m, speed)
            self._renew_road()

    def close_road(self, start_m: float, end_m: float, side: str, width_m: float) -> int:
        start_m, end_m = self._stretch(start_m, end_m)
        if side not in ("left", "right"):
            raise ValueError(f"a closure's side is {side!r}, but must be 'left' or 'right'")
        if _amount("a closure's width", width_m) == 0:
            raise ValueError("a closure's width is 0, but must be above that")
        world, number = self._world, self._orders.next_number
        road = world.road.to_come()
        box = road.box_of(start_m, end_m, side, float(width_m))
        self._simulator.check_closure(world.scenario.direction, road, box, self.boxes())
        self._close(number, box, side, float(width_m), float(road.edges_over(start_m, end_m)[1]))
        self._orders.next_number += 1
        return number

    def open_road(self, closure: int) -> None:
        is_commanded = _is_number(closure) and closure >= len(self._world.scenario.road.closures)
        if not (is_commanded and closure in self._orders.works):
            raise ValueError(
                f"{closure!r} is no closure that this direction's close_road gave and that is still there"
            )
        self._open(closure)

    def start(self) -> None:
        """Before the first step."""
        for meter in self._world.scenario.road.meters:
            self.set_ramp_rate(meter.ramp, meter.veh_per_h)
        self._renew_road()
        self.update()

    def update(self) -> None:
        """After each step."""
        self._ease_limits()
        self._review_closures()
        self._follow_schedule()

    def boxes(self) -> list[Box]:
        """Of the closures that have been asked for, and of those that are scheduled for later."""
        return [box for box, _ in self.boxes_with_edges()]

    def boxes_with_edges(self) -> list[tuple[Box, float]]:
        """Likewise, each with the y at which the left edge stood when it was laid out."""
        asked = [(work.closure.box, work.left_edge_m) for work in self._orders.works.values()]
        width_m = self._world.scenario.road.width_m
        return asked + [(box, width_m) for box in self._schedule.boxes_to_come(self._world.step)]

    def publish(self, road: Road) -> None:
        """Make it the world's."""
        world = self._world
        world.traffic.road = road
        world.backlog.add(functools.partial(self._simulator.change_road, world.scenario.direction, road))

    def unfinished(self) -> list[Change]:
        """Those that have been asked for, and have not taken effect."""
        return [work.change for work in self._orders.works.values() if not work.closure.in_force]

    def _follow_schedule(self) -> None:
        road = self._world.scenario.road
        for due in self._schedule.due_at(self._world.step):
            if due.is_closure and due.begins:
                asked = road.closures[due.place]
                self._close(
                    due.place, self._schedule.boxes[due.place], asked.side, asked.width_m, road.width_m
                )
            elif due.is_closure:
                self._open(due.place)
            else:
                self._switch_limit(due.place, due.begins)

    def _switch_limit(self, place: int, on: bool) -> None:
        asked = self._world.scenario.road.speed_limits[place]
        if on:
            limit = Limit(asked.start_m, asked.end_m, asked.speed_mps)
            self._orders.scheduled_limits[place] = self._eased_in(limit)
        else:
            del self._orders.scheduled_limits[place]
        self._report(
            "speed_limit", f"scheduled {place}", asked.start_m, asked.end_m, asked.speed_mps if on else None
        )
        self._renew_road()

    def _eased_in(self, limit: Limit) -> Limit:
        """From the lowest speed that nobody, on the stretch or on the way to it, has to brake hard for."""
        return limit._replace(easing_mps=limit.kept_by_all(self._world.fleet, self._world.road.ring_length_m))

    def _ease_limits(self) -> None:
        if any(limit.easing_mps > limit.speed_mps for limit in self._world.road.passing_limits):
            orders, lower_mps = self._orders, _EASING_MPS2 * self._world.scenario.step_s
            orders.commanded_limits = [limit.eased(lower_mps) for limit in orders.commanded_limits]
            orders.scheduled_limits = {
                i: limit.eased(lower_mps) for i, limit in orders.scheduled_limits.items()
            }
            self._renew_road()

    def _close(self, number: int, box: Box, side: str, width_m: float, left_edge_m: float) -> None:
        world = self._world
        closure = Closure(
            box, self._simulator.kept_clear_for(world.scenario.direction, box), let_through=world.fleet.ids
        )
        change = Change(world.time_s, None, "closure", f"{side} {number}", box.start_m, box.end_m, width_m)
        self._orders.works[number] = work = _Work(closure, change, left_edge_m)
        self._review(work)
        self._renew_road()

    def _open(self, number: int) -> None:
        work = self._orders.works.pop(number)
        change = work.change
        if not work.closure.in_force:
            self._world.report.changes.append(change)
        self._report(change.kind, change.name, change.start_m, change.end_m, None)
        self._renew_road()

    def _review_closures(self) -> None:
        if waiting := [work for work in self._orders.works.values() if not work.closure.in_force]:
            for work in waiting:
                self._review(work)
            self._renew_road()

    def _review(self, work: _Work) -> None:
        """Bind every vehicle that can now keep out. One that is bound stays bound."""
        world, closure = self._world, work.closure
        cannot = closure.too_late_for(world.fleet, world.road.ring_length_m)
        cannot |= self._shield.would_meet(world.road, world.fleet, closure.box)
        work.closure = replace(
            closure, let_through=np.intersect1d(closure.let_through, world.fleet.ids[cannot])
        )
        if work.closure.in_force:
            world.report.changes.append(work.change._replace(time_s=world.time_s))

    def _renew_road(self) -> None:
        world, orders = self._world, self._orders
        limits = [*orders.commanded_limits, *orders.scheduled_limits.values()]
        self.publish(world.road.changed(limits, [work.closure for work in orders.works.values()]))

    def _report(self, kind: str, name: str, start_m: float, end_m: float, value: float | None) -> None:
        now_s = self._world.time_s
        self._world.report.changes.append(Change(now_s, now_s, kind, name, start_m, end_m, value))

    def _stretch(self, start_m: float, end_m: float) -> tuple[float, float]:
        length_m = self._world.road.length_m
        if not (isinstance(start_m, numbers.Real) and isinstance(end_m, numbers.Real)):
            raise ValueError(f"a stretch needs two numbers, but runs from {start_m!r} to {end_m!r}")
        if not (_is_number(start_m) and _is_number(end_m) and start_m >= 0 and end_m <= length_m):
            raise ValueError(
                f"the stretch from {start_m} to {end_m} is off the road, which runs from 0 to {length_m:g} m"
            )
        if start_m >= end_m:
            raise ValueError(f"a stretch's start ({start_m}) must come before its end ({end_m})")
        return float(start_m), float(end_m)


def _is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)


def _amount(name: str, value: float) -> float:
    if not _is_number(value):
        raise ValueError(f"{name} is {value!r}, but must be a finite number")
    if value < 0:
        raise ValueError(f"{name} is {value}, but must not be negative")
    return float(value)


def _as_signed(limits: list[Limit]) -> set[tuple[float, float, float]]:
    return {(limit.start_m, limit.end_m, limit.speed_mps) for limit in limits}
