"""The API's ways to act."""

import math

import numpy as np
from numpy.typing import ArrayLike

from controller._api.seat import Seat
from controller._api.step_commands import Accelerations
from controller._api.vehicles import bicycle_row, class_index, lies_on
from controller._api.world import World
from controller._road import Array
from controller._road.fleet import changed, changed_in, new_fleet
from controller._road.placement import desired_speed
from controller._scenario.messages import suggest
from controller._scenario.road import END
from controller._scenario.vehicles import TOP_SPEED_MPS

_STEEPEST_START_RAD = 0.8


class Commands:
    """Part of `Strategy`. A value that cannot be used raises ValueError.

    A command for another strategy's vehicle is passed over, so that a strategy written for the whole
    road can share it unchanged.
    """

    _world: World
    _seat: Seat

    def apply_acceleration(self, vehicle: int, ax: float, ay: float) -> None:
        """Give a vehicle its acceleration along and across the road, in m/s², for the coming step.

        A vehicle that is given none gets zero. It is cut so that no vehicle reverses or passes 100 m/s.
        """
        world, seat, row = self._world, self._seat, self._world.row(vehicle)
        if not seat.commands_class[world.fleet.vehicle_class[row]]:
            return
        if not (math.isfinite(ax) and math.isfinite(ay)):
            raise ValueError(
                f"vehicle {vehicle} was given the acceleration ({ax}, {ay}), which is not finite"
            )
        self.__accelerations().give(row, ax, ay)

    def apply_accelerations(self, ax: ArrayLike, ay: ArrayLike) -> None:
        """Give all vehicles their accelerations. Each is an array in the order of `fleet`, or one number."""
        world, rows = self._world, self._seat.own_rows(self._world.fleet)
        both = np.array([self.__per_vehicle("ax", ax), self.__per_vehicle("ay", ay)])
        for row in np.flatnonzero(~np.isfinite(both).all(axis=0)):
            self.apply_acceleration(world.fleet.ids[row], *both[:, row])
        self.__accelerations().give(rows, *both[:, rows])

    def apply_control_bicycle_model(self, vehicle: int, acceleration: float, steering: float) -> None:
        """Give a bicycle its pedal in m/s², and its front wheels' angle in rad, for the coming step.

        This takes the place of `apply_acceleration`. The wheels turn towards that angle, positive to the
        left, as fast and as far as the class allows.
        """
        row = bicycle_row(self._world, vehicle)
        if not self._seat.commands_class[self._world.fleet.vehicle_class[row]]:
            return
        if not (math.isfinite(acceleration) and math.isfinite(steering)):
            raise ValueError(
                f"vehicle {vehicle} was given the control ({acceleration}, {steering}), which is not finite"
            )
        self.__accelerations().steer(row, acceleration, steering)

    def set_global_coordinate_control(self, vehicle: int, use_global_coordinates: bool) -> None:
        """Choose whether `get_veh_orientation` gives this bicycle's heading in the world's frame."""
        bicycle_row(self._world, vehicle)
        if use_global_coordinates:
            self._world.traffic.in_world_frame.add(vehicle)
        else:
            self._world.traffic.in_world_frame.discard(vehicle)

    def set_desired_speed(self, vehicle: int, speed: float) -> None:
        """Set a vehicle's desired speed in m/s at once, even if it was inserted and has yet to enter."""
        _check_speed(f"vehicle {vehicle}'s desired speed", speed)
        world = self._world
        for place, request in enumerate(world.traffic.requests):
            if request.ids[0] == vehicle and vehicle not in world.fleet.ids:
                world.traffic.requests[place] = changed(request, desired_speed_mps=np.full(1, speed, float))
                return
        row = world.row(vehicle)
        if self._seat.commands_class[world.fleet.vehicle_class[row]]:
            world.update(changed_in(world.fleet, world.fleet.ids == vehicle, desired_speed_mps=speed))

    def set_veh_type(self, vehicle: int, vehicle_class: str) -> None:
        """Give a vehicle that class's size, engine and strategy at once.

        The shield refuses a size that would be unsafe. trips.csv keeps the class that it entered with.
        A new length moves its front bumper, so a loop right there may count it twice, or miss it.
        """
        world, index = self._world, class_index(self._world, vehicle_class)
        fleet, row, kind = world.fleet, world.row(vehicle), world.scenario.vehicles.classes[index]
        if self._seat.commands_class[fleet.vehicle_class[row]]:
            new = {"vehicle_class": index, "length_m": kind.length_m, "width_m": kind.width_m}
            desired = kind.desired_speed_mps or fleet.desired_speed_mps[row]
            new["desired_speed_mps"] = min(desired, kind.max_desired_speed_mps)
            world.update(world.refit(changed_in(fleet, fleet.ids == vehicle, **new), row))

    def set_circular_movement(self, vehicle: int, circular: bool) -> None:
        """With False, a vehicle leaves the ring at the end of its lap. By default all go round."""
        world = self._world
        if circular and not world.road.is_ring:
            raise ValueError(
                "no vehicle can go round an open road; set road.kind to ring, or import the road with --ring"
            )
        is_waiting = any(request.ids[0] == vehicle for request in world.traffic.requests)
        is_ours = is_waiting or self._seat.commands_class[world.fleet.vehicle_class[world.row(vehicle)]]
        if is_ours and circular:
            world.traffic.on_last_lap.discard(vehicle)
        elif is_ours and world.road.is_ring:
            world.traffic.on_last_lap.add(vehicle)

    def insert_new_vehicle(
        self,
        name: str,
        route: str,
        vehicle_class: str,
        x: float,
        y: float,
        speed_x: float,
        speed_y: float = 0.0,
        theta: float = 0.0,
        use_global_coordinates: bool = False,
    ) -> int:
        """Add a vehicle, and return its id. It enters before the next step, or once the shield allows.

        `route` is "main", "exit" for the next off-ramp, an off-ramp's name, or a key of `demand.routes`.
        The vehicle's desired speed is its class's, or else the middle of the scenario's range.

        Only a bicycle can have a `theta`, which is its heading from the road's direction. `speed_x` is
        then its whole speed. With `use_global_coordinates`, its headings are in the world's frame.
        """
        world, index = self._world, class_index(self._world, vehicle_class)
        kind = world.scenario.vehicles.classes[index]
        if kind.is_bicycle:
            theta = self.__heading_from_road(name, x, theta, use_global_coordinates, (speed_x, speed_y))
        elif theta:
            raise ValueError(f"theta is {theta}, but only a class with model: bicycle can be turned")
        right, left = world.road.edges_over(x - kind.length_m / 2, x + kind.length_m / 2)
        if not (
            0 <= x < world.road.length_m
            and right - 1e-9 <= y - kind.width_m / 2 <= left - kind.width_m + 1e-9
        ):
            raise ValueError(f"vehicle {name!r} at ({x}, {y}) would not be on the road")
        _check_speed(f"vehicle {name!r}'s speed_x", speed_x)
        _check_speed(f"the size of vehicle {name!r}'s speed_y", abs(speed_y))

        if theta and not speed_y:
            speed_x, speed_y = speed_x * math.cos(theta), speed_x * math.sin(theta)
        ends = world.road.route(*self.__ends_of(route, x, y))
        vehicle = world.new_id()
        world.traffic.names[vehicle] = str(name)
        if kind.is_bicycle and use_global_coordinates:
            world.traffic.in_world_frame.add(vehicle)
        world.traffic.requests.append(
            new_fleet(
                vehicle,
                x_m=x,
                y_m=y,
                vx_mps=speed_x,
                vy_mps=speed_y,
                length_m=kind.length_m,
                width_m=kind.width_m,
                desired_speed_mps=desired_speed(world.scenario.vehicles, kind, 0.5),
                vehicle_class=index,
                heading_rad=theta,
                **ends,
            )
        )
        if self._seat.prevails:
            self._admit()
        return vehicle

    def report_target_speeds(self, speeds: ArrayLike) -> None:
        """Tell the results which speeds the vehicles aim at in this step. This is optional."""
        own = self._seat.own_rows(self._world.fleet)
        np.copyto(self._world.commands.target_speeds, self.__per_vehicle("speeds", speeds), where=own)

    def report_plans(self, times_us: ArrayLike, emergencies: int = 0) -> None:
        """Tell the summary how long each plan of this step took, and how many were emergencies."""
        times = np.array(times_us, float).ravel()
        if not np.isfinite(times).all():
            raise ValueError("times_us must be finite")
        self._world.report.plan_times_us.append(times)
        self._world.report.emergencies += int(emergencies)

    def _admit(self) -> None:
        """Let requested vehicles in at once, which only a Simulation can."""
        raise NotImplementedError

    def __accelerations(self) -> Accelerations:
        if self._world.refuses_commands:
            raise ValueError(self._world.refuses_commands)
        commands = self._world.commands
        return commands.overriding if self._seat.prevails else commands.advised

    def __heading_from_road(
        self, name: str, x: float, theta: float, in_world: bool, speeds: tuple[float, float]
    ) -> float:
        """Of a bicycle that is inserted. With a speed across the road, it points the way that it moves."""
        road = self._world.scenario.road
        if in_world and math.isfinite(theta):
            theta = math.remainder(theta - float(road.heading_in_plane(x)), math.tau)
            theta = -theta if road.left_hand else theta
        if speeds[1]:
            theta = math.atan2(speeds[1], speeds[0])
        if not abs(theta) <= _STEEPEST_START_RAD:
            raise ValueError(
                f"vehicle {name!r} would be turned by {theta:.3g} rad from the road's direction, "
                f"but a bicycle can start with at most {_STEEPEST_START_RAD:g}"
            )
        return theta

    def __ends_of(self, route: str, x: float, y: float) -> tuple[int, int]:
        """The edge ids of origin and destination. "exit" is the next one ahead."""
        scenario, ids = self._world.scenario, self._world.road.edge_ids
        exits = sorted(scenario.road.exits.items(), key=lambda item: (item[1].exit_m <= x, item[1].exit_m))
        routes = {"main": END, END: END} | ({"exit": exits[0][0]} if exits else {})
        routes |= {name: name for name, _ in exits} | scenario.demand.routes
        if route not in routes:
            raise ValueError(f"unknown route {route!r}{suggest(str(route), routes)}")
        under = [name for name, ramp in scenario.road.entries.items() if lies_on(ramp, x, y)]
        return ids[under[-1]] if under else 0, ids[routes[route]]

    def __per_vehicle(self, name: str, values: ArrayLike) -> Array:
        array, count = np.asarray(values, float), len(self._world.fleet)
        if array.shape not in ((), (count,)):
            raise ValueError(f"{name} has shape {array.shape}, but {count} vehicles are on the road")
        return array if array.ndim else np.full(count, array)


def _check_speed(name: str, speed: float) -> None:
    if not 0 <= speed <= TOP_SPEED_MPS:
        raise ValueError(f"{name} is {speed}, but must be 0 to {TOP_SPEED_MPS:g} m/s")
