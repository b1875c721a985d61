"""The API's questions about the road and its detectors."""

from numpy.typing import ArrayLike

from controller._api.seat import Seat
from controller._api.vehicles import EDGE, class_index, lies_on
from controller._api.world import World
from controller._road import Array
from controller._road.fleet import order_of
from controller._scenario.messages import suggest
from controller._scenario.road import START, Ramp, RoadSettings


class RoadQueries:
    """Part of `Strategy`. An unknown edge or detector raises KeyError."""

    _world: World
    _seat: Seat

    def get_all_edges(self) -> list[int]:
        """The ids of the edges. The whole road is the one edge 0, although each ramp has an id too."""
        return [EDGE]

    def get_all_ids_in_edge(self, edge: int) -> list[int]:
        """The vehicles on that edge, sorted by x. For a ramp, they are those whose centres are on it."""
        fleet, ramp = self._world.fleet, self.__ramp(edge)
        rows = order_of(fleet).tolist()
        if ramp:
            rows = [row for row in rows if lies_on(ramp, fleet.x_m[row], fleet.y_m[row])]
        return list(fleet.ids[rows].tolist())

    def get_edge_name(self, edge: int) -> str:
        """The ramp's name, or `road` for edge 0."""
        return list(self._world.scenario.road.ramps)[edge - 1] if self.__ramp(edge) else "road"

    def get_edge_length(self, edge: int) -> float:
        """The length of the road, or of a ramp without its tapers, in metres."""
        return ramp.end_m - ramp.start_m if (ramp := self.__ramp(edge)) else self._world.road.length_m

    def get_edge_width(self, edge: int) -> float:
        """The nominal width of the road or of a ramp, in metres, without insets."""
        return (self.__ramp(edge) or self._world.scenario.road).width_m

    def get_road_boundaries(
        self, start: ArrayLike, end: ArrayLike, *, ramps: bool = True
    ) -> tuple[Array, Array]:
        """The innermost y of the right and of the left edge, on each stretch from start to end.

        It takes numbers or arrays, and answers for the road as it is now. Where the whole width is closed,
        the edges meet.
        """
        return self._world.road.open_over(start, end, ramps=ramps)

    def get_speed_limit(self, x: ArrayLike) -> Array | float:
        """The limit in m/s at a place, or at each place of an array. It is infinite where there is none."""
        limits = self._world.road.limits.at(x)
        return limits if limits.ndim else float(limits)

    def get_ramp_queue(self, ramp: str) -> int:
        """How many wait to enter by the on-ramp of that name, or at the road's "start". Raises ValueError."""
        if ramp != START:
            ramp = on_ramp_named(self._world.scenario.road, ramp)
        return self._world.traffic.queues.get(ramp, 0)

    def get_detectors_ids(self) -> list[int]:
        """The ids of the loops, in order along the road."""
        return list(range(len(self._world.traffic.crossings)))

    def get_detector_name(self, detector: int) -> str:
        """The loop's name, as in detectors.csv."""
        return self._world.scenario.loops[self.__checked_detector(detector)].name

    def get_detector_value(self, detector: int) -> int:
        """The front bumpers that have passed since you last read this loop. Reading changes no result."""
        return self.__read(detector, None)

    def get_detector_value_for_type(self, detector: int, vehicle_class: str) -> int:
        """The front bumpers of one class that have passed since you last read this loop for that class."""
        return self.__read(detector, class_index(self._world, vehicle_class))

    def get_detectors_values(self) -> list[int]:
        """The result of `get_detector_value` for every loop."""
        return [self.get_detector_value(detector) for detector in self.get_detectors_ids()]

    def __read(self, detector: int, kind: int | None) -> int:
        self._world.backlog.work(then=self._world.take_late_readings)
        counts = self._world.traffic.crossings[self.__checked_detector(detector)]
        read = self._seat.crossings_read
        total = int(counts.sum() if kind is None else counts[kind])
        count, read[detector, kind] = total - read.get((detector, kind), 0), total
        return count

    def __checked_detector(self, detector: int) -> int:
        if detector not in range(len(self._world.traffic.crossings)):
            raise KeyError(f"no detector has id {detector}")
        return detector

    def __ramp(self, edge: int) -> Ramp | None:
        if edge == EDGE:
            return None
        if edge not in range(len(self._world.road.exits_m)):
            raise KeyError(f"no edge has id {edge}")
        return list(self._world.scenario.road.ramps.values())[edge - 1]


def on_ramp_named(road: RoadSettings, name: object) -> str:
    """The ramp's own name, for that or its meter's. Raises ValueError if there is none."""
    entries = road.entries
    if isinstance(name, str) and road.ramp_called(name) in entries:
        return road.ramp_called(name)
    if isinstance(name, str) and name in road.exits:
        raise ValueError(f"the ramp {name!r} is an off-ramp, which has no meter and no queue")
    hint = suggest(str(name), entries) if entries else "; this road has no on-ramp"
    raise ValueError(f"unknown ramp {name!r}{hint}")
