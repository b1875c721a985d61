"""Finds SUMO, and says before a run starts why it would not work."""

import functools
import importlib.metadata
import importlib.util
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from controller._errors import InputError, RunError
from controller._resources import resource
from controller._scenario import Scenario

BACKENDS = ("libsumo", "traci")
CONFIGURATION = "lanefree.sumocfg"

# The oldest release on which a run has been checked to give the wheel's trajectories.
_OLDEST_VERSION = (1, 22)
_LIBRARIES = "libgl1 libx11-6 libxext6 libxrender1 libatomic1 libexpat1"
_OPTIONS_OF_A_RUN = (
    "step-length",
    "seed",
    "configuration-file",
    "remote-port",
    "log",
    "c",
    "n",
    "r",
    "a",
    "l",
)


@dataclass(frozen=True)
class Installation:
    """A SUMO that starts, and how to talk to it."""

    home: Path
    version: str
    backend: str
    gui: bool

    def program(self, name: str) -> str:
        """The real binary, not the wheel's Python wrapper."""
        return str(self.home / "bin" / name)

    @property
    def environment(self) -> dict[str, str]:
        """The variables for its programs. The user's SUMO_HOME, and decimal comma, play no part."""
        kept = {name: value for name, value in os.environ.items() if not name.endswith("_AS_TRACI")}
        if everything := kept.pop("LC_ALL", None):
            kept["LC_CTYPE"] = everything
        return kept | {"SUMO_HOME": str(self.home), "LC_NUMERIC": "C"}


def find_sumo(scenario: Scenario, backend: str | None = None, gui: bool = False) -> Installation:
    """The backend defaults to libsumo, or to the socket where only that can serve."""
    settings = scenario.sumo
    needs_socket = "sumo-gui" if gui else "sumo.home" if settings.home else None
    backend = backend or ("traci" if needs_socket else "libsumo")
    if backend not in BACKENDS:
        raise InputError(f"backend is {backend!r}, but must be libsumo, traci or builtin")
    if needs_socket and backend == "libsumo":
        raise InputError(f"{needs_socket} runs as a separate program, so it needs the traci backend")
    if gui and sys.platform == "linux" and not os.environ.get("DISPLAY"):
        raise InputError(
            "sumo-gui needs a display, and DISPLAY is not set; run without it, or under xvfb-run"
        )

    home = Path(settings.home) if settings.home else _wheel_home()
    for name in ("sumo", "netconvert", "sumo-gui") if gui else ("sumo", "netconvert"):
        if not os.access(home / "bin" / name, os.X_OK):
            raise InputError(f"sumo.home: {home} has no program bin/{name}")
    # Asking the program takes a tenth of a second. For libsumo, loading it shows what is missing.
    version = _wheel_version() if backend == "libsumo" else _version(home / "bin" / "sumo")
    installation = Installation(home, version, backend, gui)
    if settings.options:
        _check_options(installation, settings.options)
    return installation


def missing_library(message: str) -> RunError | None:
    """The error with the install line, if the message is the loader's about a library."""
    found = re.search(r"(\S+): cannot open shared object file", message)
    if not found:
        return None
    return RunError(f"SUMO needs {found[1]}. On Debian or Ubuntu: sudo apt-get install {_LIBRARIES}")


def _wheel_home() -> Path:
    # Not imported, because importing it sets SUMO_HOME for the whole process.
    spec = importlib.util.find_spec("sumo")
    if spec is None or spec.origin is None:
        raise RunError("SUMO is not installed: pip install eclipse-sumo")
    return Path(spec.origin).parent


@functools.cache
def _wheel_version() -> str:
    return importlib.metadata.version("libsumo")


@functools.cache
def _version(program: Path) -> str:
    result = subprocess.run([program, "--version"], capture_output=True, text=True, errors="replace")
    if error := missing_library(result.stderr):
        raise error
    found = re.search(r"SUMO sumo (?:Version )?v?((\d+)[._](\d+)\S*)", result.stdout)
    if not found:
        raise InputError(f"sumo.home: {program} does not report a SUMO version. {result.stderr}".strip())
    if (int(found[2]), int(found[3])) < _OLDEST_VERSION:
        oldest = ".".join(map(str, _OLDEST_VERSION))
        raise InputError(f"sumo.home: {program} is SUMO {found[1]}; lanefree needs {oldest} or later")
    return found[1]


@functools.cache
def _check_options(installation: Installation, options: tuple[str, ...]) -> None:
    configured = ElementTree.fromstring(resource("_data", "sumo_configs", CONFIGURATION).read_bytes())
    taken = {element.tag for element in configured} | set(_OPTIONS_OF_A_RUN)
    for option in options:
        if option.startswith("-") and option.lstrip("-").partition("=")[0] in taken:
            raise InputError(f"sumo.options: lanefree sets {option} itself")
        if "\0" in option:
            raise InputError("sumo.options: an option holds a null character")
    result = subprocess.run(
        [installation.program("sumo-gui" if installation.gui else "sumo"), *options, "--version"],
        capture_output=True,
        text=True,
        errors="replace",
        env=installation.environment,
    )
    if result.returncode:
        raise InputError(f"sumo.options: SUMO says: {' '.join(result.stderr.split())}")
