"""Ctrl-C and SIGTERM, put off until stopping is tidy."""

# The module `signal` wraps this in enums, which would take a tenth of a small run's step.
import _signal  # type: ignore[import-not-found]
import contextlib
import os
import threading
from collections.abc import Callable, Iterator

# A sweep's child and then the sweep itself wait a little longer than this before they use force.
PATIENCE_S = 3

_SIGNALS = _signal.SIGINT, _signal.SIGTERM
_STOCK_HANDLERS = _signal.default_int_handler, _signal.SIG_DFL, _signal.SIG_IGN
_deferring: list[Callable[[], None]] = []


@contextlib.contextmanager
def deferred_interrupts() -> Iterator[Callable[[], None]]:
    """Yields a function that raises KeyboardInterrupt if a signal has come.

    A second signal raises at once. One is sent after a few seconds, in case a strategy is stuck.
    A handler of the user's own is left alone, and within another such block this one adds nothing.
    """
    if threading.current_thread() is not threading.main_thread():
        yield lambda: None
        return
    if _deferring:
        yield _deferring[0]
        return
    repeats: list[threading.Timer] = []

    def stop_if_asked() -> None:
        if repeats:
            repeats[0].cancel()
            raise KeyboardInterrupt

    def note(number: int, _frame: object) -> None:
        stop_if_asked()
        repeats.append(threading.Timer(PATIENCE_S, os.kill, (os.getpid(), number)))
        repeats[0].start()

    previous = {n: _signal.signal(n, note) for n in _SIGNALS if _signal.getsignal(n) in _STOCK_HANDLERS}
    _deferring.append(stop_if_asked)
    try:
        yield stop_if_asked
        stop_if_asked()  # One that came during the last step must not be lost.
    finally:
        _deferring.clear()
        for timer in repeats:
            timer.cancel()
        for number, handler in previous.items():
            _signal.signal(number, handler)
