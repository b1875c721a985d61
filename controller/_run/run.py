"""A whole run."""

import os
from collections.abc import Callable

from controller._results.summary import Summary
from controller._run.signals import deferred_interrupts
from controller._run.simulation import Simulation
from controller._scenario import Source
from controller._strategies.loading import Choice

Progress = Callable[[int, int], None]


def run(
    scenario: Source = "paper",
    out: str | os.PathLike[str] | None = None,
    *,
    strategy: Choice = None,
    backend: str | None = None,
    gui: bool = False,
    trajectories: bool = False,
    plans: tuple[float, float] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Summary:
    """Run a scenario to its end, and return its `Summary`. Nothing is saved unless `out` names a folder.

    `strategy` replaces the scenario's: a name, "FILE.py:CLASS", a Strategy class or an instance.
    `backend` is "libsumo", "traci", or "builtin" for no SUMO. `gui` shows the run in sumo-gui.
    `trajectories` saves every vehicle's motion, and `plans` saves the plans between a pair of times.
    `threads` is by default the number of cores, and never changes a result.
    `progress` is called with the steps done and their total.

    Raises InputError or RunError. A run that fails or is interrupted keeps what it has, marked as partial.
    """
    simulation = Simulation(
        scenario,
        out,
        strategy=strategy,
        backend=backend,
        gui=gui,
        trajectories=trajectories,
        plans=plans,
        threads=threads,
    )
    return run_to_end(simulation, progress)


def run_to_end(simulation: Simulation, progress: Progress | None) -> Summary:
    """And close it."""
    with deferred_interrupts() as stop_if_asked, simulation:
        while not simulation.done:
            stop_if_asked()
            simulation.step()
            if progress:
                progress(simulation.get_current_time_step(), simulation.scenario.steps)
    return simulation.summary()
