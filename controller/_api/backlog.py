"""Work that the next plans do not depend on, and so can be done while they are made."""

from collections import defaultdict, deque
from collections.abc import Callable
from time import perf_counter
from typing import Any


class Backlog:
    """Jobs are done in order: at once, or if they are `put_off`, on `work` or `finish`.

    It also keeps the time that each part of a step has taken.
    """

    def __init__(self, put_off: bool) -> None:
        self.time_split_s: dict[str, float] = defaultdict(float)
        self._put_off, self._lap_start = put_off, perf_counter()
        self._jobs: deque[tuple[str, Callable[..., object], tuple[Any, ...]]] = deque()
        self._failure: Exception | None = None

    def __bool__(self) -> bool:
        return bool(self._jobs)

    def add(self, part: str, job: Callable[..., object], *arguments: Any) -> None:
        """The arguments must not change afterwards."""
        self._jobs.append((part, job, arguments))
        if not self._put_off:
            self.finish()

    def work(self) -> None:
        """Keeps a failure for `finish`, because a strategy may be the caller, and is not to blame."""
        try:
            while self._jobs and not self._failure:
                part, job, arguments = self._jobs.popleft()
                start = perf_counter()
                job(*arguments)
                self.time_split_s[part] += (taken := perf_counter() - start)
                self._lap_start += taken
        except Exception as error:
            self._failure = error
        finally:
            self._jobs.clear()

    def finish(self) -> None:
        """Do what is left, and raise what has gone wrong."""
        self.work()
        if failure := self._failure:
            self._failure = None
            raise failure

    def lap(self, part: str | None) -> float:
        """Charge the time since the last lap to this part, less that of the jobs."""
        taken, self._lap_start = (now := perf_counter()) - self._lap_start, now
        if part:
            self.time_split_s[part] += taken
        return taken
