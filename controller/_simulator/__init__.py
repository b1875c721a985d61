"""What carries out a run's steps and measures them. This is the only code that knows SUMO."""

from controller._scenario import Scenario
from controller._simulator.builtin import BUILTIN, Builtin, needs_sumo
from controller._simulator.simulator import Decision, Move, Simulator, StepReadings, WindowClosed
from controller._simulator.sumo_drives import SumoDrives
from controller._simulator.sumo_follows import SumoFollows

__all__ = [
    "Decision",
    "Move",
    "Simulator",
    "StepReadings",
    "WindowClosed",
    "quickest_backend",
    "simulator_for",
]


def simulator_for(scenario: Scenario, backend: str | None = None) -> type[Simulator]:
    """The one place that chooses the implementation."""
    if backend == BUILTIN:
        return Builtin
    if any(strategy.name == "lanes" for strategy in scenario.class_strategies):
        return SumoDrives
    return SumoFollows


def quickest_backend(scenario: Scenario) -> str | None:
    """That without SUMO, or else the default."""
    return None if needs_sumo(scenario) else BUILTIN
