"""Lane-free automated traffic on stock SUMO. docs/api.md describes these names; all else is private."""

from controller._api import Strategy
from controller._errors import InputError, RunError
from controller._mpc import Mpc
from controller._results.summary import Summary
from controller._results.sweeps import SweepRun
from controller._road import Fleet
from controller._run import Simulation, run
from controller._scenario import Scenario, load_scenario
from controller._strategies.potential_lines import PotentialLines
from controller._sweep import sweep

__all__ = [
    "Fleet",
    "InputError",
    "Mpc",
    "PotentialLines",
    "RunError",
    "Scenario",
    "Simulation",
    "Strategy",
    "Summary",
    "SweepRun",
    "load_scenario",
    "run",
    "sweep",
]
