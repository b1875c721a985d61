"""The only code that knows SUMO."""

from controller._simulator.child import AnySimulator, open_simulator
from controller._simulator.installation import Installation, find_sumo
from controller._simulator.outputs import misleading_outputs
from controller._simulator.simulator import WindowClosed

__all__ = [
    "AnySimulator",
    "Installation",
    "WindowClosed",
    "find_sumo",
    "misleading_outputs",
    "open_simulator",
]
