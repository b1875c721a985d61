"""What the loop needs of a vehicle model."""

from abc import ABC, abstractmethod

from controller._road import Array, Fleet
from controller._scenario import Scenario


class VehicleModel(ABC):
    """It keeps no state: all that is in the fleet. Commands are two rows, ax and ay."""

    def __init__(self, scenario: Scenario) -> None:
        self.step_s = scenario.step_s
        self.ring_length_m = scenario.road.ring_length_m

    @abstractmethod
    def feasible(self, fleet: Fleet, commands: Array) -> Array:
        """The nearest commands that these vehicles can carry out."""

    @abstractmethod
    def move(self, fleet: Fleet, commands: Array) -> Fleet:
        """The fleet after one step of feasible commands."""
