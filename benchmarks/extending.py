"""What it costs to plan from Python, to add cost terms, to reset, to restore and to step."""

import functools
from collections.abc import Callable
from dataclasses import astuple
from time import perf_counter

import numpy as np

import controller
from benchmarks.printing import cost, table
from benchmarks.problems import Problem, recorded
from fda_ext import Settings, Term, plan

_TERMS = (Term(lambda s: s.y_m - 1.5, 0.002), Term(lambda s: np.tanh(s.vx_mps / 20) * s.ax_mps2, 0.01))
_NEIGHBOURS = Term(lambda s, o: np.exp(-(((s.x_m - o.x_m) / 20) ** 2)), 0.5, neighbours=True)
_ROUNDS = 15
# Resets and restores spend their time in taking memory, which varies more than arithmetic does.
_ROUNDS_OF_STARTS = 60


def measure() -> list[bool]:
    """The two sides of each ratio take turns, and the best time of each counts."""
    problems = [problem.with_nearest(40) for problem in recorded()]
    solve, call = np.mean([_best(p.posed(Settings()).solve, _from_arrays(p)) for p in problems], axis=0)
    among_ten = [problem.with_nearest(10) for problem in recorded()]
    ten, with_neighbours = np.mean(
        [_best(p.posed(Settings()).solve, p.posed(Settings(), (_NEIGHBOURS,)).solve) for p in among_ten],
        axis=0,
    )
    plain, with_terms = _plan_times()
    new, reset = _start_times()
    short = controller.load_scenario("paper", {"duration_s": 60})
    run, stepped = _best(lambda: controller.run(short), lambda: _step_through(short))
    step, saved_and_restored = _snapshot_times()
    rows = {
        "the compiled solve, 40 obstacles": solve,
        "fda_ext.plan on the same, as arrays": call,
        "the compiled solve, 10 obstacles": ten,
        "the same with a term over the neighbours": with_neighbours,
        "a plan in a run": plain,
        "the same with two smooth terms": with_terms,
        "a new Simulation of 50 vehicles": new,
        "its reset": reset,
        "a builtin step of 200 vehicles": step,
        "a snapshot and a restore of them": saved_and_restored,
    }
    table("Extending", ["", "µs"], [[name, f"{1e6 * seconds:,.1f}"] for name, seconds in rows.items()])
    return [
        cost("fda_ext.plan over the compiled solve", call / solve, reached=8.2),
        cost("a plan with two terms over one without", with_terms / plain, reached=1.4),
        cost("a plan with a term over ten neighbours over one without", with_neighbours / ten, reached=3.8),
        cost("reset over a new Simulation", reset / new, reached=0.15),
        cost("a snapshot and a restore over a step", saved_and_restored / step, reached=2.7),
        cost("a stepped Simulation over run", stepped / run, reached=1.0),
    ]


def _best(*actions: Callable[[], object]) -> list[float]:
    seconds = np.empty((_ROUNDS, len(actions)))
    for turn, place in np.ndindex(seconds.shape):
        start = perf_counter()
        actions[place]()
        seconds[turn, place] = perf_counter() - start
    return list(seconds.min(axis=0))


def _from_arrays(problem: Problem) -> Callable[[], object]:
    plans = np.zeros((len(problem.obstacles), Settings().horizon_steps, 2))
    for rows, obstacle in zip(plans, problem.obstacles, strict=True):
        rows[: len(np.asarray(obstacle.accelerations))] = obstacle.accelerations
    return functools.partial(
        plan,
        problem.ego,
        np.array([astuple(obstacle)[:6] for obstacle in problem.obstacles]),
        obstacle_accelerations=plans,
        desired_speed_mps=problem.desired_speed_mps,
        previous_acceleration_mps2=problem.previous_acceleration_mps2,
    )


def _plan_times() -> list[float]:
    """In closed loop, where each plan starts from the last one under the same cost."""
    scenario = controller.load_scenario("paper", {"duration_s": 100})
    strategies = controller.Mpc, type("WithTerms", (controller.Mpc,), {"terms": _TERMS})
    times = [
        [controller.run(scenario, strategy=s).plan_time_us.mean or 0 for s in strategies] for _ in range(3)
    ]
    return list(np.min(times, axis=0) / 1e6)


def _start_times() -> list[float]:
    """Of a new Simulation, and of its reset."""
    fifty = controller.load_scenario("paper", {"density_veh_per_km": 50})
    seconds = []
    for _ in range(_ROUNDS_OF_STARTS):
        start = perf_counter()
        with controller.Simulation(fifty, threads=1) as simulation:
            opened = perf_counter()
            simulation.reset()
            seconds.append((opened - start, perf_counter() - opened))
    return list(np.min(seconds, axis=0))


def _snapshot_times() -> list[float]:
    """In the default run, once it is under way. Steps differ in their work, so the medians count."""
    seconds = []
    with controller.Simulation("paper", backend="builtin", threads=1) as simulation:
        while simulation.time_s < 100:
            simulation.step()
        for _ in range(_ROUNDS_OF_STARTS):
            start = perf_counter()
            for _ in range(20):
                simulation.step()
            stepped = perf_counter()
            simulation.restore(simulation.snapshot())
            seconds.append(((stepped - start) / 20, perf_counter() - stepped))
    return list(np.median(seconds, axis=0))


def _step_through(scenario: controller.Scenario) -> None:
    with controller.Simulation(scenario) as simulation:
        while not simulation.done:
            simulation.step()
