"""Longer rings at 200 veh/km, and a sweep on two cores."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from time import perf_counter

import numpy as np
import psutil

import controller
from benchmarks.printing import table, target

# Kilometres and threads. The short rings run more often, so that noise weighs on both sides of a ratio alike.
_RINGS = [(1, 1), (5, 1), (1, 1), (50, 2), (5, 1), (1, 1), (100, 1), (1, 1)]
_DURATION_S = 60


def measure() -> list[bool]:
    """Each ring in a new process, for memory of its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        runs = list(zip(_RINGS, pool.map(_run_ring, _RINGS), strict=True))
    means = {ring: np.mean([run for r, run in runs if r == ring], axis=0) for ring in sorted(set(_RINGS))}
    us, pace, mb = ({km: float(row[i]) for (km, _), row in means.items()} for i in range(3))
    table(
        f"Scale: the first {_DURATION_S} s",
        ["km", "vehicles", "threads", "µs per vehicle-step", "× real time", "MB"],
        [[km, f"{200 * km:,}", n, f"{us[km]:.1f}", f"{pace[km]:.1f}", f"{mb[km]:.0f}"] for km, n in means],
    )
    return [
        target("a vehicle-step on 100 km over one on 1 km", us[100] / us[1], most=1.15),
        target("one of 10,000 vehicles on two threads over one of 1,000 on one", us[50] / us[5], most=0.85),
        target("× real time with 10,000 vehicles", pace[50], least=2),
        target("MB per 1,000 added vehicles", (mb[100] - mb[1]) / 19.8, most=40),
        target("a sweep's speed with two jobs over one", _two_jobs_over_one(), least=1.8),
    ]


def _run_ring(ring: tuple[int, int]) -> tuple[float, float, float]:
    scenario = controller.load_scenario("paper", {"road.length_m": 1000 * ring[0], "duration_s": _DURATION_S})
    with controller.Simulation(scenario, threads=ring[1]) as simulation:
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
