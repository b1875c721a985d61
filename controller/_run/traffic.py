"""Vehicles coming and going, kept in step between SUMO, the world and the strategy."""

from controller._api import World
from controller._errors import InputError
from controller._results.trips import Trips
from controller._road import Fleet
from controller._road.fleet import join
from controller._run.entrances import Entrance
from controller._run.journeys import Journeys
from controller._run.setup import Setup
from controller._simulator import AnySimulator


class Traffic:
    """The only place where the fleet gains or loses a row."""

    def __init__(self, setup: Setup, world: World, simulator: AnySimulator, trips: Trips) -> None:
        self._setup = setup
        self._world = world
        self._simulator = simulator
        self._entrances = [] if setup.road.is_ring else [Entrance(world, ramp=False)]
        self._entrances += [Entrance(world, ramp=True)] if setup.scenario.road.on_ramp else []
        self._inserted = len(setup.fleet)
        self.journeys = Journeys(world, trips)

    @property
    def demanded(self) -> int:
        """All that were placed, requested by the strategy, or due at an entrance."""
        return self._inserted + len(self._world.requests) + sum(e.demanded for e in self._entrances)

    def start(self) -> None:
        """Place the first vehicles, and those that the strategy adds as it initialises."""
        self._add(self._setup.fleet)
        self._setup.cast.tell("simulation_initialize")
        self._announce(self._setup.fleet)
        self.admit_requests()
        if self._setup.shielded and (unsafe := self._world.requests[:1]):
            name = self._world.names[int(unsafe[0].ids[0])]
            raise InputError(
                f"unsafe start: vehicle {name!r} could not brake to a stop without touching another "
                "or leaving the road; give it more room or less speed"
            )

    def update(self) -> None:
        """After a step: take off those that leave, then let in those that can enter."""
        world = self._world
        if not world.road.is_ring and (leaving := self.journeys.find_leaving()).any():
            for vehicle, has_arrived in self.journeys.end(leaving).items():
                self._setup.cast.tell("event_vehicle_exit", vehicle, has_arrived)
            self._simulator.remove(leaving)
            world.remove(leaving)
        for entrance in self._entrances:
            entrance.admit(self._try_to_enter)
        self.admit_requests()
        self.journeys.queue(len(world.requests) + sum(e.demanded - e.entered for e in self._entrances))

    def admit_requests(self) -> None:
        """Let in those that were inserted by name. The list may grow, as strategies hear of each."""
        requests, waiting = self._world.requests, 0
        while waiting < len(requests):
            if self._try_to_enter(requests[waiting], only_if_safe=self._setup.shielded):
                del requests[waiting]
                self._inserted += 1
            else:
                waiting += 1

    def _try_to_enter(self, vehicle: Fleet, only_if_safe: bool = True) -> bool:
        fleet, vehicle = self._world.fleet, self._setup.cast.with_drivers(vehicle)
        if only_if_safe and self._setup.shield.unsafe_rows(join(fleet, vehicle), len(fleet)):
            return False
        self._add(vehicle)
        self._announce(vehicle)
        return True

    def _add(self, entering: Fleet) -> None:
        self._simulator.insert(entering)
        self._world.add(entering)
        self.journeys.begin(entering)

    def _announce(self, entering: Fleet) -> None:
        for vehicle in entering.ids.tolist():
            self._setup.cast.tell("event_vehicle_enter", vehicle)
