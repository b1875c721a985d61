"""The API's questions about vehicles."""

from controller._api.records import PublishedPlan
from controller._api.seat import Seat
from controller._api.world import World
from controller._road import Fleet
from controller._road.seam import signed_gap
from controller._scenario.messages import suggest
from controller._scenario.road import Ramp

EDGE = 0


class VehicleQueries:
    """Part of `Strategy`. An id that is not on the road raises KeyError."""

    _world: World
    _seat: Seat

    @property
    def fleet(self) -> Fleet:
        """All vehicles at once, as a `Fleet` of read-only arrays.

        Under sensor noise, a strategy gets sensed positions and speeds, here and from the questions about
        one vehicle, and a Simulation gets the true ones. Neighbours, segments and detectors are exact.
        """
        return self._world.fleet if self._seat.prevails else self._world.sensed

    @property
    def true_fleet(self) -> Fleet:
        """The fleet without noise: what each vehicle knows of itself."""
        return self._world.fleet

    @property
    def sensed_fleet(self) -> Fleet:
        """The fleet with the scenario's noise: what each vehicle knows of the others."""
        return self._world.sensed

    def get_all_ids(self) -> list[int]:
        """The ids of the vehicles on the road, in the order of `fleet`."""
        return list(self._world.fleet.ids.tolist())

    def get_lane_free_ids(self) -> list[int]:
        """The ids of all vehicles, as from `get_all_ids`, since none keeps to lanes."""
        return self.get_all_ids()

    def get_own_ids(self) -> list[int]:
        """The ids of the vehicles that this strategy commands: all, unless a class has another strategy."""
        fleet = self._world.fleet
        return list(fleet.ids[self._seat.own_rows(fleet)].tolist())

    def get_plan(self, vehicle: int) -> PublishedPlan | None:
        """The rest of the vehicle's latest plan, or None. A strategy gets the latest that has reached it.

        A plan has `states`, with rows of x, y, vx and vy from now on, and `accelerations`.
        """
        return self._world.plan(self._world.row(vehicle), received=not self._seat.prevails)

    def get_vehicle_name(self, vehicle: int) -> str:
        """The name given to `insert_new_vehicle`, or else the id as text."""
        self._world.row(vehicle)
        return self._world.traffic.names.get(vehicle, str(vehicle))

    def get_veh_type_id(self, vehicle: int) -> int:
        """The index of the vehicle's class."""
        return int(self._world.fleet.vehicle_class[self._world.row(vehicle)])

    def get_veh_type_name(self, vehicle: int) -> str:
        """The name of the vehicle's class."""
        return self._world.scenario.vehicles.classes[self.get_veh_type_id(vehicle)].name

    def get_veh_length(self, vehicle: int) -> float:
        """The vehicle's length, in metres."""
        return self._world.fleet.length_m.item(self._world.row(vehicle))

    def get_veh_width(self, vehicle: int) -> float:
        """The vehicle's width, in metres."""
        return self._world.fleet.width_m.item(self._world.row(vehicle))

    def get_position_x(self, vehicle: int) -> float:
        """The x of the vehicle's centre along the road. On a ring it wraps round."""
        return self.fleet.x_m.item(self._world.row(vehicle))

    def get_position_y(self, vehicle: int) -> float:
        """The centre's distance from the road's nominal right edge."""
        return self.fleet.y_m.item(self._world.row(vehicle))

    def get_speed_x(self, vehicle: int) -> float:
        """The speed along the road, in m/s. It is never negative."""
        return self.fleet.vx_mps.item(self._world.row(vehicle))

    def get_speed_y(self, vehicle: int) -> float:
        """The speed across the road, in m/s, positive to the left."""
        return self.fleet.vy_mps.item(self._world.row(vehicle))

    def get_speed_bicycle_model(self, vehicle: int) -> float:
        """A bicycle's speed in the direction that it faces, in m/s."""
        return self._world.fleet.wheel_speed_mps.item(bicycle_row(self._world, vehicle))

    def get_veh_orientation(self, vehicle: int) -> float:
        """The heading from the road's direction, in rad, positive to the left. Only a bicycle has one.

        After `set_global_coordinate_control`, it is the heading in the world's frame.
        """
        world, row = self._world, self._world.row(vehicle)
        turned_rad = world.fleet.heading_rad.item(row)
        if vehicle in world.traffic.in_world_frame:
            return float(world.scenario.road.heading_in_plane(world.fleet.x_m[row], turned_rad))
        return turned_rad

    def get_desired_speed(self, vehicle: int) -> float:
        """The vehicle's desired speed, in m/s."""
        return self._world.fleet.desired_speed_mps.item(self._world.row(vehicle))

    def get_edge_of_vehicle(self, vehicle: int) -> int:
        """The id of the vehicle's edge. That is always 0, because the whole road is one edge."""
        self._world.row(vehicle)
        return EDGE

    def get_origin_edge_id(self, vehicle: int) -> int:
        """The id of the vehicle's on-ramp, or 0 if it started on the road."""
        return int(self._world.fleet.origin[self._world.row(vehicle)])

    def get_destination_edge_id(self, vehicle: int) -> int:
        """The id of the vehicle's off-ramp, or 0 if it stays on the road or has missed its exit."""
        return int(self._world.fleet.destination[self._world.row(vehicle)])

    def get_previous_edge_id(self, vehicle: int) -> int:
        """The id of the vehicle's on-ramp, or -1 if it started on the road."""
        return self.get_origin_edge_id(vehicle) or -1

    def get_next_edge_id(self, vehicle: int) -> int:
        """The id of the vehicle's off-ramp, or -1 if it stays on the road."""
        return self.get_destination_edge_id(vehicle) or -1

    def am_i_on_acceleration_lane(self, vehicle: int) -> bool:
        """Whether any part of the vehicle is on an on-ramp."""
        (x, y), ramps = self.__true_position(vehicle), self._world.scenario.road.entries.values()
        return any(lies_on(ramp, x, y - self.get_veh_width(vehicle) / 2) for ramp in ramps)

    def get_all_neighbor_ids_front(self, vehicle: int, distance: float, cross_edge: bool = True) -> list[int]:
        """The vehicles whose centres are up to `distance` ahead, at most half a ring, nearest first."""
        return self._world.lineup.ids_within(self._world.row(vehicle), 1, distance)

    def get_all_neighbor_ids_back(self, vehicle: int, distance: float, cross_edge: bool = True) -> list[int]:
        """The vehicles whose centres are up to `distance` behind, at most half a ring, nearest first."""
        return self._world.lineup.ids_within(self._world.row(vehicle), -1, distance)

    def get_relative_distance_x(self, ego: int, other: int) -> float:
        """The other's x less the ego's. On a ring it is taken the shorter way round."""
        ring_length_m = self._world.road.ring_length_m
        return signed_gap(self.__true_position(ego)[0], self.get_position_x(other), ring_length_m)

    def get_relative_position_x(self, ego: int, other: int) -> float:
        """The other's x, on the lap that is nearest to the ego."""
        return self.__true_position(ego)[0] + self.get_relative_distance_x(ego, other)

    def get_relative_distance_y(self, ego: int, other: int) -> float:
        """The other's y less the ego's."""
        return self.get_position_y(other) - self.__true_position(ego)[1]

    def get_distance_to_road_boundaries_at(
        self, vehicle: int, dx: float = 0.0, dy: float = 0.0, speed: float | None = None
    ) -> tuple[float, float, float, float]:
        """(left distance, right distance, left speed, right speed), seen from the centre + (dx, dy).

        The distances are positive on the road. The speeds are how fast each edge moves to the left
        as the vehicle drives along it, at its own speed or the given one.
        """
        x, y = self.__true_position(vehicle)
        x, y = x + dx, y + dy
        around = [x - 0.005, x, x + 0.005]
        right, left = (edge.tolist() for edge in self._world.road.edges_over(around, around))
        # A closure begins at once, and so gives an edge that is level.
        open_right, open_left = map(float, self._world.road.open_over(x, x))
        right = right if open_right == right[1] else [open_right] * 3
        left = left if open_left == left[1] else [open_left] * 3
        rate = (self._world.fleet.vx_mps.item(self._world.row(vehicle)) if speed is None else speed) / 0.01
        return left[1] - y, y - right[1], rate * (left[2] - left[0]), rate * (right[2] - right[0])

    def get_global_position_x(self, vehicle: int) -> float:
        """The centre's x in the world, where the road starts at `road.origin_m`."""
        return self.__in_plane(self.get_position_x(vehicle), self.get_position_y(vehicle)).real

    def get_global_position_y(self, vehicle: int) -> float:
        """The centre's y in the world, where the road starts at `road.origin_m`."""
        return self.__in_plane(self.get_position_x(vehicle), self.get_position_y(vehicle)).imag

    def get_global_position_of_road_boundaries_at(self, vehicle: int, dx: float = 0.0) -> tuple[float, float]:
        """The global y of the left and of the right edge, so far ahead of the centre."""
        x = self.__true_position(vehicle)[0] + dx
        right, left = (self.__in_plane(x, float(y)).imag for y in self._world.road.open_over(x, x))
        return left, right

    def __in_plane(self, x: float, y: float) -> complex:
        return complex(self._world.scenario.road.in_plane(x, y))

    def __true_position(self, vehicle: int) -> tuple[float, float]:
        fleet, row = self._world.fleet, self._world.row(vehicle)
        return fleet.x_m.item(row), fleet.y_m.item(row)


def class_index(world: World, name: str) -> int:
    """Raises ValueError if there is no such class."""
    names = [kind.name for kind in world.scenario.vehicles.classes]
    if name not in names:
        raise ValueError(f"unknown vehicle class {name!r}{suggest(str(name), names)}")
    return names.index(name)


def bicycle_row(world: World, vehicle: int) -> int:
    """Raises ValueError if it has another model."""
    row = world.row(vehicle)
    kind = world.scenario.vehicles.classes[world.fleet.vehicle_class[row]]
    if not kind.is_bicycle:
        raise ValueError(
            f"vehicle {vehicle} is no bicycle, so it has no steering: "
            f"give its class {kind.name!r} model: bicycle"
        )
    return row


def lies_on(ramp: Ramp, x: float, y: float) -> bool:
    """For a point of the road."""
    return y < -1e-6 and ramp.extent_m[0] <= x <= ramp.extent_m[1]
