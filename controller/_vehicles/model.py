"""What the loop needs of a vehicle model."""

from abc import ABC, abstractmethod

from controller._road import Array, Fleet, Rows
from controller._scenario import Scenario


class VehicleModel(ABC):
    """For one direction. It keeps no state: all that is in the fleet.

    Commands are two rows, ax and ay. Controls are two rows too, of whatever moves a vehicle of this model.
    """

    def __init__(self, scenario: Scenario) -> None:
        self.step_s = scenario.step_s
        self.ring_length_m = scenario.road.ring_length_m

    def prepared(self, fleet: Fleet, rows: Rows | bool = True) -> Fleet:
        """With the rest of their state filled in, for vehicles that enter or get another model."""
        return fleet

    @abstractmethod
    def feasible(self, fleet: Fleet, commands: Array, steering: Array | None = None) -> Array:
        """The controls that come nearest to the commands. `steering` is NaN but where an angle was given."""

    @abstractmethod
    def move(self, fleet: Fleet, controls: Array) -> Fleet:
        """The fleet after one step of feasible controls."""

    def accelerations(self, fleet: Fleet, controls: Array) -> Array:
        """The rows of ax and ay that these controls would give."""
        return controls
