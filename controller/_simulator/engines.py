"""Fuel and CO2 by SUMO's emission models, as tables over speed and acceleration.

The tables of the engines in the shipped scenarios come with the package. Any other is made when it is
first needed. engine_survey.py does that.
"""

import functools
import subprocess
import sys
import tempfile
from importlib.resources.abc import Traversable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from controller._errors import InputError
from controller._resources import resource
from controller._road import Array
from controller._scenario.vehicles import VehicleClass
from controller._simulator.installation import missing_library

PETROL_CAR = "HBEFA4/PC_petrol_Euro-4"
SPEEDS_MPS = np.linspace(0, 100, 201)
ACCELERATIONS_MPS2 = np.linspace(-4, 8, 121)


class Table(NamedTuple):
    """An engine uses nothing while the vehicle brakes harder than it would by coasting."""

    rates: Array  # in mg/s, by speed, by acceleration, and for fuel and CO2
    cuts: Array  # by speed, the acceleration below which both are zero


def engine_of(kind: VehicleClass) -> str:
    """SUMO's name for it."""
    return kind.emission_class or PETROL_CAR


@functools.cache
def table_of(engine: str) -> Table:
    """Raises InputError."""
    shipped = resource("_data", "sumo_configs", f"{engine.replace('/', '.')}.npz")
    if shipped.is_file() and engine.count("/") == 1:
        return _read(shipped)
    with tempfile.TemporaryDirectory() as scratch:
        command = [sys.executable, "-P", "-m", "controller._simulator.engine_survey", engine, "table.npz"]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, errors="replace")
        if done.returncode:
            raise missing_library(done.stderr) or InputError(
                f"vehicles.classes: SUMO has no emission_class {engine!r}; names look like {PETROL_CAR}, "
                "and are listed at https://sumo.dlr.de/docs/Models/Emissions.html"
            )
        return _read(Path(scratch, "table.npz"))


def _read(path: Traversable) -> Table:
    with path.open("rb") as file, np.load(file) as saved:
        return Table(saved["rates"].astype(float), saved["cuts"].astype(float))
