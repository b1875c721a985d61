"""The time that each part of a step takes."""

from collections import defaultdict
from collections.abc import Callable
from time import perf_counter
from typing import TypeVar, TypeVarTuple

_Arguments = TypeVarTuple("_Arguments")
_Result = TypeVar("_Result")


class Stopwatch:
    """A job that runs within another is charged to its own part alone."""

    def __init__(self) -> None:
        self.whole_run_s: dict[str, float] = defaultdict(float)
        self.last_step_s: dict[str, float] = defaultdict(float)
        self._within_s = 0.0  # what has been charged since the present job began

    def run(self, part: str, job: Callable[[*_Arguments], _Result], *arguments: *_Arguments) -> _Result:
        """Call the job, and charge its time to this part."""
        earlier_s, self._within_s = self._within_s, 0.0
        start = perf_counter()
        try:
            return job(*arguments)
        finally:
            taken_s = perf_counter() - start
            self.whole_run_s[part] += taken_s - self._within_s
            self._within_s = earlier_s + taken_s

    def run_step(self, step: Callable[[], None]) -> None:
        """Call it, and note what its parts have taken."""
        before_s = self.whole_run_s.copy()
        step()
        self.last_step_s.update({part: s - before_s[part] for part, s in self.whole_run_s.items()})
