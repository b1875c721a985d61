"""Agents on a board, with no road and no SUMO."""

import numpy as np
import pytest
from helpers import scenario

from controller._strategies.mpc.agent import Agent, Trigger
from fda_ext._board import Board

LIMITS = {"desired_speed__increment_mps": 15, "desired_speed__dense_increment_mps": 12}


class Traffic:
    def __init__(self, rows, ring_m=np.inf, **keys):
        settings = scenario(**{f"controller__{key}": value for key, value in keys.items()}).controller
        self.board, self.ring_m = Board(settings, ring_m, settings.conflict_test == "same_step"), ring_m
        self.agents = [Agent(self.board, settings, 4.0, 1.8) for _ in rows]
        self.state = np.array(rows, float).T
        self.observe()

    def observe(self):
        right = np.zeros((len(self.agents), 1))
        self.board.observe(
            [a.track for a in self.agents], *self.state.copy(), right[:, 0], right, right + 10.2
        )

    def plan(self, index, *goals):
        self.agents[index].look()
        return self.agents[index].plan(*goals or [self.state[2, index]])

    def step(self):
        u = self.board.commands()
        self.state += 0.25 * np.vstack([self.state[2:] + 0.125 * u, u])
        self.state[0] %= self.ring_m
        self.observe()


def test_a_plan_is_applied_for_half_the_horizon():
    traffic = Traffic([(0, 5, 20, 0)])
    assert traffic.agents[0].look() is Trigger.OFF_PLAN
    traffic.plan(0, 25)
    triggers = [traffic.step() or traffic.agents[0].look() for _ in range(16)]
    assert triggers == [None] * 15 + [Trigger.PERIOD_OVER]


def test_an_overridden_vehicle_plans_again():
    traffic = Traffic([(0, 5, 20, 0)])
    traffic.plan(0)
    traffic.state[2] -= 0.01
    traffic.step()
    assert traffic.agents[0].look() is Trigger.OFF_PLAN


@pytest.mark.parametrize("start", [100, 950])
@pytest.mark.parametrize(
    ("goals", "trigger"),
    [
        ((20.01, 0), None),
        ((20.1, 0), Trigger.DEVIATION),
        ((20, 0.005), None),
        ((20, 0.05), Trigger.DEVIATION),
    ],
)
def test_a_changed_plan_triggers_at_20_cm_along_or_10_cm_across_anywhere_in_the_horizon(
    start, goals, trigger
):
    traffic = Traffic([(start, 2, 20, 0), ((start + 80) % 1000, 8, 20, 0)], 1000, weights__obstacle=0)
    traffic.plan(0)
    traffic.step()
    traffic.plan(1, *goals)
    assert traffic.agents[0].look() is trigger


@pytest.mark.parametrize(("seconds", "trigger"), [(0, None), (8, None), (12, Trigger.DEVIATION)])
def test_plans_are_compared_past_the_horizon_at_constant_speed(seconds, trigger):
    rows = [(100, 2, 20, 0), (180, 8, 20, 0)]
    traffic = Traffic(rows, weights__obstacle=0, triggers__deviation_within_s=seconds)
    traffic.plan(0)
    traffic.step()
    traffic.plan(1, 20.022)  # 0.16 m further after 8 s, and 0.25 m after 12 s
    assert traffic.agents[0].look() is trigger


@pytest.mark.parametrize(("x", "speed"), [(1162, 15), (838, 25)])
def test_a_vehicle_that_enters_the_zone_from_ahead_or_behind_triggers(x, speed):
    traffic = Traffic([(1000, 2, 20, 0), (x, 8, speed, 0)])  # The zone is 20 m/s × 8 s.
    traffic.plan(0)
    assert [traffic.step() or traffic.agents[0].look() for _ in range(2)] == [None, Trigger.NEW_OBSTACLE]


@pytest.mark.parametrize(("ahead", "desired", "expected"), [(15, 35, 25), (15, 22, 22), (16, 35, 14)])
def test_the_desired_speed_adapts_to_own_speed_and_to_dense_traffic(ahead, desired, expected):
    traffic = Traffic([(0, 1, 10, 0)] + [(6 * (i + 1), 9, 2, 0) for i in range(ahead)], **LIMITS)
    traffic.plan(0, desired)
    assert traffic.agents[0].target_speed == pytest.approx(expected)


@pytest.mark.parametrize(("zone_speed", "density"), [("desired", 2000 / 280), ("adapted", 1000 / 200)])
def test_the_zone_reaches_the_chosen_speed_times_the_horizon(zone_speed, density):
    traffic = Traffic([(0, 1, 10, 0), (190, 9, 10, 0), (270, 9, 10, 0)], zone_speed=zone_speed, **LIMITS)
    traffic.plan(0, 35)
    traffic.agents[0].look()
    assert traffic.board.density_ahead == pytest.approx(density)


def test_the_dense_limit_can_be_phased_in():
    rows = [(0, 1, 10, 0)] + [(6 * (i + 1), 9, 2, 0) for i in range(16)]
    traffic = Traffic(rows, desired_speed__transition_veh_per_km=20, **LIMITS)
    traffic.plan(0, 35)
    assert traffic.agents[0].target_speed == pytest.approx((25 + 14) / 2)


def blind(rows, *goals, **keys):
    """Without the obstacle cost, only an emergency bound can keep the two apart."""
    traffic = Traffic(rows, weights__obstacle=0, **keys)
    emergency = traffic.plan(0, *goals)
    kinds = traffic.board.longitudinal_conflict, traffic.board.lateral_conflict
    assert emergency == any(kinds)
    return kinds, np.array([traffic.step() or traffic.state.copy() for _ in range(16)])


def test_a_longitudinal_emergency_follows_the_nearest_leader_and_may_brake_harder():
    kinds, states = blind([(0, 5, 30, 0), (20, 5, 20, 0), (60, 5, 20, 0)], 30)
    assert kinds == (True, False)
    assert (states[:, 0, 1] - states[:, 0, 0]).min() > 4
    assert np.diff(states[:, 2, 0]).min() / 0.25 == pytest.approx(-4)


def test_a_lateral_emergency_prevails_and_keeps_the_corridor():
    kinds, states = blind([(0, 5, 20, 0), (2, 7.2, 20, 0)], 20, 1)
    assert kinds == (False, True)
    assert states[:, 1, 0].max() <= 5.15


def test_a_vehicle_behind_is_no_emergency():
    assert blind([(30, 5, 20, 0), (0, 5, 30, 0)], 20)[0] == (False, False)


@pytest.mark.parametrize(("test", "conflict"), [("same_step", False), ("any_step", True)])
def test_overlaps_at_different_steps_conflict_only_in_the_papers_test(test, conflict):
    assert blind([(0, 3, 25, 0), (45, 4, 20, 0.6)], 25, conflict_test=test)[0] == (conflict, False)
