"""Work that the next plans do not depend on, and so can be done while they are made."""

from collections import deque
from collections.abc import Callable


class Backlog:
    """Jobs are done in order: at once, or if they are `put_off`, on `work` or `finish`."""

    def __init__(self, put_off: bool, threads: int) -> None:
        self._put_off = put_off
        self.threads = threads  # on which plans may be made
        self._jobs: deque[Callable[[], object]] = deque()
        self._failure: Exception | None = None

    def __bool__(self) -> bool:
        return bool(self._jobs)

    def add(self, job: Callable[[], object]) -> None:
        """What it reads must not change afterwards."""
        if self._put_off:
            self._jobs.append(job)
        else:
            job()

    def work(self, then: Callable[[], object] | None = None) -> None:
        """Keeps a failure for `finish`, because a strategy may be the caller, and is not to blame."""
        if then:
            self._jobs.append(then)
        try:
            while self._jobs and not self._failure:
                self._jobs.popleft()()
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
