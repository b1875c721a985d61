"""The program of a sweep's child: it reads the scenario, and has the folder and backend as arguments.

It stops when its input closes, so it never outlives its parent, however that ends.
"""

import gc
import os
import signal
import sys
import threading
import time

from controller._errors import InputError, RunError
from controller._run import run
from controller._run.signals import PATIENCE_S
from controller._scenario import Scenario


def _stop_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os.kill(os.getpid(), signal.SIGTERM)
    time.sleep(PATIENCE_S + 2)  # A strategy may be stuck in one step.
    os._exit(1)


def _main() -> str | None:
    gc.freeze()  # Nothing that the imports made is garbage, so the run and its exit need not search it.
    scenario = Scenario.model_validate_json(sys.stdin.readline())
    threading.Thread(target=_stop_with_parent, daemon=True).start()
    try:
        run(scenario, sys.argv[1], backend=sys.argv[2] or None, threads=1)
    except (InputError, RunError) as error:
        return str(error)
    except KeyboardInterrupt:
        return "stopped by a signal"
    finally:
        sys.stdout.flush()
    return None


if __name__ == "__main__":
    sys.exit(_main())
