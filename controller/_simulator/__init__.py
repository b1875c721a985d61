"""What carries out a run's steps and measures them. This is the only code that knows SUMO."""

from controller._scenario import Scenario
from controller._simulator.simulator import Decision, Move, Simulator, WindowClosed
from controller._simulator.sumo_drives import SumoDrives
from controller._simulator.sumo_follows import SumoFollows

__all__ = ["Decision", "Move", "Simulator", "WindowClosed", "simulator_for"]


def simulator_for(scenario: Scenario) -> type[Simulator]:
    """The one place that chooses the implementation."""
    if any(strategy.name == "lanes" for strategy in scenario.class_strategies):
        return SumoDrives
    return SumoFollows
