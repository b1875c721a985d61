"""The obstacle term in each build, against the scalar build of the same source."""

import os
from time import perf_counter
from unittest import mock

from benchmarks.printing import table, target
from benchmarks.problems import recorded
from fda_ext import Settings
from fda_ext._solver import Solver, available_kernels

_CALLS, _ROUNDS = 20, 30


def measure() -> list[bool]:
    """On the obstacles that the solver includes at 200 veh/km. The builds take turns."""
    solvers = {name: _solvers(name) for name in available_kernels()}
    rounds = [{name: _nanoseconds(solvers[name]) for name in solvers} for _ in range(_ROUNDS)]
    best = {name: min(times[name] for times in rounds) for name in solvers}
    rows = [[name, f"{ns:.1f}", f"{best['scalar'] / ns:.1f}×"] for name, ns in best.items()]
    table("Kernel", ["build", "ns per obstacle and step", "against scalar"], rows)
    return [target("the best build against scalar", best["scalar"] / min(best.values()), least=4)]


def _solvers(kernel: str) -> list[tuple[Solver, object]]:
    """Each with its board, which holds the obstacles that it reads."""
    with mock.patch.dict(os.environ, LANEFREE_KERNEL=kernel):
        boards = [problem.board(Settings()) for problem in recorded() if problem.density == 200]
    for board in boards:
        board.solve()
    return [(board.solver, board) for board in boards]


def _nanoseconds(solvers: list[tuple[Solver, object]]) -> float:
    start = perf_counter()
    for solver, _ in solvers:
        solver.repeat_obstacle_term(_CALLS)
    pairs = sum(solver.obstacles_included for solver, _ in solvers) * Settings().horizon_steps
    return 1e9 * (perf_counter() - start) / (_CALLS * pairs)
