"""Who leaves the road, and the count of queues and exits."""

import numpy as np

from controller._api import Event, World
from controller._results.metrics import ratio
from controller._road import Fleet, Rows
from controller._road.fleet import changed_in, distances_driven


class Journeys:
    """Counts cover the whole run, and the wait what comes after the warm-up.

    With `routed`, SUMO's own drivers drive, who cannot miss an exit.
    """

    def __init__(self, world: World, routed: bool) -> None:
        self._world, self._routed = world, routed
        self._missed: set[int] = set()
        self._left = self._exits_taken = self._missed_exits = 0
        self._queue = self._longest_queue = self._entries = 0
        self._waiting_s = 0.0

    def begin(self, entering: Fleet) -> None:
        """Vehicles that have just entered."""
        self._entries += len(entering) * self._measuring

    def queue(self, waiting: int) -> None:
        """How many are left waiting in this step."""
        self._queue, self._longest_queue = waiting, max(self._longest_queue, waiting)
        self._waiting_s += waiting * self._world.scenario.step_s * self._measuring

    def find_leaving(self, before: Fleet) -> Rows | None:
        """Those past the road's end, and those wholly on their off-ramp as they reach the exit."""
        world, fleet = self._world, self._world.fleet
        if not world.road.is_ring:
            leaving = fleet.x_m >= world.road.length_m
            if (due := fleet.x_m >= fleet.exit_m).any():
                leaving |= self._take_exits(due)
        elif world.on_last_lap:
            driven = distances_driven(before.vx_mps, fleet.vx_mps, world.scenario.step_s)
            leaving = np.isin(fleet.ids, list(world.on_last_lap)) & (
                before.x_m + driven >= world.road.length_m
            )
        else:
            return None
        return leaving if leaving.any() else None

    def end(self, leaving: Rows) -> dict[int, bool]:
        """By id, whether each arrived where it was bound."""
        arrived = {v: v not in self._missed for v in self._world.fleet.ids[leaving].tolist()}
        self._left += len(arrived)
        self._missed -= arrived.keys()
        return arrived

    def figures(self) -> dict[str, float | None]:
        """By their names in the summary."""
        return {
            "vehicles_queued": self._queue,
            "vehicles_on_road": len(self._world.fleet),
            "vehicles_left": self._left,
            "longest_queue": self._longest_queue,
            "exits_taken": self._exits_taken,
            "missed_exits": self._missed_exits,
            "queue_wait_s": ratio(self._waiting_s, self._entries),
        }

    def _take_exits(self, due: Rows) -> Rows:
        """One that reaches its exit beside the ramp has missed it, and drives on to the end."""
        world, fleet = self._world, self._world.fleet
        taken = due & ((fleet.y_m + fleet.width_m / 2 <= 0) | self._routed)
        self._exits_taken += int(taken.sum())
        if ids := fleet.ids[missed := due & ~taken].tolist():
            self._missed_exits += len(ids)
            self._missed.update(ids)
            world.events += [Event("missed_exit", vehicle) for vehicle in ids]
            to_end = {name: value for name, value in world.road.route(0, 0).items() if name != "origin"}
            world.update(changed_in(fleet, missed, **to_end))
        return taken

    @property
    def _measuring(self) -> bool:
        return self._world.step > self._world.scenario.warmup_steps
