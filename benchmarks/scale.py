"""Longer rings at 200 veh/km, and a sweep on two cores."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from time import perf_counter
from typing import NamedTuple

import numpy as np
import psutil

import controller
from benchmarks.cores import on_cores
from benchmarks.printing import cost, gain, table, within

_DURATION_S = 60


class _Ring(NamedTuple):
    km: int
    cores: int
    backend: str = "builtin"


_ON_SUMO, _SHORT, _LONG = _Ring(5, 1, "libsumo"), _Ring(1, 1), _Ring(100, 2)
_ON_ONE, _ON_TWO = _Ring(50, 1), _Ring(50, 2)
# The order cancels a drift in the machine's speed.
_ORDER = [_SHORT, _ON_SUMO, _LONG, _ON_SUMO, _ON_ONE, _ON_TWO, _ON_TWO, _ON_ONE, _ON_SUMO, _LONG, _ON_SUMO]


def measure() -> list[bool]:
    """Each ring in a new process, for memory of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        runs = list(zip(_ORDER, pool.map(_run_ring, _ORDER), strict=True))
    means = {ring: np.mean([run for r, run in runs if r == ring], axis=0) for ring in sorted(set(_ORDER))}
    us, pace, mb = ({ring: float(row[i]) for ring, row in means.items()} for i in range(3))
    table(
        f"Scale: the first {_DURATION_S} s",
        ["km", "cores", "backend", "vehicles", "µs per vehicle-step", "× real time", "MB"],
        [[*r, f"{200 * r.km:,}", f"{us[r]:.1f}", f"{pace[r]:.1f}", f"{mb[r]:.0f}"] for r in means],
    )
    long_over_short = us[_LONG] / us[_ON_SUMO]
    return [
        cost(
            "a vehicle-step of 20,000 on two cores over one of 1,000 on SUMO", long_over_short, reached=0.28
        ),
        gain("the speed of 10,000 vehicles on two cores over one", us[_ON_ONE] / us[_ON_TWO], reached=1.7),
        within("MB per 1,000 added vehicles", (mb[_LONG] - mb[_SHORT]) / 19.8, most=15),
        gain("a sweep's speed with two jobs over one", _two_jobs_over_one(), reached=1.8),
    ]


def _run_ring(ring: _Ring) -> tuple[float, float, float]:
    keys = {"road.length_m": 1000 * ring.km, "duration_s": _DURATION_S}
    scenario = controller.load_scenario("paper", keys | {"controller.planning_order": "by_stretch"})
    with on_cores(ring.cores), controller.Simulation(scenario, backend=ring.backend) as simulation:
        start = perf_counter()
        for _ in range(scenario.steps - 1):
            simulation.step()
        step_s, memory = (perf_counter() - start) / (scenario.steps - 1), psutil.Process().memory_info().rss
    return 1e6 * step_s / scenario.ring_vehicles, scenario.step_s / step_s, memory / 1e6


def _two_jobs_over_one() -> float:
    """Sweeps of the default run, in an order that cancels a drift in the machine's speed."""
    seconds = {1: 0.0, 2: 0.0}
    for jobs in (1, 2, 2, 1):
        start = perf_counter()
        controller.sweep(controller.load_scenario("paper"), densities=[200], seeds=4, jobs=jobs)
        seconds[jobs] += perf_counter() - start
    return seconds[1] / seconds[2]
