"""Two ways to reach SUMO: in this process, or over a socket. They differ only in speed."""

import contextlib
import io
import socket
import struct
import subprocess
import time
from collections import deque
from pathlib import Path
from typing import Any, ClassVar, Protocol

from controller._errors import RunError
from controller._simulator.installation import Installation, missing_library

LOG = "sumo.log"
_START_TIMEOUT_S = 120


class Backend(Protocol):
    """A started SUMO. `api` has TraCI's domains, such as `vehicle`."""

    api: Any
    errors: tuple[type[BaseException], ...]

    def start(self, options: list[str]) -> None: ...

    def command(self, names: list[str], speeds: list[float], lateral_positions: list[float]) -> None: ...

    def read(self, names: list[str]) -> list[list[float]]:
        """Rows of distance driven, speed and lateral position, with a column per vehicle."""

    def closed_by_user(self) -> bool: ...

    def close(self) -> None: ...


class InProcess:
    """libsumo: TraCI's calls with no port. A process can hold one at a time."""

    _in_use: ClassVar[bool] = False

    def __init__(self, folder: Path) -> None:
        if InProcess._in_use:
            raise RunError("libsumo holds one simulation per process; use the traci backend for another")
        try:
            # It prints a warning about pyarrow's version, though its own Arrow is private to it.
            with contextlib.redirect_stdout(io.StringIO()):
                import libsumo
        except ImportError as error:
            raise missing_library(str(error)) or RunError(f"libsumo does not load: {error}") from None
        self.api = libsumo
        # `libsumo.vehicle` wraps these in Python, which would cost a third of each call.
        self._compiled = libsumo._libsumo
        self.errors: tuple[type[BaseException], ...] = (libsumo.TraCIException, libsumo.FatalTraCIError)
        self._folder = folder

    def start(self, options: list[str]) -> None:
        InProcess._in_use = True
        # SUMO splits file names at commas, so it must never see the folder's.
        with contextlib.chdir(self._folder):
            self.api.start(["sumo", *options, "--log", LOG])

    def command(self, names: list[str], speeds: list[float], lateral_positions: list[float]) -> None:
        deque(map(self._compiled.vehicle_setSpeed, names, speeds), maxlen=0)
        deque(map(self._compiled.vehicle_setLateralLanePosition, names, lateral_positions), maxlen=0)

    def read(self, names: list[str]) -> list[list[float]]:
        sumo = self._compiled
        getters = (sumo.vehicle_getDistance, sumo.vehicle_getSpeed, sumo.vehicle_getLateralLanePosition)
        return [list(map(get, names)) for get in getters]

    def closed_by_user(self) -> bool:
        return False

    def close(self) -> None:
        InProcess._in_use = False
        self.api.close()


class Socket:
    """SUMO or sumo-gui as a child process."""

    def __init__(self, folder: Path, sumo: Installation) -> None:
        import traci

        self.api: Any = None
        self.errors: tuple[type[BaseException], ...] = (traci.TraCIException, traci.FatalTraCIError, OSError)
        self._traci = traci
        self._folder = folder
        self._sumo = sumo
        self._process: subprocess.Popen[bytes] | None = None
        names = ("VAR_DISTANCE", "VAR_SPEED", "VAR_LANEPOSITION_LAT")
        self._variables = [getattr(traci.constants, name) for name in names]

    def start(self, options: list[str]) -> None:
        # Holding the port, bound but not listening, keeps a parallel start from choosing it too.
        with socket.socket() as reservation, (self._folder / LOG).open("wb") as log:
            reservation.bind(("127.0.0.1", 0))
            reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            port = reservation.getsockname()[1]
            program = self._sumo.program("sumo-gui" if self._sumo.gui else "sumo")
            self._process = subprocess.Popen(
                [program, *options, "--verbose", "--remote-port", str(port)],
                cwd=self._folder,
                env=self._sumo.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                process_group=0,  # Ctrl-C reaches us alone, and we close SUMO in order.
            )
            self.api = self._connect(port, self._process)
        # Every vehicle, however far: a subscription to the simulation has no position.
        self.api.simulation.subscribeContext(
            "", self._traci.constants.CMD_GET_VEHICLE_VARIABLE, 1e9, self._variables
        )

    def _connect(self, port: int, process: subprocess.Popen[bytes]) -> Any:
        deadline = time.monotonic() + _START_TIMEOUT_S
        while True:
            try:
                return self._traci.connect(port, numRetries=0, host="127.0.0.1")
            except self._traci.FatalTraCIError:
                if process.poll() is not None or time.monotonic() > deadline:
                    raise
                time.sleep(0.02)

    def command(self, names: list[str], speeds: list[float], lateral_positions: list[float]) -> None:
        """Queue all commands to leave with the next message, in traci's private buffer."""
        domain, double = self._traci.constants.CMD_SET_VEHICLE_VARIABLE, self._traci.constants.TYPE_DOUBLE
        commands = [
            struct.pack(
                f"!BBBi{len(name)}sBd", 16 + len(name), domain, variable, len(name), name, double, value
            )
            for variable, values in zip(self._variables[1:], (speeds, lateral_positions), strict=True)
            for name, value in zip(map(str.encode, names), values, strict=True)
        ]
        self.api._string += b"".join(commands)
        self.api._queue += [domain] * len(commands)

    def read(self, names: list[str]) -> list[list[float]]:
        results = self.api.simulation.getContextSubscriptionResults("")
        return [[results[name][variable] for name in names] for variable in self._variables]

    def closed_by_user(self) -> bool:
        """Whether sumo-gui has ended without an error, as it does when its window is closed."""
        if not (self._sumo.gui and self._process and self.api):
            return False
        with contextlib.suppress(subprocess.TimeoutExpired):
            self._process.wait(5)
        return self._process.returncode == 0

    def close(self) -> None:
        if self._process is None:
            return
        try:
            if self.api:
                self.api.close()
                with contextlib.suppress(subprocess.TimeoutExpired):
                    self._process.wait(10)  # for it to finish its output files
        finally:
            self._process.kill()
            self._process.wait()
