"""Longer rings at 200 veh/km, and a sweep on two cores."""

import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from time import perf_counter

import controller
from benchmarks.printing import table, target

# The short ring is run more often, so that noise weighs on both sides of the ratio alike.
_LENGTHS_KM = (1, 1, 10, 1, 25, 1)
_DURATION_S = 100


def measure() -> list[bool]:
    """Each ring in a new process, for its own peak of memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        runs = list(zip(_LENGTHS_KM, pool.map(_run_ring, _LENGTHS_KM), strict=True))
    us, pace, mb = (
        {km: sum(run[i] for k, run in runs if k == km) / _LENGTHS_KM.count(km) for km in _LENGTHS_KM}
        for i in range(3)
    )
    rows = [[km, f"{200 * km:,}", f"{us[km]:.1f}", f"{pace[km]:.1f}", f"{mb[km]:.0f}"] for km in us]
    table(
        f"Scale: the first {_DURATION_S} s",
        ["km", "vehicles", "µs per vehicle-step", "× real time", "peak MB"],
        rows,
    )
    slopes = (mb[25] - mb[10]) / 15, (mb[10] - mb[1]) / 9
    return [
        target("time per vehicle-step, 10 km over 1 km", us[10] / us[1], most=1.3),
        target("MB at 25 km", mb[25], most=1000),
        target("MB per added km, past 10 km over before", slopes[0] / slopes[1], most=1.25),
        target("× real time with 5,000 vehicles", pace[25], least=1),
        target("a sweep's speed with two jobs over one", _two_jobs_over_one(), least=1.8),
    ]


def _run_ring(km: int) -> tuple[float, float, float]:
    scenario = controller.load_scenario("paper", {"road.length_m": 1000 * km, "duration_s": _DURATION_S})
    summary = controller.run(scenario)
    us = 1e6 * sum(summary.time_split_s.values()) / (scenario.ring_vehicles * scenario.steps)
    # Not getrusage, whose peak a child inherits from its parent.
    peak_kb = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return us, _DURATION_S / summary.wall_time_s, int(peak_kb) / 1000


def _two_jobs_over_one() -> float:
    """Sweeps of the default run, in an order that cancels a drift in the machine's speed."""
    seconds = {1: 0.0, 2: 0.0}
    for jobs in (1, 2, 2, 1):
        start = perf_counter()
        controller.sweep(controller.load_scenario("paper"), densities=[200], seeds=4, jobs=jobs)
        seconds[jobs] += perf_counter() - start
    return seconds[1] / seconds[2]
