"""The obstacle term in each build, against the scalar build of the same source."""

import os
from time import perf_counter
from unittest import mock

from benchmarks.printing import gain, table
from benchmarks.problems import recorded
from fda_ext import Settings
from fda_ext._planner import Planner
from fda_ext._solver import available_kernels

_CALLS, _ROUNDS = 20, 30


def measure() -> list[bool]:
    """On the obstacles that the solver includes at 200 veh/km. The builds take turns."""
    planners = {name: _planners(name) for name in available_kernels()}
    rounds = [{name: _nanoseconds(planners[name]) for name in planners} for _ in range(_ROUNDS)]
    best = {name: min(times[name] for times in rounds) for name in planners}
    rows = [[name, f"{ns:.1f}", f"{best['scalar'] / ns:.1f}×"] for name, ns in best.items()]
    table("Kernel", ["build", "ns per obstacle and step", "against scalar"], rows)
    return [gain("the best build against scalar", best["scalar"] / min(best.values()), reached=4)]


def _planners(kernel: str) -> list[Planner]:
    with mock.patch.dict(os.environ, LANEFREE_KERNEL=kernel):
        planners = [problem.posed(Settings()) for problem in recorded() if problem.density == 200]
    for planner in planners:
        planner.solve()
    return planners


def _nanoseconds(planners: list[Planner]) -> float:
    start = perf_counter()
    for planner in planners:
        planner.solver.repeat_obstacle_term(_CALLS)
    pairs = sum(planner.solver.obstacles_included for planner in planners) * Settings().horizon_steps
    return 1e9 * (perf_counter() - start) / (_CALLS * pairs)
