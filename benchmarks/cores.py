"""Keeping a benchmark to so many cores."""

import contextlib
import os
from collections.abc import Iterator


@contextlib.contextmanager
def on_cores(count: int) -> Iterator[None]:
    """For this process, and for the threads and processes that it starts meanwhile. Linux only."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)
