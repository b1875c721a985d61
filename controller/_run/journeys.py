"""Who leaves the road, and the count of queues and exits."""

from dataclasses import dataclass, field

import numpy as np

from controller._api import Event, World
from controller._results.metrics import ratio
from controller._road import Fleet, Rows
from controller._road.fleet import advances, changed_in


@dataclass
class _Tally:
    """Counts cover the whole run, and the last two what comes after the warm-up."""

    past_their_exits: set[int] = field(default_factory=set)
    entered: int = 0
    left: int = 0
    exits_taken: int = 0
    missed_exits: int = 0
    queue: int = 0
    longest_queue: int = 0
    queued_steps: int = 0  # of all vehicles together
    entries: int = 0
    waiting_s: float = 0.0


class Journeys:
    """Decides who leaves, and counts."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._tally = _Tally()

    @property
    def entered(self) -> int:
        """All that have been on the road."""
        return self._tally.entered

    @property
    def queued_s(self) -> float:
        """The time that all together have spent in the queues."""
        return self._tally.queued_steps * self._world.scenario.step_s

    def begin(self, entering: Fleet) -> None:
        """Vehicles that have just entered."""
        self._tally.entered += len(entering)
        if self._measuring:
            self._tally.entries += len(entering)

    def queue(self, waiting: int) -> None:
        """How many are left waiting in this step."""
        self._tally.queued_steps += self._tally.queue  # They have waited through the step.
        self._tally.queue = waiting
        self._tally.longest_queue = max(self._tally.longest_queue, waiting)
        if self._measuring:
            self._tally.waiting_s += waiting * self._world.scenario.step_s

    def find_leaving(self, before: Fleet) -> Rows:
        """Those past the road's end or their last lap's, and those on their off-ramp at its exit."""
        world, fleet = self._world, self._world.fleet
        leaving = fleet.x_m >= world.road.length_m
        if np.count_nonzero(due := fleet.x_m >= fleet.exit_m):
            leaving |= self._take_exits(due)
        if on_last_lap := list(world.traffic.on_last_lap):
            reached_m = before.x_m + advances(before, fleet, world.scenario.step_s, world.road.ring_length_m)
            leaving |= np.isin(fleet.ids, on_last_lap) & (reached_m >= world.road.length_m)
        return leaving

    def end(self, leaving: Rows) -> dict[int, bool]:
        """By id, whether each arrived where it was bound."""
        arrived = {v: v not in self._tally.past_their_exits for v in self._world.fleet.ids[leaving].tolist()}
        self._tally.left += len(arrived)
        self._tally.past_their_exits -= arrived.keys()
        return arrived

    @staticmethod
    def figures(parts: list["Journeys"]) -> dict[str, float | None]:
        """Of these directions together, by their names in the summary."""
        tallies = [part._tally for part in parts]
        return {
            "vehicles_queued": sum(tally.queue for tally in tallies),
            "vehicles_on_road": sum(len(part._world.fleet) for part in parts),
            "vehicles_left": sum(tally.left for tally in tallies),
            "longest_queue": sum(tally.longest_queue for tally in tallies),
            "exits_taken": sum(tally.exits_taken for tally in tallies),
            "missed_exits": sum(tally.missed_exits for tally in tallies),
            "queue_wait_s": ratio(
                sum(tally.waiting_s for tally in tallies), sum(tally.entries for tally in tallies)
            ),
        }

    def _take_exits(self, due: Rows) -> Rows:
        """One that reaches its exit beside the ramp has missed it, and drives on to the end."""
        world, fleet = self._world, self._world.fleet
        taken = due & world.formation.on_off_ramp(fleet)
        self._tally.exits_taken += int(taken.sum())
        missed = due & ~taken
        if ids := fleet.ids[missed].tolist():
            self._tally.missed_exits += len(ids)
            self._tally.past_their_exits.update(ids)
            world.report.events += [Event("missed_exit", vehicle) for vehicle in ids]
            to_end = {name: value for name, value in world.road.route(0, 0).items() if name != "origin"}
            world.update(changed_in(fleet, missed, **to_end))
        return taken

    @property
    def _measuring(self) -> bool:
        return self._world.step > self._world.scenario.warmup_steps
