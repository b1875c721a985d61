"""Vehicles coming and going, kept in step between SUMO, the world and the strategy."""

import functools

from controller._api import World
from controller._errors import InputError
from controller._results.trips import Trips
from controller._road import Fleet
from controller._road.fleet import join
from controller._run.arrivals import sources_by_origin
from controller._run.entrances import Entrance
from controller._run.journeys import Journeys
from controller._run.setup import Setup
from controller._simulator import AnySimulator


class Traffic:
    """The only place where the fleet gains or loses a row."""

    def __init__(self, setup: Setup, world: World, simulator: AnySimulator, trips: Trips) -> None:
        self._setup, self._world, self._simulator, self._trips = setup, world, simulator, trips
        origins = {} if setup.road.is_ring else sources_by_origin(setup.scenario)
        self._entrances = [Entrance(world, setup.cast, *pair) for pair in origins.items() if pair[1]]
        self._inserted = len(setup.fleet)
        self.journeys = Journeys(world, bool(setup.cast.lanes))
        world.refit = functools.partial(_refitted, setup)

    @property
    def demanded(self) -> int:
        """All that were placed, requested by the strategy, or due at an entrance."""
        return self._inserted + len(self._world.requests) + sum(e.demanded for e in self._entrances)

    def start(self) -> None:
        """Place the first vehicles, and those that the strategy adds as it initialises."""
        self._add(self._setup.fleet, self._setup.fleet)
        self._setup.cast.tell("simulation_initialize")
        self._announce(self._setup.fleet)
        self.admit_requests()
        if self._setup.shielded and (unsafe := self._world.requests[:1]):
            name = self._world.names[int(unsafe[0].ids[0])]
            raise InputError(
                f"unsafe start: vehicle {name!r} could not brake to a stop without touching another "
                "or leaving the road; give it more room or less speed"
            )

    def update(self, before: Fleet) -> None:
        """After the step from `before`: take off those that leave, then let in those that can enter."""
        world = self._world
        leaving = self.journeys.find_leaving(before)
        if missed := [event.vehicle for event in world.events if event.kind == "missed_exit"]:
            world.backlog.add("entries_and_exits", self._trips.miss, missed)
        if leaving is not None:
            for vehicle, has_arrived in self.journeys.end(leaving).items():
                self._setup.cast.tell("event_vehicle_exit", vehicle, has_arrived)
            world.backlog.add("entries_and_exits", self._simulator.remove, leaving)
            world.backlog.add("entries_and_exits", self._trips.end, leaving)
            world.remove(leaving)
        for entrance in self._entrances:
            entrance.admit(self._try_to_enter)
        self.admit_requests()
        self.journeys.queue(len(world.requests) + sum(e.demanded - e.entered for e in self._entrances))

    def admit_requests(self) -> None:
        """Let in those that were inserted by name. The list may grow, as strategies hear of each."""
        requests, waiting = self._world.requests, 0
        while waiting < len(requests):
            if self._try_to_enter(
                self._setup.cast.with_drivers(requests[waiting]), only_if_safe=self._setup.shielded
            ):
                del requests[waiting]
                self._inserted += 1
            else:
                waiting += 1

    def _try_to_enter(self, vehicle: Fleet, only_if_safe: bool = True) -> bool:
        joined = join(self._world.fleet, vehicle)
        if only_if_safe and not self._setup.shield.is_safe(self._world.road, joined, len(joined) - 1):
            return False
        self._add(vehicle, joined)
        self._announce(vehicle)
        return True

    def _add(self, entering: Fleet, joined: Fleet) -> None:
        self._world.backlog.add("entries_and_exits", self._simulator.insert, entering)
        self._world.backlog.add("entries_and_exits", self._trips.begin, entering)
        self._world.add(entering, joined)
        self.journeys.begin(entering)

    def _announce(self, entering: Fleet) -> None:
        for vehicle in entering.ids.tolist():
            self._setup.cast.tell("event_vehicle_enter", vehicle)


def _refitted(setup: Setup, fleet: Fleet, row: int) -> Fleet:
    fleet = setup.cast.with_drivers(fleet)
    if setup.shielded and not setup.shield.is_safe(setup.road, fleet, row):
        raise ValueError(
            f"in that class, vehicle {fleet.ids[row]} could not stop clear of others and the edges"
        )
    return fleet
