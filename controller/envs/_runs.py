"""Starting an environment's Simulation, and copying it in the middle of an episode."""

import warnings
from typing import Any

from controller import Scenario, Simulation
from controller._simulator import quickest_backend, simulator_for


def start_run(scenario: Scenario, backend: str | None) -> Simulation:
    """Unless a backend is asked for, it does without SUMO wherever the scenario allows."""
    return Simulation(scenario, backend=backend or quickest_backend(scenario), threads=1)


class CopiesItsRun:
    """For a class with `_sim` and `_backend`. A copy or a pickle of it goes on as the original would."""

    _sim: Simulation | None
    _backend: str | None

    def __getstate__(self) -> dict[str, Any]:
        sim = self._sim
        if sim is None or sim.done:
            return vars(self) | {"_sim": None}
        if cause := simulator_for(sim.scenario).refuses_snapshots:
            warnings.warn(f"this copy of the environment must start with reset(): {cause}", stacklevel=2)
            return vars(self) | {"_sim": None}
        return vars(self) | {"_sim": (sim.scenario, sim.snapshot())}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if state["_sim"]:
            scenario, snapshot = state["_sim"]
            self._sim = start_run(scenario, self._backend)
            self._sim.restore(snapshot)
