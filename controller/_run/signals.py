"""Ctrl-C and SIGTERM, put off until stopping is tidy."""

import contextlib
import os
import signal
import threading
from collections.abc import Callable, Iterator

# A sweep's child and then the sweep itself wait a little longer than this before they use force.
PATIENCE_S = 3


@contextlib.contextmanager
def deferred_interrupts() -> Iterator[Callable[[], None]]:
    """Yields a function that raises KeyboardInterrupt if a signal has come.

    A second signal raises at once. One is sent after a few seconds, in case a strategy is stuck.
    """
    repeats: list[threading.Timer] = []

    def stop_if_asked() -> None:
        if repeats:
            repeats[0].cancel()
            raise KeyboardInterrupt

    def note(number: int, _frame: object) -> None:
        stop_if_asked()
        repeats.append(threading.Timer(PATIENCE_S, os.kill, (os.getpid(), number)))
        repeats[0].start()

    in_main_thread = threading.current_thread() is threading.main_thread()
    previous = {n: signal.signal(n, note) for n in (signal.SIGINT, signal.SIGTERM) if in_main_thread}
    try:
        yield stop_if_asked
        stop_if_asked()  # One that came during the last step must not be lost.
    finally:
        for timer in repeats:
            timer.cancel()
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
