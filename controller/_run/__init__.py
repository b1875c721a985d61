"""The closed loop: a Simulation to step, and whole runs on top of it."""

from controller._run.run import run
from controller._run.simulation import Simulation

__all__ = ["Simulation", "run"]
