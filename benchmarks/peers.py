"""The same problem in CasADi, by multiple shooting, with its functions compiled to C."""

import contextlib
import functools
import tempfile
from dataclasses import dataclass
from time import perf_counter
from typing import Any

import casadi as ca
import numpy as np

from benchmarks.problems import Problem
from controller._road import Array
from fda_ext import Settings, Vehicle
from fda_ext._planner import integrate

SETTINGS = Settings()
K, T = SETTINGS.horizon_steps, SETTINGS.step_s
# Each count of obstacles needs its own compiled solver, so counts are rounded to this.
CHUNK = 8

# Their loosest stop that still reaches our accuracy, and a start that trusts the guess.
_STOP = {"tol": 1e-2, "mu_init": 1e-3, "print_level": 0, "max_iter": 200}
_OPTIONS: dict[str, dict[str, Any]] = {
    "ipopt": {"ipopt": _STOP | {"sb": "yes", "bound_push": 1e-3, "bound_frac": 1e-3}},
    "fatrop": {"fatrop": _STOP | {"bound_push": 1e-3, "bound_frac": 1e-3}, "structure_detection": "auto"},
}
PEERS = tuple(_OPTIONS)


@dataclass(frozen=True)
class Solved:
    """A peer's controls, and the time of its solve alone."""

    accelerations: Array
    seconds: float


def solve(peer: str, problem: Problem, guess: Array) -> Solved:
    """From the same feasible guess as ours. The obstacles must be a whole number of chunks."""
    solver, limits = _solver(peer, len(problem.obstacles))
    ego = problem.ego
    states = _states(ego, guess)
    edges = ego.width_m / 2, problem.road_width_m - ego.width_m / 2
    goals = problem.desired_speed_mps, problem.previous_acceleration_mps2
    obstacles = np.stack([_obstacle_rows(ego, o) for o in problem.obstacles], axis=1)
    arguments = limits | {
        "x0": np.append(np.hstack([states[:-1], guess]), states[-1]),
        "p": np.concatenate([states[0], edges, goals, obstacles.ravel()]),
    }
    # A buffer calls the solver with no conversion of Python's arguments.
    buffer, call = solver.buffer()
    inputs = [np.zeros(solver.nnz_in(i)) + arguments.get(name, 0) for i, name in enumerate(solver.name_in())]
    inputs[solver.index_in("lbx")][:], inputs[solver.index_in("ubx")][:] = -np.inf, np.inf
    solution = np.zeros(solver.nnz_out(0))
    for i, array in enumerate(inputs):
        buffer.set_arg(i, array.data)
    buffer.set_res(0, solution.data)
    times = []
    for _ in range(2):
        start = perf_counter()
        call()
        times.append(perf_counter() - start)
    return Solved(solution[:-4].reshape(K, 6)[:, 4:], min(times))


def _states(vehicle: Vehicle, accelerations: Array) -> Array:
    return integrate((vehicle.x_m, vehicle.y_m, vehicle.vx_mps, vehicle.vy_mps), accelerations, T)


def _obstacle_rows(ego: Vehicle, obstacle: Vehicle) -> Array:
    """Per step: x, y, vx, vy, and the ellipsoid's axes at standstill."""
    rows = np.asarray(obstacle.accelerations)
    states = _states(obstacle, np.pad(rows, ((0, K - len(rows)), (0, 0))))[:-1]
    length = SETTINGS.ellipsoid.length_factor * (ego.length_m + obstacle.length_m)
    width = SETTINGS.ellipsoid.width_factor * (ego.width_m + obstacle.width_m)
    return np.hstack([states, np.tile([length, width], (K, 1))])


def _chunk_cost() -> Any:
    state, obstacles, e = ca.SX.sym("state", 4), ca.SX.sym("obstacles", 6, CHUNK), SETTINGS.ellipsoid
    (x, y, vx, vy), (ox, oy, ovx, ovy, length, width) = ca.vertsplit(state), ca.vertsplit(obstacles)
    p1, p2, p3, p4, p5 = e.exponents
    q = ca.tanh(oy - y) * (vy - ovy)
    a = 2 * (x - ox + e.time_gap_s * (vx - ovx) / 2) / (length + e.time_gap_s * (vx + ovx))
    b = 2 * (y - oy) / (width + e.lateral_time_gap_s * (q + ca.sqrt(q**2 + e.smoothing)))
    cost = 1 - ca.tanh(a**p1 + b**p2) + 1 / (((2 * a) ** p3 + (2 * b) ** p4) ** p5 + 1)
    return ca.Function("chunk", [state, obstacles], [ca.sum2(cost)], {"cse": True})


def _stage() -> Any:
    """A step's cost without obstacles, its next state, and the quantities that its bounds limit."""
    state, u, given = ca.SX.sym("state", 4), ca.SX.sym("u", 2), ca.SX.sym("given", 3)
    (_, y, vx, vy), (right, left, desired), w = ca.vertsplit(state), ca.vertsplit(given), SETTINGS.weights
    cost = w.acceleration_x * u[0] ** 2 + w.acceleration_y * u[1] ** 2
    cost += w.speed_x * (vx - desired) ** 2 + w.speed_y * vy**2
    cost += w.coupling * ca.fmax(ca.fabs(vy) - SETTINGS.coupling_ratio * vx, 0) ** 2
    following = ca.vertcat(state[:2] + T * state[2:] + T**2 / 2 * u, state[2:] + T * u)
    gain = SETTINGS.bounds.lateral_gain
    steering = u[1] + gain * y + (2 * gain**0.5 - gain * T / 2) * vy
    bounded = ca.vertcat(u[0], u[0] + vx / T, steering - gain * right, gain * left - steering)
    return ca.Function("stage", [state, u, given], [cost, following, bounded])


@functools.cache
def _solver(peer: str, count: int) -> tuple[Any, dict[str, Array]]:
    states = [ca.MX.sym(f"x{k}", 4) for k in range(K + 1)]
    controls = [ca.MX.sym(f"u{k}", 2) for k in range(K)]
    start, given, previous = ca.MX.sym("start", 4), ca.MX.sym("given", 3), ca.MX.sym("previous")
    obstacles = ca.MX.sym("obstacles", 6, count * K)
    chunks = count // CHUNK
    repeated = ca.horzcat(*(state for state in states[:K] for _ in range(chunks)))
    cost = SETTINGS.weights.obstacle * ca.sum2(_chunk_cost().map(K * chunks)(repeated, obstacles))
    costs, following, bounded = _stage().map(K)(ca.horzcat(*states[:K]), ca.horzcat(*controls), given)
    cost += ca.sum2(costs) + SETTINGS.weights.continuity * (controls[0][0] - previous) ** 2

    limits = SETTINGS.bounds
    rows, lower, upper = [], [], []
    for k in range(K):  # In the order by stages that FATROP needs.
        equalities = [states[k + 1] - following[:, k]] + [states[0] - start] * (k == 0)
        rows += [*equalities, bounded[:, k]]
        lower += [0.0] * 4 * len(equalities) + [-limits.braking_mps2, 0, 0, 0]
        upper += [0.0] * 4 * len(equalities) + [limits.acceleration_mps2, np.inf, np.inf, np.inf]
    program: dict[str, Any] = {
        "x": ca.vertcat(*(part for pair in zip(states, controls, strict=False) for part in pair), states[K]),
        "p": ca.vertcat(start, given, previous, ca.vec(obstacles)),
        "f": cost,
        "g": ca.vertcat(*rows),
    }
    options: dict[str, Any] = _OPTIONS[peer] | {
        "equality": [a == b for a, b in zip(lower, upper, strict=True)],
        "print_time": False,
        "calc_lam_p": False,
        "jit": True,
        "compiler": "shell",
        "jit_cleanup": False,
        "jit_options": {"flags": ["-O2", "-march=native", "-fno-math-errno"], "cleanup": False},
    }
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        return ca.nlpsol(peer, peer, program, options), {"lbg": np.array(lower), "ubg": np.array(upper)}
