"""A session in a process of its own, for when SUMO would disturb this one. It opens no port."""

import contextlib
import functools
import locale
import os
import pickle
import re
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, cast

from controller._errors import RunError
from controller._scenario import Scenario
from controller._simulator import library
from controller._simulator.installation import Installation
from controller._simulator.layout import Layout
from controller._simulator.session import Session
from controller._simulator.simulator import WindowClosed

_PATIENCE_S = 15


class Child:
    """Has a Session's methods. Its process works in SUMO's folder, and ends with ours however that ends."""

    def __init__(
        self, kind: type[Session], scenario: Scenario, layouts: list[Layout], sumo: Installation, folder: Path
    ) -> None:
        folder.mkdir(exist_ok=True)
        path = [os.path.abspath(entry) for entry in sys.path]  # noqa: PTH100
        program = f"import sys; sys.path[:] = {path!r}; from {__name__} import serve; serve({os.getpid()})"
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", program],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=folder,
            env=sumo.environment | {"OPENBLAS_NUM_THREADS": "1"},
            process_group=0,  # Ctrl-C reaches us alone, and we close SUMO in order.
        )
        try:
            self._call("open", kind, scenario, layouts, sumo, folder)
        except BaseException:
            self.close()
            raise

    def __getattr__(self, method: str) -> Callable[..., Any]:
        return functools.partial(self._call, method)

    def close(self) -> None:
        """For good."""
        with self._process as process:
            assert process.stdin
            with contextlib.suppress(OSError), process.stdin:
                pickle.dump(("close", ()), process.stdin)
            try:
                process.wait(_PATIENCE_S)
            except subprocess.TimeoutExpired:
                process.kill()

    def _call(self, method: str, *arguments: object) -> Any:
        process = self._process
        assert process.stdin and process.stdout
        try:
            process.stdin.write(pickle.dumps((method, arguments), 5))
            process.stdin.flush()
            answer = pickle.load(process.stdout)
        except (BrokenPipeError, EOFError, pickle.UnpicklingError):
            raise RunError(f"SUMO stopped: its process ended with status {process.wait()}") from None
        if isinstance(answer, Exception):
            raise answer
        return answer


def open_session(
    kind: type[Session], scenario: Scenario, layouts: list[Layout], sumo: Installation, folder: Path
) -> Session:
    """In this process, if SUMO can neither disturb it nor be disturbed."""
    uses_library = sumo.backend == "libsumo"
    if _needs_own_process(scenario, sumo, folder) or (
        uses_library and not library.in_use.acquire(blocking=False)
    ):
        return cast(Session, Child(kind, scenario, layouts, sumo, folder))
    try:
        return kind(scenario, layouts, sumo, folder)
    except BaseException:
        if uses_library:
            library.in_use.release()
        raise


def _needs_own_process(scenario: Scenario, sumo: Installation, folder: Path) -> bool:
    if library.belongs_to_user():  # Importing it also alters traci.
        return True
    if sumo.backend == "traci":  # These would make traci import libsumo or libtraci in its place.
        return "LIBSUMO_AS_TRACI" in os.environ or "LIBTRACI_AS_TRACI" in os.environ
    return bool(
        scenario.sumo.options  # Their files would land in the working folder.
        or any("PHEM" in (kind.emission_class or "") for kind in scenario.vehicles.classes)  # needs SUMO_HOME
        or locale.localeconv()["decimal_point"] != "."
        # A comma splits a name, and a colon makes it a host.
        or not re.fullmatch(r"[\w./+-]+", str(folder), re.ASCII)
    )


def serve(parent: int) -> None:
    """The child's program: answer calls until told to close, or until the parent has gone."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What SUMO prints must not mix with the answers.
    threading.Thread(target=_die_with, args=[parent], daemon=True).start()
    library.in_use.acquire()
    with contextlib.suppress(EOFError, BrokenPipeError), contextlib.ExitStack() as closing:
        while (call := pickle.load(sys.stdin.buffer))[0] != "close":
            method, arguments = call
            try:
                if method == "open":
                    kind, *arguments = arguments
                    session, answer = kind(*arguments), None
                    closing.callback(session.close)
                else:
                    answer = getattr(session, method)(*arguments)
            except (RunError, WindowClosed, OSError) as error:
                answer = error
            answers.write(pickle.dumps(answer, 5))
            answers.flush()


def _die_with(parent: int) -> None:
    """A closed pipe is the usual sign, but a fork of the parent keeps the pipe open."""
    while os.getppid() == parent:
        time.sleep(0.5)
    time.sleep(2)  # for SUMO to close in order
    os._exit(1)
