"""The API's questions about stretches of the road."""

import math
from typing import NamedTuple

import numpy as np

from controller._api.vehicles import EDGE, class_index
from controller._api.world import World
from controller._road import Array, Rows
from controller._road.seam import wrap
from controller._scenario.messages import suggest


class StretchReading(NamedTuple):
    """What is on a named stretch. The speed of an empty one is 0."""

    vehicles: int
    density_veh_per_km: float
    speed_mps: float


class SegmentQueries:
    """Part of `Strategy`. A vehicle counts by its front bumper, and is on a ramp if its centre is."""

    _world: World

    def get_number_of_vehicles_on_segment_region_on_edge(self, edge: int, start: float, end: float) -> int:
        """How many front bumpers lie from `start` up to, but not at, `end`. `edge` must be 0."""
        return int(self.__on_segment(edge, start, end).sum())

    def get_number_of_vehicles_on_segment_region_on_edge_only_highway(
        self, edge: int, start: float, end: float
    ) -> int:
        """How many vehicles are on the segment, leaving out those whose centres are on a ramp."""
        return int((self.__on_segment(edge, start, end) & (self._world.fleet.y_m >= 0)).sum())

    def get_number_of_vehicles_on_segment_region_on_edge_only_ramp(
        self, edge: int, start: float, end: float
    ) -> int:
        """How many vehicles on the segment have their centres on a ramp."""
        return int((self.__on_segment(edge, start, end) & (self._world.fleet.y_m < 0)).sum())

    def get_density_on_segment_region_on_edge(self, edge: int, start: float, end: float) -> float:
        """The segment's density, in veh/km."""
        return self.get_number_of_vehicles_on_segment_region_on_edge(edge, start, end) * 1000 / (end - start)

    def get_density_on_segment_region_on_edge_only_highway(
        self, edge: int, start: float, end: float
    ) -> float:
        """The segment's density in veh/km, leaving out the vehicles on ramps."""
        count = self.get_number_of_vehicles_on_segment_region_on_edge_only_highway(edge, start, end)
        return count * 1000 / (end - start)

    def get_density_on_segment_region_on_edge_only_ramp(self, edge: int, start: float, end: float) -> float:
        """The segment's density in veh/km, of the vehicles on ramps alone."""
        count = self.get_number_of_vehicles_on_segment_region_on_edge_only_ramp(edge, start, end)
        return count * 1000 / (end - start)

    def get_density_on_segment_region_on_edge_for_type(
        self, edge: int, start: float, end: float, vehicle_class: str
    ) -> float:
        """The segment's density in veh/km, of one class alone."""
        return int(self.__on_segment(edge, start, end, vehicle_class).sum()) * 1000 / (end - start)

    def get_average_speed_on_segment_region_on_edge(self, edge: int, start: float, end: float) -> float:
        """The mean speed on the segment, in m/s. An empty segment has 0."""
        return self.__mean_speed(self.__on_segment(edge, start, end))

    def get_average_speed_on_segment_region_on_edge_for_type(
        self, edge: int, start: float, end: float, vehicle_class: str
    ) -> float:
        """The mean speed of one class on the segment, in m/s. It is 0 if there is none of that class."""
        return self.__mean_speed(self.__on_segment(edge, start, end, vehicle_class))

    def get_density_per_segment_per_edge(self, edge: int, length: float) -> list[float]:
        """The densities in veh/km of segments of this length, from x = 0. The last may be shorter."""
        total, fronts = self._world.road.length_m, self.__front_bumpers(edge)
        if not length > 0:
            raise ValueError(f"a segment's length must be positive, not {length}")
        limits = np.append(np.arange(max(1, math.ceil(total / length - 1e-9))) * min(length, total), total)
        return list((np.histogram(fronts[fronts < total], limits)[0] * 1000 / np.diff(limits)).tolist())

    def get_stretch(self, name: str) -> StretchReading:
        """The `vehicles`, `density_veh_per_km` and `speed_mps` of one of `detectors.stretches`.

        Vehicles in the stretch's queue count as standing. Raises KeyError for an unknown name.
        """
        stretches = {stretch.name: stretch for stretch in self._world.scenario.detectors.stretches}
        if name not in stretches:
            hint = suggest(str(name), stretches) if stretches else "; detectors.stretches has none"
            raise KeyError(f"unknown stretch {name!r}{hint}")
        stretch, fleet = stretches[name], self._world.fleet
        rows = self.__on_segment(EDGE, stretch.start_m, stretch.end_m)
        if stretch.y_m:
            rows &= (stretch.y_m[0] <= fleet.y_m) & (fleet.y_m < stretch.y_m[1])
        count = int(rows.sum()) + self._world.traffic.queues.get(stretch.queue_of or "", 0)
        speed_mps = float(fleet.vx_mps[rows].sum()) / max(count, 1)
        return StretchReading(count, count * 1000 / (stretch.end_m - stretch.start_m), speed_mps)

    def __on_segment(self, edge: int, start: float, end: float, vehicle_class: str | None = None) -> Rows:
        world, fronts = self._world, self.__front_bumpers(edge)
        if not 0 <= start < end <= world.road.length_m:
            raise ValueError(f"a segment needs 0 <= start < end <= the edge's length, not {start} to {end}")
        rows = (start <= fronts) & (fronts < end)
        if vehicle_class is not None:
            rows &= world.fleet.vehicle_class == class_index(world, vehicle_class)
        return rows

    def __mean_speed(self, rows: Rows) -> float:
        return float(self._world.fleet.vx_mps[rows].mean()) if rows.any() else 0.0

    def __front_bumpers(self, edge: int) -> Array:
        if edge != EDGE:
            raise KeyError(f"segments lie on the road, whose id is {EDGE}, and not on an edge with id {edge}")
        fleet = self._world.fleet
        return wrap(fleet.x_m + fleet.length_m / 2, self._world.road.ring_length_m)
