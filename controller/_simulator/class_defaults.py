"""Asks SUMO what a vehicle of each vClass is like, where its type says nothing else.

libsumo holds one simulation per process, so this file also runs as a program of its own.
"""

import contextlib
import functools
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

from controller._errors import RunError

# One long lane that is open to all, and whose limit holds nobody back.
_NETWORK = """<net version="1.20">
<edge id="e" from="a" to="b"><lane id="e_0" index="0" speed="1000" length="9000" shape="0,0 9000,0"/></edge>
<junction id="a" type="dead_end" x="0" y="0" incLanes="" intLanes=""/>
<junction id="b" type="dead_end" x="9000" y="0" incLanes="e_0" intLanes=""/>
</net>"""


class ClassDefaults(NamedTuple):
    """The top speed is the vehicle's, and the desired speed the most that its driver wants."""

    length_m: float
    width_m: float
    top_speed_mps: float
    desired_speed_mps: float
    speed_deviation: float
    emission_class: str


@functools.cache
def defaults_of(vehicle_classes: tuple[str, ...]) -> dict[str, ClassDefaults]:
    """By vClass. Raises RunError."""
    command = [sys.executable, "-P", "-m", __name__, *vehicle_classes]
    with tempfile.TemporaryDirectory() as scratch:
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise RunError(f"SUMO did not give the defaults of its vehicle classes: {done.stderr[-300:].strip()}")
    answers = json.loads(done.stdout.splitlines()[-1])
    return {name: ClassDefaults(*values) for name, values in answers.items()}


def start_on_one_lane(routes: ElementTree.Element, types: list[str]) -> Any:
    """libsumo, with a vehicle of each of these types, named after it. `routes` defines the types."""
    import libsumo

    ElementTree.SubElement(routes, "route", id="route", edges="e")
    for name in types:
        given = {"id": name, "type": name, "route": "route", "depart": "0", "speedFactor": "1"}
        ElementTree.SubElement(routes, "vehicle", given, insertionChecks="none")
    options = "-n net.xml -r routes.xml --xml-validation never --collision.action none --no-warnings"
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        Path("routes.xml").write_bytes(ElementTree.tostring(routes))
        Path("net.xml").write_text(_NETWORK)
        libsumo.start(["sumo", *options.split()])
        libsumo.simulationStep()
    return libsumo


def _ask(vehicle_classes: list[str]) -> dict[str, ClassDefaults]:
    routes = ElementTree.Element("routes")
    for name in vehicle_classes:
        ElementTree.SubElement(routes, "vType", id=name, vClass=name)
    # Only a vehicle on the road tells its desired speed.
    libsumo = start_on_one_lane(routes, vehicle_classes)
    types = libsumo.vehicletype
    return {
        name: ClassDefaults(
            types.getLength(name),
            types.getWidth(name),
            round(types.getMaxSpeed(name), 2),
            round(libsumo.vehicle.getAllowedSpeed(name), 2),
            types.getSpeedDeviation(name),
            types.getEmissionClass(name),
        )
        for name in vehicle_classes
    }


if __name__ == "__main__":
    print(json.dumps(_ask(sys.argv[1:])))
