"""A session in a process of its own, where SUMO works beside the run. It opens no port."""

import contextlib
import functools
import locale
import os
import pickle
import queue
import re
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO, cast

from controller._errors import RunError
from controller._road import Fleet, Rows
from controller._scenario import Scenario
from controller._simulator import library
from controller._simulator.fleet_stream import FleetStream
from controller._simulator.installation import Installation
from controller._simulator.layout import Layout
from controller._simulator.session import Session
from controller._simulator.simulator import StepReadings, WindowClosed

_PATIENCE_S = 15
# So many steps are sent ahead, which evens out the slow steps of either side.
_MOST_STEPS_AHEAD = 8


class Child:
    """Has a Session's methods. Its process works in SUMO's folder, and ends with ours however that ends.

    It does not wait for a call that has no answer, nor for a step's readings. So an error comes late.
    """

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
        self._unanswered: deque[str] = deque()  # the methods that were called
        self._readings: list[StepReadings] = []
        self._streams = [FleetStream() for _ in layouts]
        try:
            self._call("open", kind, scenario, layouts, sumo, folder)
        except BaseException:
            self.close()
            raise

    def __getattr__(self, method: str) -> Callable[..., Any]:
        return functools.partial(self._call, method)

    def insert(self, direction: int, entering: Fleet) -> None:
        self._send("insert", direction, entering)

    def remove(self, direction: int, leaving: Rows) -> None:
        self._send("remove", direction, leaving)

    def measure(self, before: list[Fleet], after: list[Fleet]) -> list[StepReadings]:
        pairs = zip(self._streams, before, after, strict=True)
        self._send("measure", [(stream.pack(start), stream.pack(end)) for stream, start, end in pairs])
        while self._unanswered.count("measure") > _MOST_STEPS_AHEAD:
            self._receive()
        return self._take_readings()

    def catch_up(self) -> list[StepReadings]:
        while self._unanswered:
            self._receive()
        return self._take_readings()

    def stop(self) -> None:
        """Whatever the steps that it has not caught up with have led to."""
        while self._unanswered:
            with contextlib.suppress(RunError, WindowClosed, OSError):
                self._receive()
        self._readings.clear()
        self._call("stop")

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
        self._send(method, *arguments)
        while len(self._unanswered) > 1:
            self._receive()
        return self._receive()

    def _send(self, method: str, *arguments: object) -> None:
        assert self._process.stdin
        with contextlib.suppress(BrokenPipeError):  # Receiving will tell why.
            self._process.stdin.write(pickle.dumps((method, arguments), 5))
            self._process.stdin.flush()
        self._unanswered.append(method)

    def _receive(self) -> Any:
        assert self._process.stdout
        method = self._unanswered.popleft()
        try:
            answer = pickle.load(self._process.stdout)
        except (EOFError, pickle.UnpicklingError):
            raise RunError(f"SUMO stopped: its process ended with status {self._process.wait()}") from None
        if isinstance(answer, Exception):
            raise answer
        if method == "measure":
            self._readings += answer
        return answer

    def _take_readings(self) -> list[StepReadings]:
        readings, self._readings = self._readings, []
        return readings


def open_session(
    kind: type[Session],
    scenario: Scenario,
    layouts: list[Layout],
    sumo: Installation,
    folder: Path,
    apart: bool,
) -> Session:
    """In this process, unless it is wanted apart, or SUMO could disturb this process or be disturbed."""
    uses_library = sumo.backend == "libsumo"
    if (
        apart
        or _needs_own_process(scenario, sumo, folder)
        or (uses_library and not library.in_use.acquire(blocking=False))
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


class _Server:
    """The child's side of the calls."""

    def __init__(self, closing: contextlib.ExitStack) -> None:
        self._closing = closing
        self._failure: Exception | None = None

    def answer(self, method: str, arguments: tuple[Any, ...]) -> object:
        """After an error, all calls get the same one until the run is stopped."""
        if method == "stop":
            self._failure = None
        try:
            if method == "measure":
                # They are unpacked in any case, so that both ends stay in step.
                pairs = zip(self._streams, arguments[0], strict=True)
                fleets = [(stream.unpack(start), stream.unpack(end)) for stream, (start, end) in pairs]
                arguments = tuple(map(list, zip(*fleets, strict=True)))
            if self._failure:
                return self._failure
            return (self._open if method == "open" else getattr(self._session, method))(*arguments)
        except (RunError, WindowClosed, OSError) as error:
            self._failure = None if method == "stop" else error
            return error

    def _open(self, kind: type[Session], scenario: Scenario, layouts: list[Layout], *rest: Any) -> None:
        self._session = kind(scenario, layouts, *rest)
        self._streams: list[FleetStream] = [FleetStream() for _ in layouts]
        self._closing.callback(self._session.close)


def serve(parent: int) -> None:
    """The child's program: answer calls until told to close, or until the parent has gone."""
    answers: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_write_all, args=[answers, os.fdopen(os.dup(1), "wb")], daemon=True).start()
    os.dup2(2, 1)  # What SUMO prints must not mix with the answers.
    threading.Thread(target=_die_with, args=[parent], daemon=True).start()
    library.in_use.acquire()
    with contextlib.suppress(EOFError, pickle.UnpicklingError), contextlib.ExitStack() as closing:
        server = _Server(closing)
        while (call := pickle.load(sys.stdin.buffer))[0] != "close":
            answers.put(pickle.dumps(server.answer(*call), 5))


def _write_all(answers: queue.SimpleQueue[bytes], pipe: BinaryIO) -> None:
    """On a thread of its own. Else both processes could wait for ever, each to write into a full pipe."""
    with contextlib.suppress(BrokenPipeError):
        while True:
            pipe.write(answers.get())
            pipe.flush()


def _die_with(parent: int) -> None:
    """A closed pipe is the usual sign, but a fork of the parent keeps the pipe open."""
    while os.getppid() == parent:
        time.sleep(0.5)
    time.sleep(2)  # for SUMO to close in order
    os._exit(1)
