from dataclasses import replace

import numpy as np
import pytest
from reference import Reference, random_traffic, solved

from fda_ext import Settings, Vehicle, obstacle_cost, plan

AS_GIVEN = {"max_iterations": 0, "negligible_cost": 0}
SHAPES = [{}, {"horizon_s": 4.2, "step_s": 0.2, "ellipsoid": {"exponents": (4, 4, 2, 4, 3)}}]
BOUNDS = {
    "mild": (0.05, {}),
    "edges and limits": (3.0, {}),
    "leader": (1.0, {"leader": 0}),
    "corridor": (1.0, {"corridor": True}),
}


def evaluated(seed, shape, bounds):
    settings = Settings(solver=AS_GIVEN, **shape)
    roughness, emergency = BOUNDS[bounds]
    ego, obstacles, goals = random_traffic(seed, settings.horizon_steps, roughness=roughness)
    obstacles[0] = replace(obstacles[0], x_m=9.0, vx_mps=max(ego.vx_mps - 2, 0))
    planner = solved(ego, obstacles, settings, **goals, **emergency)
    return planner, Reference(ego, obstacles, settings, **goals, **emergency)


@pytest.mark.parametrize("bounds", BOUNDS)
@pytest.mark.parametrize("shape", SHAPES)
def test_cost_and_clipping_match_float64_numpy(kernel, shape, bounds):
    for seed in range(10):
        planner, reference = evaluated(seed, shape, bounds)
        guess = reference.ego.accelerations
        assert planner.solver.kernel == kernel
        assert planner.solver.accelerations() == pytest.approx(reference.roll_out(guess)[0], abs=1e-4)
        assert planner.solver.cost == pytest.approx(reference.cost(guess), rel=1e-4)


@pytest.mark.parametrize("bounds", BOUNDS)
@pytest.mark.parametrize(("seed", "shape"), list(enumerate(SHAPES)))
def test_gradient_matches_finite_differences(kernel, seed, shape, bounds):
    planner, reference = evaluated(seed, shape, bounds)
    gradient, held = planner.solver.gradient()
    assert held.any() or bounds == "mild"

    # A held control rides its bound as the state moves. The others keep their values, unclipped.
    controls, states = reference.roll_out(reference.ego.accelerations)
    bounds_at = reference.bounds
    upper = np.array([bounds_at(k, state)[1] for k, state in enumerate(states)])
    controls[held] = np.where(controls == upper, np.inf, -np.inf)[held]
    reference.bounds = lambda k, state: np.where(held[k], bounds_at(k, state), [[-np.inf], [np.inf]])

    for index in list(zip(*np.nonzero(~held), strict=True))[::3]:
        nudge = np.zeros_like(controls)
        nudge[index] = 1e-6
        slope = (reference.cost(controls + nudge) - reference.cost(controls - nudge)) / 2e-6
        assert gradient[index] == pytest.approx(slope, abs=1e-3 * np.abs(gradient).max())


def test_both_parts_of_the_ellipsoid_are_one_at_its_centre(kernel):
    ego = Vehicle(10, 5, 20)
    assert obstacle_cost(ego, [ego]) == pytest.approx(2)
    assert obstacle_cost(ego, [Vehicle(1e5, 5, 20)]) == 0


@pytest.mark.parametrize("negligible", [5e-3, 0.05])
def test_an_obstacle_is_left_out_only_if_its_cost_stays_under_the_stated_bound(negligible):
    settings, left_out = Settings(solver={"negligible_cost": negligible}), 0
    for seed in range(300):
        ego, (obstacle,), goals = random_traffic(seed, obstacles=1)
        planner = solved(ego, [obstacle], settings, **goals)
        if not planner.solver.obstacles_included:
            left_out += 1
            reference = Reference(ego, [obstacle], settings, **goals)
            states = reference.roll_out(planner.solver.accelerations())[1]
            assert reference.ellipsoid(states, 0).max() <= negligible
    assert left_out > 20


def test_a_kernel_that_the_cpu_lacks_is_refused_not_replaced(monkeypatch):
    monkeypatch.setenv("LANEFREE_KERNEL", "avx9000")
    with pytest.raises(ValueError, match=r"avx9000.*baseline"):
        plan(Vehicle(0, 5, 20), desired_speed_mps=20)


def test_a_commitment_adds_its_cost_and_keeps_the_plan_nearer_to_the_guess():
    ego, held = Vehicle(0, 5, 20), Settings(weights={"commitment_x": 0.5}, solver={"cost_tolerance": 1e-9})
    free, bound = (plan(ego, desired_speed_mps=22, settings=settings) for settings in (Settings(), held))
    steps, (ax, _), (x, _, vx, _) = np.arange(32), bound.accelerations.T, bound.states[:32].T
    usual = 0.005 * (ax @ ax + ax[0] ** 2) + 0.015 * ((vx - 22) ** 2).sum()
    assert bound.cost == pytest.approx(usual + 0.5 * ((x - 5 * steps) ** 2 / (steps + 1)).sum())
    assert 160 < bound.states[-1, 0] < 162 < 170 < free.states[-1, 0]
