"""The user's own cost terms, against NumPy, finite differences and IPOPT."""

import itertools
import math
import sys
from types import SimpleNamespace

import casadi as ca
import numpy as np
import pytest
from reference import Reference, random_traffic, solved, states_of

from fda_ext import Settings, Term, Vehicle, plan
from fda_ext._tape import Operation, result_of

NAMES = ("x_m", "y_m", "vx_mps", "vy_mps", "ax_mps2", "ay_mps2", "time_s", "line")
TERMS = [
    Term(lambda s: s.y_m - s.line - np.sin(s.x_m / 40), 0.05),
    Term(lambda s: [s.ax_mps2 * s.vx_mps / 20, np.tanh(s.vy_mps) + 0.1 * s.ay_mps2 * s.y_m], 0.1),
    Term(lambda s: np.maximum(s.vx_mps - 22 + s.time_s / 8, 0) ** 2 / 5, 0.02),
]
LINE = np.linspace(3, 6, 32)
CAR = Vehicle(0, 5, 20)


def cost_of(columns, total=np.sum):
    s = SimpleNamespace(**dict(zip(NAMES, [*columns, 0.25 * np.arange(32), LINE], strict=True)))
    first, (second, third), fourth = (term.residual(s) for term in TERMS)
    residuals = (0.05, first), (0.1, second), (0.1, third), (0.02, fourth)
    return sum(weight * total(residual**2) for weight, residual in residuals)


@pytest.mark.parametrize("seed", range(3))
def test_cost_and_gradient_match_numpy_and_finite_differences(seed):
    settings = Settings(solver={"max_iterations": 0, "negligible_cost": 0})
    ego, obstacles, goals = random_traffic(seed, roughness=0.03)
    planner = solved(ego, obstacles, settings, TERMS, values={"line": LINE}, **goals)
    reference, controls = Reference(ego, obstacles, settings, **goals), planner.solver.accelerations()

    def cost(controls):
        u, states = reference.roll_out(controls)
        return reference.cost(controls) + cost_of([*states.T, *u.T])

    gradient, held = planner.solver.gradient()
    assert not held.any()
    assert planner.solver.cost == pytest.approx(cost(controls), rel=1e-5)
    slopes = [(cost(controls + d) - cost(controls - d)) / 2e-6 for d in 1e-6 * np.eye(64).reshape(64, 32, 2)]
    assert gradient.ravel() == pytest.approx(slopes, abs=1e-4 * np.abs(slopes).max())


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("direction", ["gauss_newton", "polak_ribiere"])
def test_both_directions_reach_the_optimum_that_ipopt_finds(direction):
    problem, T, w = ca.Opti(), 0.25, Settings().weights
    (x, y, vx, vy), (ax, ay) = (
        [problem.variable(33) for _ in range(4)],
        [problem.variable(32) for _ in range(2)],
    )
    for position, speed, control, start in ((x, vx, ax, (0, 24)), (y, vy, ay, (5, 0))):
        problem.subject_to(
            [position[0] == start[0], speed[0] == start[1], speed[1:] == speed[:-1] + T * control]
        )
        problem.subject_to(position[1:] == position[:-1] + T * speed[:-1] + T**2 / 2 * control)
    problem.subject_to(problem.bounded(-2, ax, 0.5))
    cost = w.acceleration_x * ca.sumsqr(ax) + w.acceleration_y * ca.sumsqr(ay) + w.continuity * ax[0] ** 2
    cost += w.speed_x * ca.sumsqr(vx[:-1] - 30) + w.speed_y * ca.sumsqr(vy[:-1])
    problem.minimize(cost := cost + cost_of([x[:-1], y[:-1], vx[:-1], vy[:-1], ax, ay], ca.sum1))
    problem.solver("ipopt", {"print_time": False}, {"print_level": 0, "sb": "yes"})
    best = problem.solve()

    tight = {"cost_tolerance": 1e-8, "gradient_tolerance": 1e-4, "max_iterations": 20_000}
    settings = Settings(
        direction=direction, solver=tight, weights={"coupling": 0}, bounds={"lateral_gain": 16}
    )
    result = plan(
        Vehicle(0, 5, 24), desired_speed_mps=30, settings=settings, terms=TERMS, values={"line": LINE}
    )
    assert result.cost == pytest.approx(best.value(cost), rel=1e-4)
    assert result.states[:-2, 1] == pytest.approx(best.value(y)[:-2], abs=0.01)


def test_a_term_is_called_once_and_not_by_the_solver():
    calls = []
    terms = [Term(lambda s: calls.append(1) or ca.fmin(s.y_m - 2, 9), 0.1)]
    assert [plan(CAR, desired_speed_mps=20, terms=terms).states[-1, 1] for _ in range(2)] == pytest.approx(
        [2, 2], abs=0.3
    )
    assert calls == [1]


@pytest.mark.parametrize(
    ("residual", "message"),
    [
        (lambda s: s.y_m if s.y_m > 2 else 0, r"cannot be traced.*np\.where"),
        (lambda s: math.sin(s.y_m), r"np\.sin for math\.sin"),
        (lambda s: None, "cannot be traced"),
        (lambda s: np.sqrt(1 - s.y_m), r"NaN or infinite at .*y_m = 5.*np\.maximum"),
        (lambda s: s.y - 1, r"reads s\.y,.*did you mean y_m"),
    ],
)
def test_a_term_that_cannot_work_is_named_with_the_remedy(residual, message):
    with pytest.raises(ValueError, match=rf"terms\[1\] \(<lambda>, test_terms\.py, line \d+\).*{message}"):
        plan(CAR, desired_speed_mps=20, terms=[Term(lambda s: s.vy_mps), Term(residual)])


def test_without_casadi_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "casadi", None)
    with pytest.raises(ImportError, match=r"pip install '\.\[terms\]'"):
        plan(CAR, desired_speed_mps=20, terms=[Term(lambda s: s.y_m)])


@pytest.mark.parametrize("operation", Operation, ids=lambda operation: operation.name)
def test_every_operation_gives_casadis_result_at_the_awkward_values(operation):
    awkward = [math.nan, math.inf, -math.inf, 0.0, -0.0, 1.0, -1.0, 0.5, -2.5, 2.0, 1e308, 5e-324]
    code = getattr(ca, f"OP_{operation.name}")
    for a, b in itertools.product(awkward, repeat=2):
        # Given two arguments, an operation that takes one ignores the second, as ours does.
        right = float(ca.DM.binary(code, a, b))
        np.testing.assert_allclose(result_of(operation, a, b), right, rtol=1e-14, err_msg=f"at {a}, {b}")


PAIR_TERMS = [
    Term(
        lambda s, o: np.exp(-(((s.x_m - o.x_m) / 40) ** 2) - (s.y_m - o.y_m) ** 2 / 9), 0.5, neighbours=True
    ),
    Term(
        lambda s, o: [
            (s.vx_mps - o.vx_mps + s.ax_mps2 - o.ax_mps2) / (s.length_m + o.length_m),
            (s.vy_mps * s.line - o.vy_mps + o.ay_mps2) * s.width_m / o.width_m,
        ],
        0.01,
        neighbours=True,
    ),
]


def neighbours_cost(ego, states, controls, obstacles, settings):
    s = SimpleNamespace(**dict(zip(NAMES[:6], [*states.T, *controls.T], strict=True)), line=LINE)
    s.length_m, s.width_m = ego.length_m, ego.width_m
    total = 0
    for obstacle in obstacles:
        rows = states_of(obstacle, settings)
        columns = [*rows[:-1].T, *np.diff(rows[:, 2:], axis=0).T / settings.step_s]
        o = SimpleNamespace(**dict(zip(NAMES[:6], columns, strict=True)))
        o.length_m, o.width_m = obstacle.length_m, obstacle.width_m
        total += sum(term.weight * np.sum(np.square(term.residual(s, o))) for term in PAIR_TERMS)
    return total


@pytest.mark.parametrize("seed", range(3))
def test_terms_over_the_neighbours_match_numpy_and_finite_differences(seed):
    settings = Settings(solver={"max_iterations": 0}, weights={"obstacle": 0})
    ego, obstacles, goals = random_traffic(seed, roughness=0.03)
    planner = solved(ego, obstacles, settings, [*PAIR_TERMS, *TERMS], values={"line": LINE}, **goals)
    reference, controls = Reference(ego, obstacles, settings, **goals), planner.solver.accelerations()

    def cost(controls):
        u, states = reference.roll_out(controls)
        own = reference.cost(controls) + cost_of([*states.T, *u.T])
        return own + neighbours_cost(ego, states, u, obstacles, settings)

    assert planner.solver.cost == pytest.approx(cost(controls), rel=1e-5)
    slopes = [(cost(controls + d) - cost(controls - d)) / 2e-6 for d in 1e-6 * np.eye(64).reshape(64, 32, 2)]
    assert planner.solver.gradient()[0].ravel() == pytest.approx(slopes, abs=1e-4 * np.abs(slopes).max())


def test_a_term_over_no_neighbours_costs_nothing():
    alone = plan(CAR, desired_speed_mps=25, terms=PAIR_TERMS[:1])
    assert alone.cost == plan(CAR, desired_speed_mps=25).cost


@pytest.mark.parametrize(
    ("term", "message"),
    [
        (Term(lambda s, o: s.x_m - o.x_m), r"lambda s, o: \.\.\. with neighbours=True"),
        (Term(lambda s: s.x_m, neighbours=True), r"lambda s, o: \.\.\. with neighbours=True"),
        (Term(lambda s, o: o.speed, neighbours=True), r"reads o\.speed, but an obstacle has x_m"),
        (Term(lambda s, o: np.log(o.y_m - 3), neighbours=True), r"NaN or infinite at .*o\.y_m = 2,"),
        (Term(lambda s: np.sqrt(1 - s.y_m)), r"NaN or infinite at .*time_s = 0; keep"),
    ],
)
def test_a_fault_among_neighbours_names_its_term(term, message):
    obstacles = [Vehicle(50, 8, 20), Vehicle(70, 2, 20)]
    with pytest.raises(ValueError, match=rf"terms\[1\] .*{message}"):
        plan(CAR, obstacles, desired_speed_mps=20, terms=[PAIR_TERMS[0], term])
