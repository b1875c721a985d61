"""Two ways to reach SUMO: in this process, or over a socket. They differ only in speed."""

import contextlib
import socket
import struct
import subprocess
import time
from collections import deque
from itertools import chain
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from controller._errors import RunError
from controller._road import Array
from controller._simulator import library
from controller._simulator.installation import CONFIGURATION, Installation

LOG = "sumo.log"
_START_TIMEOUT_S = 120


class Backend(Protocol):
    """A started SUMO. `api` has TraCI's domains, such as `vehicle`."""

    api: Any

    def start(self, options: list[str]) -> None: ...

    def check_ownership(self) -> None:
        """Raise RunError if the simulation is no longer ours."""

    def step(self) -> None: ...

    def command(self, names: list[str], speeds: list[float], lateral_positions: list[float]) -> None: ...

    def set_old_speeds(self, names: list[str], speeds: list[float]) -> None:
        """Those from which the coming step starts."""

    def read(self, names: list[str]) -> Array:
        """Rows of distance driven and lateral position, with a column per vehicle."""

    def closed_by_user(self) -> bool: ...

    def close(self) -> None: ...


def is_sumos(error: BaseException) -> bool:
    """By name, because traci and each import of libsumo have classes of their own."""
    return type(error).__name__ in ("TraCIException", "FatalTraCIError") or isinstance(error, ConnectionError)


class InProcess:
    """libsumo: TraCI's calls with no port. The folder has a plain name, or is the working folder."""

    def __init__(self, folder: Path) -> None:
        self.api = library.load()
        # `api.vehicle` wraps these in Python, which would cost a third of each call.
        self._compiled = self.api._libsumo
        with contextlib.suppress(OSError):
            folder = Path() if folder.samefile(".") else folder
        self._configuration, self._log = str(folder / CONFIGURATION), str(folder / LOG)

    def start(self, options: list[str]) -> None:
        self.api.simulation.start(["sumo", "-c", self._configuration, *options, "--log", self._log])

    def check_ownership(self) -> None:
        if library.belongs_to_user() and not self._is_ours():
            raise RunError(
                "the program has taken libsumo from a running simulation of ours; "
                "import libsumo first, and ours runs in a process of its own"
            )

    def step(self) -> None:
        self._compiled.simulation_step(0.0)

    def command(self, names: list[str], speeds: list[float], lateral_positions: list[float]) -> None:
        # A deque of no length makes the calls with no loop in Python.
        deque(map(self._compiled.vehicle_setSpeed, names, speeds), maxlen=0)
        deque(map(self._compiled.vehicle_setLateralLanePosition, names, lateral_positions), maxlen=0)

    def set_old_speeds(self, names: list[str], speeds: list[float]) -> None:
        deque(map(self._compiled.vehicle_setPreviousSpeed, names, speeds), maxlen=0)

    def read(self, names: list[str]) -> Array:
        getters = self._compiled.vehicle_getDistance, self._compiled.vehicle_getLateralLanePosition
        return np.fromiter(chain(*(map(get, names) for get in getters)), float, 2 * len(names)).reshape(2, -1)

    def closed_by_user(self) -> bool:
        return False

    def close(self) -> None:
        if not library.belongs_to_user() or self._is_ours():
            self.api.simulation.close()

    def _is_ours(self) -> bool:
        simulation = self.api.simulation
        return bool(
            simulation.isLoaded() and simulation.getOption("configuration-file") == self._configuration
        )


class Socket:
    """SUMO or sumo-gui as a child process."""

    def __init__(self, folder: Path, sumo: Installation) -> None:
        import traci

        self.api: Any = None
        self._traci = traci
        self._folder = folder
        self._sumo = sumo
        self._process: subprocess.Popen[bytes] | None = None
        self._read = [traci.constants.VAR_DISTANCE, traci.constants.VAR_LANEPOSITION_LAT]
        self._set = [traci.constants.VAR_SPEED, traci.constants.VAR_LANEPOSITION_LAT]

    def start(self, options: list[str]) -> None:
        # Holding the port, bound but not listening, keeps a parallel start from choosing it too.
        with socket.socket() as reservation, (self._folder / LOG).open("wb") as log:
            reservation.bind(("127.0.0.1", 0))
            reservation.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            port = reservation.getsockname()[1]
            program = self._sumo.program("sumo-gui" if self._sumo.gui else "sumo")
            self._process = subprocess.Popen(
                [program, "-c", CONFIGURATION, *options, "--verbose", "--remote-port", str(port)],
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
            "", self._traci.constants.CMD_GET_VEHICLE_VARIABLE, 1e9, self._read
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

    def check_ownership(self) -> None:
        """Nobody else can reach it."""

    def step(self) -> None:
        self.api.simulationStep()

    def command(self, names: list[str], speeds: list[float], lateral_positions: list[float]) -> None:
        """Queue all commands to leave with the next message, in traci's private buffer."""
        domain, double = self._traci.constants.CMD_SET_VEHICLE_VARIABLE, self._traci.constants.TYPE_DOUBLE
        commands = [
            struct.pack(
                f"!BBBi{len(name)}sBd", 16 + len(name), domain, variable, len(name), name, double, value
            )
            for variable, values in zip(self._set, (speeds, lateral_positions), strict=True)
            for name, value in zip(map(str.encode, names), values, strict=True)
        ]
        self.api._string += b"".join(commands)
        self.api._queue += [domain] * len(commands)

    def set_old_speeds(self, names: list[str], speeds: list[float]) -> None:
        for name, speed in zip(names, speeds, strict=True):
            self.api.vehicle.setPreviousSpeed(name, speed)

    def read(self, names: list[str]) -> Array:
        results = self.api.simulation.getContextSubscriptionResults("")
        return np.array([[results[name][variable] for name in names] for variable in self._read], float)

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
            self._process = self.api = None
