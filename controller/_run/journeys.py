"""Who leaves the road, and the account of every vehicle."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from controller._api import World
from controller._results.metrics import ratio
from controller._results.trips import Trips
from controller._road import Fleet


class Journeys:
    """Counts cover the whole run; rates and times cover what ends after the warm-up."""

    def __init__(self, world: World, trips: Trips) -> None:
        self._world, self._trips = world, trips
        self._missed: set[int] = set()
        self._left = self._exits_taken = self._missed_exits = 0
        self._queue = self._longest_queue = 0
        self._entries = self._measured = 0
        self._travel_s = self._delay_s = self._waiting_s = 0.0

    def begin(self, entering: Fleet) -> None:
        """Vehicles that have just entered."""
        self._trips.begin(entering)
        self._entries += len(entering) * self._measuring

    def queue(self, waiting: int) -> None:
        """How many are left waiting in this step."""
        self._queue, self._longest_queue = waiting, max(self._longest_queue, waiting)
        self._waiting_s += waiting * self._world.scenario.step_s * self._measuring

    def find_leaving(self) -> NDArray[np.bool_]:
        """Those past the road's end, and those wholly on the off-ramp as they reach their exit.

        One that reaches its exit anywhere else has missed it, and drives on to the end.
        """
        fleet, road = self._world.fleet, self._world.scenario.road
        leaving = fleet.x_m >= road.length_m
        if road.off_ramp:
            due = fleet.exiting & (fleet.x_m >= road.off_ramp.exit_m)
            taken = due & (fleet.y_m + fleet.width_m / 2 <= 0)
            self._exits_taken += int(taken.sum())
            self._missed_exits += int((due & ~taken).sum())
            self._missed.update(fleet.ids[due & ~taken].tolist())
            self._world.update(replace(fleet, exiting=fleet.exiting & ~(due & ~taken)))
            leaving |= taken
        return leaving

    def end(self, leaving: NDArray[np.bool_]) -> dict[int, bool]:
        """Close their accounts. Returns, by id, whether each arrived where it was bound."""
        travel_s, delay_s = self._trips.end(leaving)
        self._left += len(travel_s)
        if self._measuring:
            self._measured += len(travel_s)
            self._travel_s += float(travel_s.sum())
            self._delay_s += float(delay_s.sum())
        arrived = {
            vehicle: vehicle not in self._missed for vehicle in self._world.fleet.ids[leaving].tolist()
        }
        self._missed -= arrived.keys()
        return arrived

    def figures(self) -> dict[str, float | None]:
        """By their names in the summary."""
        scenario = self._world.scenario
        measured_s = max(self._world.step - scenario.warmup_steps, 0) * scenario.step_s
        return {
            "vehicles_queued": self._queue,
            "vehicles_on_road": len(self._world.fleet),
            "vehicles_left": self._left,
            "longest_queue": self._longest_queue,
            "exits_taken": self._exits_taken,
            "missed_exits": self._missed_exits,
            "throughput_veh_per_h": None if scenario.is_ring else ratio(self._measured * 3600, measured_s),
            "travel_time_s": ratio(self._travel_s, self._measured),
            "delay_s": ratio(self._delay_s, self._measured),
            "queue_wait_s": ratio(self._waiting_s, self._entries),
        }

    @property
    def _measuring(self) -> bool:
        return self._world.step > self._world.scenario.warmup_steps
