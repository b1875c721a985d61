"""Lane-free automated traffic on stock SUMO. docs/api.md describes these names; all else is private."""

import importlib as _importlib
import typing as _typing

if _typing.TYPE_CHECKING:
    from controller._analysis.results import load_results
    from controller._api import Strategy
    from controller._errors import InputError, RunError
    from controller._management import Manager
    from controller._mpc import Mpc
    from controller._results.summary import Summary
    from controller._results.sweeps import SweepRun
    from controller._road import Fleet
    from controller._run import Simulation, run
    from controller._scenario import Scenario, load_scenario
    from controller._strategies.potential_lines import PotentialLines
    from controller._sweep.sweep import sweep

__all__ = [
    "Fleet",
    "InputError",
    "Manager",
    "Mpc",
    "PotentialLines",
    "RunError",
    "Scenario",
    "Simulation",
    "Strategy",
    "Summary",
    "SweepRun",
    "load_results",
    "load_scenario",
    "run",
    "sweep",
]

# Each loads on first use, so that the command line and child processes pay only for what they need.
_HOMES = {
    "Fleet": "_road",
    "InputError": "_errors",
    "Manager": "_management",
    "Mpc": "_mpc",
    "PotentialLines": "_strategies.potential_lines",
    "RunError": "_errors",
    "Scenario": "_scenario",
    "Simulation": "_run",
    "Strategy": "_api",
    "Summary": "_results.summary",
    "SweepRun": "_results.sweeps",
    "load_results": "_analysis.results",
    "load_scenario": "_scenario",
    "run": "_run",
    "sweep": "_sweep.sweep",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'controller' has no attribute {name!r}")
    module = _importlib.import_module(f"controller.{_HOMES[name]}")
    return globals().setdefault(name, getattr(module, name))


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
