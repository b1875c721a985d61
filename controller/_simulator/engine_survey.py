"""Asks SUMO for an engine's table. It is a program, because libsumo holds one simulation per process.

python -m controller._simulator.engine_survey ENGINE FILE.npz
"""

import functools
import sys
from collections.abc import Callable
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from controller._road import Array
from controller._simulator.class_defaults import start_on_one_lane
from controller._simulator.engines import ACCELERATIONS_MPS2, SPEEDS_MPS

_BISECTIONS = 10


def _row(ask: Callable[[float], Array]) -> tuple[Array, float]:
    """The rates and the cut at one speed. The rates run on straight below the cut, so it blurs nothing."""
    rates = np.array([ask(acceleration) for acceleration in ACCELERATIONS_MPS2])
    first = int(rates.any(axis=1).argmax())
    if not 0 < first < len(rates) - 1:
        return rates, ACCELERATIONS_MPS2[0]
    below, cut = ACCELERATIONS_MPS2[first - 1 : first + 1]
    for _ in range(_BISECTIONS):
        middle = (below + cut) / 2
        below, cut = (below, middle) if ask(middle).any() else (middle, cut)
    slope = (rates[first + 1] - ask(cut)) / (ACCELERATIONS_MPS2[first + 1] - cut)
    near = slice(max(first - 4, 0), first)
    rates[near] = ask(cut) + np.outer(ACCELERATIONS_MPS2[near] - cut, slope)
    return rates, cut


def _write(engine: str, path: Path) -> None:
    routes = ElementTree.Element("routes")
    ElementTree.SubElement(routes, "vType", id="type", emissionClass=engine)
    vehicles = start_on_one_lane(routes, ["type"]).vehicle

    def ask(speed: float, acceleration: float) -> Array:
        vehicles.setPreviousSpeed("type", speed, acceleration)
        return np.array([vehicles.getFuelConsumption("type"), vehicles.getCO2Emission("type")])

    rates, cuts = zip(*(_row(functools.partial(ask, speed)) for speed in SPEEDS_MPS), strict=True)
    np.savez_compressed(path, rates=np.array(rates, np.float32), cuts=np.array(cuts, np.float32))


if __name__ == "__main__":
    _write(sys.argv[1], Path(sys.argv[2]))
