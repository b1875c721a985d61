from dataclasses import replace

import numpy as np
import pytest
from helpers import staged
from hypothesis import given
from hypothesis import strategies as st

from controller._road.fleet import new_fleet
from controller._safety.checks import overlapping_pairs


@pytest.mark.parametrize("x", [500, 998], ids=["mid-road", "at the seam"])
@pytest.mark.parametrize(("gap", "count"), [(-0.01, 1), (0.01, 0)])
@pytest.mark.parametrize("side", ["along", "across"])
def test_an_overlap_of_1_cm_counts_once_and_a_miss_by_1_cm_not_at_all(x, gap, count, side):
    other = ((x + 4.25 + gap) % 1000, 5, 1) if side == "along" else ((x + 3) % 1000, 6.8 + gap, 1)
    run = staged([(x, 5, 1), other])
    assert run.summary.collisions == count
    assert run.collisions == [(0, 1)] * 4 * count


def test_sumo_counts_a_plain_overlap_too():
    assert staged([(100, 5, 1), (103, 5.5, 1)]).summary.sumo_collisions == 1


def test_passing_through_another_between_two_steps_counts():
    run = staged([(100, 5, 60), (107.5, 5, 0)])
    assert all(abs(np.diff(fleet.x_m)[0]) > 4.25 for fleet in run.fleets)
    assert run.summary.collisions == 1


def test_leaving_the_road_counts_once_and_driving_on_its_edge_not():
    run = staged([(100, 0.9, 20), (200, 9.2, 20, 1)])
    assert run.summary.road_departures == 1
    assert run.departures == [1] * 4


@given(st.integers(0, 100_000))
def test_the_exact_check_agrees_with_fine_sampling(seed):
    random, times = np.random.default_rng(seed), np.linspace(0, 0.25, 2001)[:, None, None]
    start, speed = random.uniform(0, [60, 6], (8, 2)), random.uniform([3, -6], [40, 6], (8, 2))
    push, size = random.uniform(-10, 10, (8, 2)), random.uniform([2, 1], [12, 2.5], (8, 2))
    path = start + times * speed + times**2 / 2 * push
    offsets = path[:, :, None] - path[:, None]
    offsets[..., 0] = (offsets[..., 0] + 30) % 60 - 30
    depth = ((size[:, None] + size) / 2 - np.abs(offsets)).min(axis=3).max(axis=0)

    names = ("x_m", "y_m", "vx_mps", "vy_mps", "length_m", "width_m")
    before = new_fleet(range(8), **dict(zip(names, np.hstack([start, speed, size]).T, strict=True)))
    after = replace(before, y_m=path[-1, :, 1], ax_mps2=push[:, 0], ay_mps2=push[:, 1])
    found = {frozenset(pair) for pair in overlapping_pairs(before, after, 0.25, 60)}
    surely, maybe = ({frozenset(p) for p in np.argwhere(np.triu(depth > d, 1))} for d in (1e-5, -0.005))
    assert surely <= found <= maybe
