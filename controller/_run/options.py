"""How a run is carried out and what it saves, neither of which changes its results."""

import numbers
import os
from dataclasses import dataclass

from controller._api import Backlog
from controller._errors import InputError
from controller._scenario import Scenario
from controller._simulator import Simulator

_STEPS_WORTH_A_PROCESS = 1000


@dataclass(frozen=True)
class Options:
    """`plans` is a window of time. Raises InputError."""

    trajectories: bool = False
    plans: tuple[float, float] | None = None
    threads: int | None = None

    def __post_init__(self) -> None:
        threads = 1 if self.threads is None else self.threads
        if isinstance(threads, bool) or not isinstance(threads, numbers.Integral) or threads < 1:
            raise InputError(f"threads is {threads!r}, but must be a whole number from 1")
        try:
            first_s, last_s = (0, 0) if self.plans is None else self.plans
            usable = 0 <= first_s <= last_s
        except (TypeError, ValueError):
            usable = False
        if not usable:
            raise InputError(f"plans is {self.plans!r}, but must be a first and a last time in s, in order")
        if self.plans is not None:
            object.__setattr__(self, "plans", (float(first_s), float(last_s)))

    def spares_a_core(self, scenario: Scenario) -> bool:
        """For the simulator, in a run that is long enough to make up for starting a process."""
        return (self.threads or usable_cores()) > 1 and scenario.steps >= _STEPS_WORTH_A_PROCESS

    def backlog_for(self, simulator: Simulator) -> Backlog:
        """Work is put off only where there is another core to plan on meanwhile."""
        threads = int(self.threads or usable_cores())
        own_cores = threads - 1 if simulator.runs_apart else threads
        return Backlog(put_off=own_cores > 1 and not simulator.is_watched, threads=threads)


def usable_cores() -> int:
    """Those that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
