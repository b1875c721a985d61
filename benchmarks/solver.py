"""Our two directions against CasADi with IPOPT and with FATROP, on recorded problems."""

from dataclasses import replace
from time import perf_counter

import numpy as np
from numpy.typing import ArrayLike

from benchmarks import peers
from benchmarks.printing import gain, table, within
from benchmarks.problems import Problem, recorded
from controller._road import Array
from fda_ext import Settings

# The peers' time grows with every obstacle, and ours hardly. Cutting the zone, of up to 110, to
# the nearest few is therefore in their favour.
_OBSTACLES = (40, 16)
_DIRECTIONS = ("gauss_newton", "polak_ribiere")
_EXACT = Settings.model_validate({"solver": {"max_iterations": 0, "negligible_cost": 0}})


def measure() -> list[bool]:
    """What counts is the comparison with 40 obstacles."""
    met: list[bool] = []
    for count in _OBSTACLES:
        problems = [problem.with_nearest(count) for problem in recorded()]
        results = np.array([_solve_with_all(problem) for problem in problems])
        times, costs = 1e6 * results[:, :, 0], results[:, :, 1]
        fastest_peer = len(_DIRECTIONS) + int(times[:, len(_DIRECTIONS) :].mean(axis=0).argmin())
        close = 100 * (costs <= 1.01 * costs[:, len(_DIRECTIONS) :].min(axis=1, keepdims=True)).mean(axis=0)
        at_200 = np.array([problem.density == 200 and problem.kind == "warm" for problem in problems])
        table(
            f"Solver: {len(problems)} problems, the nearest {count} obstacles",
            ["solver", "mean µs", "p99 µs", "warm, 200 veh/km", "mean cost", "within 1% of the best peer"],
            [
                [
                    name,
                    *(f"{t:,.0f}" for t in (us.mean(), np.percentile(us, 99), us[at_200].mean())),
                    f"{cost.mean():.2f}",
                    f"{share:.0f}%",
                ]
                for name, us, cost, share in zip(
                    (*_DIRECTIONS, *peers.PEERS), times.T, costs.T, close, strict=True
                )
            ],
        )
        ratios = times[:, fastest_peer].mean() / times[:, :2].mean(axis=0)
        if met:
            print(f"- the fastest peer's mean time over ours: {ratios[0]:.0f} and {ratios[1]:.0f}")
            continue
        for name, ratio, reached, share in zip(_DIRECTIONS, ratios, (250, 23), close, strict=False):
            met.append(gain(f"the fastest peer's mean time over that of {name}", ratio, reached=reached))
            met.append(within("% of problems with its cost within 1% of the best peer's", share, least=95))
    return met


def _solve_with_all(problem: Problem) -> list[tuple[float, float]]:
    """Seconds and cost per solver. Each is timed twice and the faster counts; one judge gives all costs."""
    results = []
    for direction in _DIRECTIONS:
        planner = problem.posed(Settings.model_validate({"direction": direction}))
        times = []
        for _ in range(2):
            start = perf_counter()
            planner.solve()
            times.append(perf_counter() - start)
        results.append((min(times), _judge(problem, planner.solver.accelerations())[0]))
    guess = _judge(problem, problem.ego.accelerations)[1]
    for peer in peers.PEERS:
        solved = peers.solve(peer, problem, guess)
        results.append((solved.seconds, _judge(problem, solved.accelerations)[0]))
    return results


def _judge(problem: Problem, accelerations: ArrayLike | None) -> tuple[float, Array]:
    """The cost with no obstacle left out, and the controls clipped into their bounds."""
    planner = replace(problem, ego=replace(problem.ego, accelerations=accelerations)).posed(_EXACT)
    planner.solve()
    return planner.solver.cost, planner.solver.accelerations()
