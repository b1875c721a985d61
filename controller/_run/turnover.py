"""Vehicles coming and going, kept in step between the simulator, the world and the strategies."""

import numpy as np

from controller._api import World
from controller._errors import InputError
from controller._results.trips import Trips
from controller._road import Fleet, Rows
from controller._road.fleet import join
from controller._run.arrivals import sources_by_origin
from controller._run.entrances import Entrance
from controller._run.journeys import Journeys
from controller._run.setup import DirectionSetup
from controller._run.wrappers import put_off, timed
from controller._simulator import Simulator


class Turnover:
    """The only place where the fleet gains or loses a row."""

    def __init__(self, setup: DirectionSetup, simulator: Simulator, world: World, trips: Trips) -> None:
        self._setup, self._simulator, self.world, self._trips = setup, simulator, world, trips
        self._shielded = setup.scenario.safety.shield
        origins = {} if setup.scenario.is_ring else sources_by_origin(setup.scenario)
        self._entrances = [
            Entrance(world, setup.cast, origin, sources) for origin, sources in origins.items() if sources
        ]
        self.journeys = Journeys(world)
        world.refit = self._refitted

    def place_first_vehicles(self) -> None:
        """Those that stand on a ring."""
        self._add(self._setup.fleet, self._setup.fleet)
        self.world.traffic.next_id += len(self._setup.fleet)

    def welcome_first_vehicles(self) -> None:
        """Let the strategies initialise, tell them of those vehicles, and let in any that they add."""
        self._setup.cast.tell("simulation_initialize")
        self._announce(self._setup.fleet)
        self.admit_requests()
        if self._shielded and (unsafe := self.world.traffic.requests):
            name = self.world.traffic.names[int(unsafe[0].ids[0])]
            raise InputError(
                f"unsafe start: vehicle {name!r} could not brake to a stop without touching another "
                "or leaving the road; give it more room or less speed"
            )

    @property
    def waiting(self) -> int:
        """Those that were requested by a strategy or are due at an entrance, and have not entered."""
        return len(self.world.traffic.requests) + sum(entrance.waiting for entrance in self._entrances)

    @timed("entries_and_exits")
    def let_leave_and_enter(self, before: Fleet) -> None:
        """After the step from `before`."""
        leaving = self.journeys.find_leaving(before)
        if missed := [event.vehicle for event in self.world.report.events if event.kind == "missed_exit"]:
            self._record_missed_exits(missed)
        if np.count_nonzero(leaving):
            for vehicle, has_arrived in self.journeys.end(leaving).items():
                self._setup.cast.tell("event_vehicle_exit", vehicle, has_arrived)
            self._take_off(leaving)
            self.world.remove(leaving)
        for entrance in self._entrances:
            for entered in entrance.admit(self._try_to_enter):
                self._announce(entered)
        self.admit_requests()
        self.world.traffic.queues = {entrance.name: entrance.waiting for entrance in self._entrances}
        self.journeys.queue(self.waiting)

    def admit_requests(self) -> None:
        """Let in those that were inserted by name. The list may grow, as strategies hear of each."""
        requests, place = self.world.traffic.requests, 0
        while place < len(requests):
            vehicle = self._setup.cast.with_drivers(requests[place])
            if self._try_to_enter(vehicle, only_if_safe=self._shielded):
                del requests[place]
                self._announce(vehicle)
            else:
                place += 1

    def _try_to_enter(self, vehicle: Fleet, only_if_safe: bool = True) -> bool:
        vehicle = self._setup.model.prepared(vehicle)
        joined = join(self.world.fleet, vehicle)
        if only_if_safe and not self._setup.shield.is_safe(self.world.road, joined, len(joined) - 1):
            return False
        self._add(vehicle, joined)
        return True

    def _add(self, entering: Fleet, joined: Fleet) -> None:
        self._put_in(entering)
        self.world.add(joined)
        self.journeys.begin(entering)

    def _announce(self, entering: Fleet) -> None:
        for vehicle in entering.ids.tolist():
            self._setup.cast.tell("event_vehicle_enter", vehicle)

    def _refitted(self, fleet: Fleet, row: int) -> Fleet:
        fleet, classes = self._setup.cast.with_drivers(fleet), self.world.scenario.vehicles.classes
        if classes[fleet.vehicle_class[row]].model != classes[self.world.fleet.vehicle_class[row]].model:
            fleet = self._setup.model.prepared(fleet, fleet.ids == fleet.ids[row])
        if self._shielded and not self._setup.shield.is_safe(self.world.road, fleet, row):
            raise ValueError(
                f"in that class, vehicle {fleet.ids[row]} could not stop clear of others and the edges"
            )
        return fleet

    @put_off
    @timed("entries_and_exits")
    def _put_in(self, entering: Fleet) -> None:
        self._simulator.insert(self.world.scenario.direction, entering)
        self._trips.begin(entering)

    @put_off
    @timed("entries_and_exits")
    def _take_off(self, leaving: Rows) -> None:
        self._simulator.remove(self.world.scenario.direction, leaving)
        self._trips.end(leaving)

    @put_off
    def _record_missed_exits(self, vehicles: list[int]) -> None:
        self._trips.miss(vehicles)
