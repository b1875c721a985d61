"""The fixed baseline: a bare libsumo step of a scenario's vehicles, on a ring of two edges."""

import contextlib
import io
import multiprocessing
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from time import perf_counter

from controller import Scenario
from controller._run.setup import set_up
from controller._simulator.installation import find_sumo

_OPTIONS = (
    "--step-method.ballistic --lanechange.duration 1 --collision.action warn --collision.mingap-factor 0 "
    "--time-to-teleport -1 --no-step-log --no-warnings --xml-validation never -n ring.net.xml -r ring.rou.xml"
)
_SPEED_MPS = 22.0


@contextlib.contextmanager
def bare_steps(scenario: Scenario) -> Iterator[Callable[[int], float]]:
    """A function that takes so many steps and returns their seconds.

    It works in a process of its own, because libsumo holds one simulation per process.
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        places = pool.submit(_start, scenario).result()
        yield lambda steps: pool.submit(_step, places, steps).result()


def _start(scenario: Scenario) -> dict[str, float]:
    with contextlib.redirect_stdout(io.StringIO()):
        import libsumo
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        places = _write_ring(scenario)
        libsumo.start(["sumo", *_OPTIONS.split(), "--step-length", str(scenario.step_s)])
        libsumo.simulationStep()
    for name in places:
        libsumo.vehicle.setSpeedMode(name, 32)
        libsumo.vehicle.setLaneChangeMode(name, 0)
    return places


def _step(places: dict[str, float], steps: int) -> float:
    """Set each vehicle's speed and lateral position, step, and read its state. No controller."""
    from libsumo import simulationStep, vehicle

    start = perf_counter()
    for _ in range(steps):
        for name, y in places.items():
            vehicle.setSpeed(name, _SPEED_MPS)
            vehicle.setLateralLanePosition(name, y)
        simulationStep()
        for name in places:
            vehicle.getDistance(name), vehicle.getSpeed(name), vehicle.getLateralLanePosition(name)
    return perf_counter() - start


def _write_ring(scenario: Scenario) -> dict[str, float]:
    """Returns each vehicle's lateral position in SUMO's terms."""
    half, width = scenario.road.length_m / 2, scenario.road.width_m
    fleet = set_up(scenario).directions[0].fleet
    Path("ring.nod.xml").write_text('<nodes><node id="0" x="0" y="0"/><node id="1" x="300" y="0"/></nodes>')
    edges = "".join(
        f'<edge id="e{i}" from="{i}" to="{1 - i}" width="{width}" length="{half}" speed="100" '
        f'shape="{shape}"/>'
        for i, shape in enumerate(["0,0 50,-150 250,-150 300,0", "300,0 250,150 50,150 0,0"])
    )
    Path("ring.edg.xml").write_text(f"<edges>{edges}</edges>")
    options = "-n ring.nod.xml -e ring.edg.xml -o ring.net.xml --no-internal-links --xml-validation never"
    subprocess.run(
        [find_sumo(scenario).program("netconvert"), *options.split()], check=True, capture_output=True
    )

    places = {str(i): y - width / 2 for i, y in enumerate(fleet.y_m.tolist())}
    rows = [f'<route id="r{i}" edges="e{i} e{1 - i}" repeat="1000"/>' for i in range(2)]
    for i, kind in enumerate(scenario.vehicles.classes):
        rows.append(f'<vType id="t{i}" length="{kind.length_m}" width="{kind.width_m}" minGap="0"/>')
    for (name, y), front, kind in zip(
        places.items(), fleet.x_m + fleet.length_m / 2, fleet.vehicle_class, strict=True
    ):
        rows.append(
            f'<vehicle id="{name}" type="t{kind}" route="r{int(front // half) % 2}" depart="0" '
            f'departPos="{front % half}" departPosLat="{y}" insertionChecks="none"/>'
        )
    Path("ring.rou.xml").write_text(f"<routes>{''.join(rows)}</routes>")
    return places
