from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import Reference, advance, random_traffic
from scipy.optimize import minimize

from fda_ext import Settings, Status, Vehicle, plan

DIRECTIONS = ["gauss_newton", "polak_ribiere"]


@pytest.mark.parametrize(
    ("ego", "obstacles", "speed"),
    [
        (Vehicle(0, 5, 20), [], 28),
        (Vehicle(0, 4, 30), [Vehicle(40, 3, 26)], 31),
        (Vehicle(0, 1.2, 25, -0.2), [Vehicle(2, 3.6, 25), Vehicle(-25, 1.5, 27)], 25),
    ],
)
def test_both_directions_reach_the_cost_that_scipy_finds(ego, obstacles, speed):
    common = {
        "horizon_s": 4,
        "solver": {"max_iterations": 2000, "cost_tolerance": 1e-6, "negligible_cost": 0},
    }
    reference = Reference(ego, obstacles, Settings(**common), desired_speed_mps=speed)

    def controls(shares):
        """Each control as a share of the way between its bounds, which makes the bounds a box."""
        rows, state = [], np.array([ego.x_m, ego.y_m, ego.vx_mps, ego.vy_mps])
        for k, share in enumerate(np.reshape(shares, (-1, 2))):
            lower, upper = reference.bounds(k, state)
            rows.append(lower + share * (upper - lower))
            state = advance(state, rows[-1], 0.25)
        return np.array(rows)

    start = np.tile([0.8, (ego.y_m - 0.9) / 8.4], 16)  # no acceleration
    best = minimize(
        lambda s: reference.cost(controls(s)), start, bounds=[(0, 1)] * 32, method="SLSQP", tol=1e-7
    )
    for direction in DIRECTIONS:
        result = plan(
            ego, obstacles, desired_speed_mps=speed, settings=Settings(direction=direction, **common)
        )
        assert reference.cost(result.accelerations) == pytest.approx(best.fun, rel=5e-3)


@given(
    seed=st.integers(0, 10_000),
    direction=st.sampled_from(DIRECTIONS),
    iterations=st.sampled_from([0, 1, 2, 5, 100]),
    emergency=st.sampled_from([{}, {"leader": 0}, {"corridor": True}, {"leader": 0, "corridor": True}]),
    roughness=st.sampled_from([0.1, 30.0]),
)
def test_every_iterate_is_feasible(seed, direction, iterations, emergency, roughness):
    settings = Settings(direction=direction, solver={"max_iterations": iterations})
    ego, obstacles, goals = random_traffic(seed, roughness=roughness)
    result = plan(ego, obstacles, settings=settings, **goals, **emergency)
    clipped, states = Reference(ego, obstacles, settings, **goals, **emergency).roll_out(result.accelerations)
    assert result.accelerations == pytest.approx(clipped, abs=1e-4)
    assert result.states[:-1] == pytest.approx(states, abs=1e-3)
    assert result.iterations <= iterations
    assert result.states[:, 2].min() >= 0
    assert np.abs(result.states[:, 1] - 5.1).max() <= 5.1 - ego.width_m / 2 + 1e-9


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_a_vehicle_pressed_to_the_edge_drives_on_it_without_crossing(direction):
    settings, ego = Settings(direction=direction, weights={"speed_y": 1}), Vehicle(0, 5, 25)
    for _ in range(6):
        result = plan(ego, desired_speed_mps=25, desired_lateral_speed_mps=2, settings=settings)
        assert result.states[:, 1].max() <= 10.2 - 0.9 + 1e-12
        ego = Vehicle(*result.states[16])
    assert ego.y_m == pytest.approx(10.2 - 0.9, abs=1e-3)


def test_the_leader_bound_keeps_the_ego_behind_where_the_cost_would_not():
    ego, leader = Vehicle(0, 5, 25), Vehicle(25, 5, 20)
    blind = {"desired_speed_mps": 30, "settings": Settings(weights={"obstacle": 0})}
    rear = 25 + 20 * 0.25 * np.arange(33) - 4.25
    assert (plan(ego, [leader], **blind).states[:, 0] > rear).any()
    assert (plan(ego, [leader], leader=0, **blind).states[:, 0] < rear).all()


def test_the_corridor_is_15_cm_each_way():
    result = plan(Vehicle(0, 5, 25), desired_speed_mps=25, desired_lateral_speed_mps=-1, corridor=True)
    assert 4.85 <= result.states[:, 1].min() < 4.86


@pytest.mark.parametrize("direction", DIRECTIONS)
def test_a_warm_start_saves_iterations_and_the_limit_is_named(direction):
    ego, task = Vehicle(0, 4, 30), {"obstacles": [Vehicle(40, 3, 26)], "desired_speed_mps": 31}
    settings = Settings(direction=direction, solver={"max_iterations": 1000})
    cold = plan(ego, settings=settings, **task)
    warm = plan(replace(ego, accelerations=cold.accelerations), settings=settings, **task)
    cut = plan(ego, settings=Settings(direction=direction, solver={"max_iterations": 1}), **task)
    assert (cold.status, cut.status) == (Status.CONVERGED, Status.ITERATION_LIMIT)
    assert warm.iterations <= 1 < cold.iterations
    assert cut.cost > cold.cost
