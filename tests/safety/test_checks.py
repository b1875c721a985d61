from dataclasses import replace

import numpy as np
import pytest
from helpers import staged, table
from hypothesis import given
from hypothesis import strategies as st

from controller._road.fleet import new_fleet
from controller._safety.checks import overlapping_pairs
from controller._safety.closeness import times_to_collision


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
    found = {frozenset((c.striking, c.struck)) for c in overlapping_pairs(before, after, 0.25, 60)}
    surely, maybe = ({frozenset(p) for p in np.argwhere(np.triu(depth > d, 1))} for d in (1e-5, -0.005))
    assert surely <= found <= maybe


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([(100, 5, 10), (90.75, 5, 20)], [0.5, 1, 0, 100.75, 5, 10]),
        ([(994.75, 5, 20), (4, 5.5, 10)], [0.5, 0, 1, 4.75, 5, 10]),
        ([(100, 5, 20), (101, 7.4, 20, -2)], [0.3, 1, 0, 107, 6.8, 2]),
    ],
    ids=["from behind", "across the seam", "from the side"],
)
def test_a_collision_is_listed_once_with_who_struck_where_and_how_fast(rows, expected):
    run = staged(rows, out="out")
    (row,) = table("out/collisions.csv")
    assert list(map(float, row.values())) == pytest.approx(expected, abs=1e-3)
    assert "collided once" in run.summary.warnings[0]


@pytest.mark.parametrize(
    ("other", "seconds"),
    [
        ((124, 5, 10, 0), 2),  # ahead and slower
        ((86, 5, 25, 0), 2),  # behind and faster
        ((124, 7.01, 10, 0), np.inf),  # passed alongside
        ((101, 8, 20, -0.25), 4),  # drifting in from the side
        ((124, 9.5, 10, -1), 2.5),  # abreast from 2 to 2.8 s, and near enough from 2.5 s
        ((124, 10, 10, -1), np.inf),  # near enough only after it has been passed
        ((102, 5, 30, 0), 0),  # overlapping
    ],
)
@pytest.mark.parametrize("shift", [0, 890])
def test_time_to_collision_is_that_of_rectangles_at_constant_velocity(other, seconds, shift):
    x, y, vx, vy = np.transpose([(100, 5, 20, 0), other])
    fleet = new_fleet([0, 1], x_m=(x + shift) % 1000, y_m=y, vx_mps=vx, vy_mps=vy, length_m=4, width_m=2)
    assert times_to_collision(fleet, 1000, 60) == pytest.approx([seconds] * 2)


def test_the_summary_has_the_least_time_to_collision_and_the_critical_share():
    s = staged([(100, 5, 20), (126.25, 5, 10), (600, 5, 10)]).summary  # 1.95, 1.7, 1.45 and 1.2 s
    assert (s.min_time_to_collision_s, s.time_to_collision_under_1_5_s_percent) == pytest.approx(
        (1.2, 100 / 3)
    )


def test_a_standstill_is_said_in_words():
    assert "stood for 12 s" in staged([(100, 5, 0)], duration_s=12).summary.warnings[0]
