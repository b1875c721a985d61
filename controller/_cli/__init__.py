"""The `lanefree` command: argument parsing and printing, nothing else."""

import gc
import os
import signal
import sys


def main() -> None:
    """The rest is imported here, so that Ctrl-C during the imports is no error either."""
    for number in (signal.SIGINT, signal.SIGTERM):
        # An exception would reach compiled modules as they load, and some turn it into another.
        signal.signal(number, lambda *_: os._exit(130))
    gc.disable()  # Nothing that the imports make is garbage, and looking for it is a tenth of the start.
    from controller._cli.app import carry_out

    gc.freeze()
    gc.enable()
    try:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.default_int_handler)
        carry_out()
    except KeyboardInterrupt:
        sys.exit(130)
