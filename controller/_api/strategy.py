"""The base class of every strategy, with TrafficFluid-Sim's names and meanings."""

from collections.abc import Mapping
from typing import Any, ClassVar

from controller._api.commands import Commands
from controller._api.divider import DividerApi
from controller._api.road import RoadQueries
from controller._api.road_commands import RoadCommands
from controller._api.segments import SegmentQueries
from controller._api.vehicles import VehicleQueries
from controller._scenario import Scenario


class Questions(VehicleQueries, RoadQueries, SegmentQueries):
    """Every question, which a strategy, a manager and a Simulation all have.

    Their helpers have two underscores, so that no name in a user's subclass can replace one.
    """

    @property
    def scenario(self) -> Scenario:
        """Every setting of the run."""
        return self._world.scenario

    @property
    def parameters(self) -> Mapping[str, Any]:
        """The parameters that the scenario gives this strategy or manager, filled up from `defaults`."""
        return self._seat.parameters

    def get_time_step_length(self) -> float:
        """The length of a step, in seconds."""
        return self._world.scenario.step_s

    def get_current_time_step(self) -> int:
        """The number of steps taken so far."""
        return self._world.step

    def get_last_step_time(self) -> float:
        """The seconds that the strategies took in the last step."""
        return self._world.stopwatch.last_step_s["strategy"]

    def get_last_step_app_time(self) -> float:
        """The seconds that everything but the strategies took in the last step."""
        return sum(self._world.stopwatch.last_step_s.values()) - self.get_last_step_time()

    def get_seed(self) -> int:
        """The scenario's seed."""
        return self._world.scenario.seed


class Api(Questions, Commands, RoadCommands, DividerApi):
    """Every question and command, which a strategy and a Simulation both have."""


class Strategy(Api):
    """The base class of whatever drives vehicles. Override the callbacks that you need.

    Call the questions and commands on `self`, from `simulation_initialize` on. The class attribute
    `defaults` declares the strategy's parameters, and the scenario's `strategy.parameters` are checked
    against their names and types. Without `defaults`, the parameters are passed on as they are.
    """

    defaults: ClassVar[Mapping[str, Any] | None] = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy keeps what the strategy has gathered, and leaves its run behind."""
        return {name: value for name, value in vars(self).items() if name not in ("_world", "_seat")}

    def simulation_initialize(self) -> None:
        """Called once, with a ring's vehicles in place and before their `event_vehicle_enter`."""

    def simulation_step(self) -> None:
        """Called before every step: apply accelerations here."""

    def simulation_finalize(self) -> None:
        """Called once, after the last step."""

    def event_vehicle_enter(self, vehicle: int) -> None:
        """Called when the vehicle has been put on the road."""

    def event_vehicle_exit(self, vehicle: int, has_arrived: bool) -> None:
        """Called just before the vehicle is taken off. `has_arrived` is false if it missed its exit."""

    def event_vehicles_collide(self, first: int, second: int) -> None:
        """Called after each step in which two bodies overlapped. The vehicles carry on."""

    def event_vehicle_out_of_bounds(self, vehicle: int) -> None:
        """Called after each step in which a body was past an edge of the road."""
