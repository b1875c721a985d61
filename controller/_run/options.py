"""How a run is carried out and what it saves, neither of which changes its results."""

import numbers
import os
from dataclasses import dataclass

from controller._errors import InputError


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

    @property
    def overlaps(self) -> bool:
        """Whether planning gets a thread of its own."""
        return (self.threads or usable_cores()) > 1


def usable_cores() -> int:
    """Those that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
