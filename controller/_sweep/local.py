"""Jobs on this machine's cores."""

import threading
from collections.abc import Callable, Generator
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from pathlib import Path

from controller._sweep.grid import Job
from controller._sweep.process import run_in_child

# Each job as it ends, with the cause if it failed.
Outcomes = Generator[tuple[Job, str | None], None, None]


def run_here(jobs: list[Job], folder: Path, at_once: int, stop_if_asked: Callable[[], None]) -> Outcomes:
    """Closing the generator stops the children."""
    stopping = threading.Event()
    pool = ThreadPoolExecutor(at_once)
    try:
        running = {
            pool.submit(run_in_child, j.scenario, j.backend, folder / j.name, stopping.is_set): j
            for j in jobs
        }
        while running:
            stop_if_asked()
            for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        stopping.set()
        pool.shutdown(cancel_futures=True)
