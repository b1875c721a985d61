"""The API's questions about the road, its detectors and its segments."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from controller._api.seat import Seat
from controller._api.vehicles import EDGE
from controller._api.world import World
from controller._road import Array


class RoadQueries:
    """Part of `Strategy`. An unknown edge or detector raises KeyError."""

    _world: World
    _seat: Seat

    def get_all_edges(self) -> list[int]:
        """The whole road is one edge."""
        return [EDGE]

    def get_all_ids_in_edge(self, edge: int) -> list[int]:
        """Sorted by x."""
        _check_edge(edge)
        return list(self._world.by_position()[0])

    def get_edge_name(self, edge: int) -> str:
        """Always "road"."""
        _check_edge(edge)
        return "road"

    def get_edge_length(self, edge: int) -> float:
        """In metres."""
        _check_edge(edge)
        return self._world.road.length_m

    def get_edge_width(self, edge: int) -> float:
        """The nominal width, without insets or ramps."""
        _check_edge(edge)
        return self._world.scenario.road.width_m

    def get_road_boundaries(
        self, start: ArrayLike, end: ArrayLike, *, ramps: bool = True
    ) -> tuple[Array, Array]:
        """The innermost y of the right and of the left edge, on each stretch from start to end."""
        return self._world.road.edges_over(start, end, ramps=ramps)

    def get_speed_limit(self, x: ArrayLike) -> Array | float:
        """At a place, or at each of an array's. It is infinite where there is none."""
        limits = self._world.road.limits.at(x)
        return limits if limits.ndim else float(limits)

    def get_detectors_ids(self) -> list[int]:
        """In order along the road."""
        return list(range(len(self._world.crossings)))

    def get_detector_name(self, detector: int) -> str:
        """As in detectors.csv."""
        return detector_name(self._checked_detector(detector))

    def get_detector_value(self, detector: int) -> int:
        """Front bumpers since this detector was last read. Reading resets it."""
        total, read = int(self._world.crossings[self._checked_detector(detector)]), self._seat.crossings_read
        count, read[detector] = total - read.get(detector, 0), total
        return count

    def get_detectors_values(self) -> list[int]:
        """Read, and so reset, every detector."""
        return [self.get_detector_value(detector) for detector in self.get_detectors_ids()]

    def get_number_of_vehicles_on_segment_region_on_edge(self, edge: int, start: float, end: float) -> int:
        """Front bumpers in [start, end)."""
        return int(self._on_segment(edge, start, end).sum())

    def get_density_on_segment_region_on_edge(self, edge: int, start: float, end: float) -> float:
        """In veh/km."""
        return self.get_number_of_vehicles_on_segment_region_on_edge(edge, start, end) * 1000 / (end - start)

    def get_average_speed_on_segment_region_on_edge(self, edge: int, start: float, end: float) -> float:
        """In m/s; 0 for an empty segment."""
        speeds = self._world.fleet.vx_mps[self._on_segment(edge, start, end)]
        return float(speeds.mean()) if len(speeds) else 0.0

    def get_density_per_segment_per_edge(self, edge: int, length: float) -> list[float]:
        """In veh/km, for segments of this length from x = 0. The last may be shorter."""
        total = self.get_edge_length(edge)
        if not length > 0:
            raise ValueError(f"a segment's length must be positive, not {length}")
        limits = np.append(np.arange(max(1, math.ceil(total / length - 1e-9))) * min(length, total), total)
        fronts = self._front_bumpers()
        return list((np.histogram(fronts[fronts < total], limits)[0] * 1000 / np.diff(limits)).tolist())

    def _on_segment(self, edge: int, start: float, end: float) -> NDArray[np.bool_]:
        if not 0 <= start < end <= self.get_edge_length(edge):
            raise ValueError(f"a segment needs 0 <= start < end <= the edge's length, not {start} to {end}")
        fronts = self._front_bumpers()
        return (start <= fronts) & (fronts < end)

    def _front_bumpers(self) -> Array:
        return self._world.road.wrap(self._world.fleet.x_m + self._world.fleet.length_m / 2)

    def _checked_detector(self, detector: int) -> int:
        if detector not in range(len(self._world.crossings)):
            raise KeyError(f"no detector has id {detector}")
        return detector


def detector_name(detector: int) -> str:
    """The name that the API and the results share."""
    return f"d{detector}"


def _check_edge(edge: int) -> None:
    if edge != EDGE:
        raise KeyError(f"no edge has id {edge}")
