from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import random_traffic

from fda_ext import Settings, Vehicle, plan

CAR = Vehicle(0, 5, 20)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"ego": Vehicle(np.nan, 5, 20)}, "ego.x_m"),
        ({"ego": Vehicle(0, 5, -1)}, "ego.vx_mps"),
        ({"ego": Vehicle(0, [5, 6], 20)}, "ego.y_m"),
        ({"ego": Vehicle(0, "5", 20)}, "ego.y_m"),
        ({"ego": Vehicle(0, 5, 20, width_m=11)}, "wider"),
        ({"ego": Vehicle(0, 5, 20, accelerations=np.zeros((33, 2)))}, "up to 32 rows"),
        ({"ego": Vehicle(0, 5, 20, accelerations=np.zeros((2, 32)))}, "shape"),
        ({"ego": Vehicle(0, 5, 20, accelerations=[[0, 0], [0]])}, "different lengths"),
        (
            {"obstacles": [CAR, Vehicle(9, 5, 20, accelerations=[[np.inf, 0]])]},
            r"obstacles\[1\].accelerations",
        ),
        ({"obstacles": [Vehicle(9, 5, 20, length_m=0)]}, r"obstacles\[0\].length_m"),
        ({"obstacles": [CAR], "leader": 1}, "leader"),
        ({"obstacles": [CAR], "leader": -1}, "leader"),
        ({"desired_speed_mps": np.inf}, "desired_speed_mps"),
        ({"obstacles": np.zeros((3, 5))}, r"not shape \(3, 5\)"),
        ({"obstacles": np.array([[9, 5, 20, 0], [9, np.nan, 20, 0]])}, r"obstacles\[1\].y_m"),
        (
            {"obstacles": np.ones((2, 4)), "obstacle_accelerations": np.zeros((3, 9, 2))},
            "each of 2 obstacles",
        ),
        ({"road_width_m": None}, "road_width_m"),
    ],
)
def test_wrong_shapes_and_values_are_refused_by_name(change, named):
    with pytest.raises(ValueError, match=named):
        plan(**{"ego": CAR, "desired_speed_mps": 25} | change)


def test_a_wrong_type_is_refused_by_name():
    with pytest.raises(TypeError, match=r"obstacles\[0\]"):
        plan(CAR, [{"x_m": 9}], desired_speed_mps=25)


def test_obstacles_as_arrays_give_the_plan_that_vehicles_give():
    ego, obstacles, goals = random_traffic(1, obstacles=40)
    rows, plans = (
        np.array([astuple(o)[:6] for o in obstacles]),
        np.array([o.accelerations for o in obstacles]),
    )
    from_arrays = plan(ego, rows, obstacle_accelerations=plans, **goals)
    assert np.array_equal(from_arrays.states, plan(ego, obstacles, **goals).states)
    assert not np.array_equal(from_arrays.states, plan(ego, rows, **goals).states)


def test_kept_memory_carries_nothing_from_one_plan_to_the_next_or_between_threads():
    def solve(seed):
        ego, obstacles, goals = random_traffic(seed, obstacles=1 + seed % 30)
        return plan(ego, obstacles, leader=0 if seed % 3 else None, corridor=seed % 2, **goals).states

    backwards = [solve(seed) for seed in range(199, -1, -1)][::-1]
    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(solve, range(200))), backwards)


def between(low, high):
    return st.floats(low, high) | st.sampled_from([low, high])


VEHICLES = st.builds(Vehicle, between(-1e6, 1e6), between(-1e6, 1e6), between(0, 1e6), between(-1e6, 1e6))


@given(
    ego=VEHICLES,
    obstacles=st.lists(VEHICLES, max_size=40),
    steps=st.sampled_from([2, 15, 16, 17, 255, 256]),
    direction=st.sampled_from(["gauss_newton", "polak_ribiere"]),
)
def test_extreme_input_still_gives_a_finite_plan(ego, obstacles, steps, direction):
    settings = Settings(horizon_s=steps * 0.25, direction=direction)
    result = plan(ego, obstacles, desired_speed_mps=30, leader=0 if obstacles else None, settings=settings)
    assert result.accelerations.shape == (steps, 2)
    assert np.isfinite(result.states).all()
    assert np.isfinite(result.cost)
