"""The API's ways to act."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from controller._api.seat import Seat
from controller._api.world import World
from controller._road import Array
from controller._road.fleet import new_fleet
from controller._scenario.messages import suggest
from controller._scenario.vehicles import TOP_SPEED_MPS


class Commands:
    """Part of `Strategy`. A value that cannot be used raises ValueError.

    A command for another strategy's vehicle is passed over, so that a strategy written for the whole
    road can share it unchanged.
    """

    _world: World
    _seat: Seat

    def apply_acceleration(self, vehicle: int, ax: float, ay: float) -> None:
        """For the coming step. A vehicle that is given none gets zero on both axes."""
        world, seat, row = self._world, self._seat, self._world.row(vehicle)
        if not seat.commands_class[world.fleet.vehicle_class[row]]:
            return
        if not (math.isfinite(ax) and math.isfinite(ay)):
            raise ValueError(
                f"vehicle {vehicle} was given the acceleration ({ax}, {ay}), which is not finite"
            )
        if seat.prevails or not world.overruled[row]:
            world.commands[0, row], world.commands[1, row], world.overruled[row] = ax, ay, seat.prevails

    def apply_accelerations(self, ax: ArrayLike, ay: ArrayLike) -> None:
        """For all vehicles: an array in the order of the fleet's rows, or one number, per axis."""
        world, rows = self._world, self._seat.own_rows(self._world.fleet)
        both = np.array([self._per_vehicle("ax", ax), self._per_vehicle("ay", ay)])
        for row in np.flatnonzero(~np.isfinite(both).all(axis=0)):
            self.apply_acceleration(world.fleet.ids[row], *both[:, row])
        if self._seat.prevails:
            world.overruled |= rows
        else:
            rows &= ~world.overruled
        np.copyto(world.commands[:2], both, where=rows)

    def set_desired_speed(self, vehicle: int, speed: float) -> None:
        """Takes effect at once, also for an inserted vehicle that has yet to enter."""
        _check_speed(f"vehicle {vehicle}'s desired speed", speed)
        world = self._world
        for place, request in enumerate(world.requests):
            if request.ids[0] == vehicle and vehicle not in world.fleet.ids:
                world.requests[place] = replace(request, desired_speed_mps=np.full(1, speed, float))
                return
        row = world.row(vehicle)
        if self._seat.commands_class[world.fleet.vehicle_class[row]]:
            speeds = world.fleet.desired_speed_mps.copy()
            speeds[row] = speed
            world.update(replace(world.fleet, desired_speed_mps=speeds))

    def insert_new_vehicle(
        self,
        name: str,
        route: str,
        vehicle_class: str,
        x: float,
        y: float,
        speed_x: float,
        speed_y: float = 0.0,
    ) -> int:
        """Returns the id that the vehicle will have. It enters before the next `simulation_step`.

        `route` is "main" or "exit". Under the shield it waits until entering there is safe.
        Its desired speed is its class's, or the middle of the range, until `set_desired_speed`.
        """
        world = self._world
        classes = world.scenario.vehicles.classes
        names = [c.name for c in classes]
        routes = ["main"] + ["exit"] * bool(world.scenario.road.off_ramp)
        if vehicle_class not in names:
            raise ValueError(f"unknown vehicle class {vehicle_class!r}{suggest(str(vehicle_class), names)}")
        if route not in routes:
            raise ValueError(f"unknown route {route!r}{suggest(str(route), routes)}")
        kind = classes[names.index(vehicle_class)]
        right, left = world.road.edges_over(x - kind.length_m / 2, x + kind.length_m / 2)
        if not (
            0 <= x < world.road.length_m
            and right - 1e-9 <= y - kind.width_m / 2 <= left - kind.width_m + 1e-9
        ):
            raise ValueError(f"vehicle {name!r} at ({x}, {y}) would not be on the road")
        _check_speed(f"vehicle {name!r}'s speed_x", speed_x)
        _check_speed(f"the size of vehicle {name!r}'s speed_y", abs(speed_y))

        vehicle = world.new_id()
        world.names[vehicle] = str(name)
        desired = kind.desired_speed_mps or sum(world.scenario.vehicles.desired_speed_mps) / 2
        world.requests.append(
            new_fleet(
                vehicle,
                x_m=x,
                y_m=y,
                vx_mps=speed_x,
                vy_mps=speed_y,
                length_m=kind.length_m,
                width_m=kind.width_m,
                desired_speed_mps=min(desired, kind.max_desired_speed_mps),
                vehicle_class=names.index(vehicle_class),
                exiting=route == "exit",
            )
        )
        return vehicle

    def report_target_speeds(self, speeds: ArrayLike) -> None:
        """The speeds aimed at in this step, to be recorded and drawn beside the desired ones."""
        own = self._seat.own_rows(self._world.fleet)
        np.copyto(self._world.commands[2], self._per_vehicle("speeds", speeds), where=own)

    def report_plans(self, times_us: ArrayLike, emergencies: int = 0) -> None:
        """How long each plan of this step took, and how many were emergencies, for the summary."""
        times = np.array(times_us, float).ravel()
        if not np.isfinite(times).all():
            raise ValueError("times_us must be finite")
        self._world.plan_times_us.append(times)
        self._world.emergencies += int(emergencies)

    def _per_vehicle(self, name: str, values: ArrayLike) -> Array:
        array, count = np.asarray(values, float), len(self._world.fleet)
        if array.shape not in ((), (count,)):
            raise ValueError(f"{name} has shape {array.shape}, but {count} vehicles are on the road")
        return array if array.ndim else np.full(count, array)


def _check_speed(name: str, speed: float) -> None:
    if not 0 <= speed <= TOP_SPEED_MPS:
        raise ValueError(f"{name} is {speed}, but must be 0 to {TOP_SPEED_MPS:g} m/s")
