"""The only code that knows SUMO."""

from controller._simulator.installation import Installation, find_sumo
from controller._simulator.simulator import Simulator, Step, WindowClosed

__all__ = ["Installation", "Simulator", "Step", "WindowClosed", "find_sumo"]
