"""Agents on a board, with no road and no SUMO."""

import numpy as np
import pytest
from helpers import scenario

import controller
from controller._mpc.agents import EVENTS, Agents, Turns
from controller._mpc.board import Board
from controller._road.fleet import new_fleet

LIMITS = {"desired_speed__increment_mps": 15, "desired_speed__dense_increment_mps": 12}


class Traffic:
    def __init__(self, rows, ring_m=np.inf, **keys):
        keys = {f"controller__{key}": value for key, value in keys.items()}
        road = {"kind": "open"} if ring_m == np.inf else {"length_m": ring_m}
        whole = scenario(controller.Scenario(), road=road, **keys)
        self.board, self.ring_m, self.steps = Board(whole), ring_m, 0
        self.agents, self.state = Agents(self.board, whole), np.array(rows, float).T
        self.goals = np.array([self.state[2], 0 * self.state[2]])
        self.observe()

    def observe(self):
        columns = dict(zip(("x_m", "y_m", "vx_mps", "vy_mps"), self.state, strict=True))
        fleet = new_fleet(range(len(self.state.T)), length_m=4, width_m=1.8, **columns)
        self.board.observe(fleet, fleet, self.steps)

    def turn(self, row, *goals):
        """The event that made it plan, if any."""
        count = len(self.state.T)
        self.goals[: len(goals), row] = goals
        right, nobody = np.zeros((count, 1)), np.zeros(count, bool)
        turns = Turns(
            np.array([row]),
            speeds=self.goals[0],
            lateral_speeds=self.goals[1],
            lateral_emphasis=np.ones(count),
            urgent=nobody,
            overruled=nobody,
            edges=(right, right + 10.2),
            values=np.empty((count, 0, 1)),
            new_values=nobody,
        )
        self.agents.take_turns(turns)
        self.target_speed, self.emergency = turns.target_speeds[0], turns.emergencies[0] == 1
        return EVENTS[turns.events[0]]

    def step(self):
        plans = [self.board.accelerations(row, row, self.steps) for row in range(len(self.state.T))]
        u = np.transpose([(0, 0) if plan is None else plan[0] for plan in plans])
        self.state += 0.25 * np.vstack([self.state[2:] + 0.125 * u, u])
        self.state[0] %= self.ring_m
        self.steps += 1
        self.observe()


def test_a_plan_is_applied_for_half_the_horizon():
    traffic = Traffic([(0, 5, 20, 0)])
    assert traffic.turn(0, 25) == "off plan"
    assert [traffic.step() or traffic.turn(0) for _ in range(16)] == [None] * 15 + ["period over"]


def test_a_vehicle_plans_again_when_it_is_overridden_or_given_another_goal():
    traffic = Traffic([(0, 5, 20, 0)])
    traffic.turn(0)
    traffic.state[2] -= 0.01
    assert [traffic.step() or traffic.turn(0, goal) for goal in (20, 20, 15)] == [
        "off plan",
        None,
        "new goal",
    ]


@pytest.mark.parametrize("start", [100, 950])
@pytest.mark.parametrize(
    ("goals", "trigger"),
    [
        ((20.01, 0), None),
        ((20.1, 0), "deviation"),
        ((20, 0.005), None),
        ((20, 0.05), "deviation"),
    ],
)
def test_a_changed_plan_triggers_at_20_cm_along_or_10_cm_across_anywhere_in_the_horizon(
    start, goals, trigger
):
    traffic = Traffic([(start, 2, 20, 0), ((start + 80) % 1000, 8, 20, 0)], 1000, weights__obstacle=0)
    traffic.turn(0)
    traffic.step()
    traffic.turn(1, *goals)
    assert traffic.turn(0) == trigger


@pytest.mark.parametrize(("seconds", "trigger"), [(0, None), (8, None), (12, "deviation")])
def test_plans_are_compared_past_the_horizon_at_constant_speed(seconds, trigger):
    rows = [(100, 2, 20, 0), (180, 8, 20, 0)]
    traffic = Traffic(rows, weights__obstacle=0, triggers__deviation_within_s=seconds)
    traffic.turn(0)
    traffic.step()
    traffic.turn(1, 20.022)  # 0.16 m further after 8 s, and 0.25 m after 12 s
    assert traffic.turn(0) == trigger


@pytest.mark.parametrize(("x", "speed"), [(1162, 15), (838, 25)])
def test_a_vehicle_that_enters_the_zone_from_ahead_or_behind_triggers(x, speed):
    traffic = Traffic([(1000, 2, 20, 0), (x, 8, speed, 0)])  # The zone is 20 m/s × 8 s.
    traffic.turn(0)
    assert [traffic.step() or traffic.turn(0) for _ in range(2)] == [None, "new obstacle"]


@pytest.mark.parametrize(("ahead", "desired", "expected"), [(15, 35, 25), (15, 22, 22), (16, 35, 14)])
def test_the_desired_speed_adapts_to_own_speed_and_to_dense_traffic(ahead, desired, expected):
    traffic = Traffic([(0, 1, 10, 0)] + [(6 * (i + 1), 9, 2, 0) for i in range(ahead)], **LIMITS)
    traffic.turn(0, desired)
    assert traffic.target_speed == pytest.approx(expected)


@pytest.mark.parametrize(("zone_speed", "event"), [("desired", "deviation"), ("adapted", None)])
def test_the_zone_reaches_the_chosen_speed_times_the_horizon(zone_speed, event):
    traffic = Traffic([(0, 1, 10, 0), (250, 9, 10, 0)], zone_speed=zone_speed, **LIMITS)
    for goal in (34, 35):  # 280 m at the desired speed, and 200 m at the adapted
        traffic.turn(0, goal)
        traffic.step()
    traffic.turn(1, 12)
    assert traffic.turn(0) == event


@pytest.mark.parametrize(
    ("watched", "gap", "event"), [("zone", 90, "deviation"), ("near", 90, None), ("near", 20, "deviation")]
)
def test_the_deviations_of_distant_obstacles_can_be_passed_over(watched, gap, event):
    traffic = Traffic([(0, 5, 20, 0), (gap, 5, 20, 0)], weights__obstacle=0, triggers__obstacles=watched)
    traffic.turn(0)
    traffic.step()
    traffic.turn(1, 21)
    assert traffic.turn(0) == event


def test_the_dense_limit_can_be_phased_in():
    rows = [(0, 1, 10, 0)] + [(6 * (i + 1), 9, 2, 0) for i in range(16)]
    traffic = Traffic(rows, desired_speed__transition_veh_per_km=20, **LIMITS)
    traffic.turn(0, 35)
    assert traffic.target_speed == pytest.approx((25 + 14) / 2)


def blind(rows, *goals, **keys):
    """Without the obstacle cost, only an emergency bound can keep vehicles apart."""
    traffic = Traffic(rows, weights__obstacle=0, **keys)
    traffic.turn(0, *goals)
    return traffic.emergency, np.array([traffic.step() or traffic.state.copy() for _ in range(31)])


def least_clearance(states):
    """Between the ego and any other; negative for an overlap."""
    offsets = np.abs(states[:, :2, 1:] - states[:, :2, :1])
    return np.maximum(offsets[:, 0] - 4, offsets[:, 1] - 1.8).min()


def test_a_longitudinal_emergency_follows_the_leader_and_may_brake_harder():
    emergency, states = blind([(0, 5, 30, 0), (20, 5, 20, 0), (60, 5, 20, 0)], 30)
    assert emergency and least_clearance(states) > 0
    assert np.diff(states[:, 2, 0]).min() / 0.25 == pytest.approx(-4)


def test_a_lateral_emergency_prevails_and_keeps_the_corridor():
    emergency, states = blind([(0, 5, 20, 0), (2, 7.2, 20, 0)], 20, 1)
    assert emergency and states[:, 1, 0].max() <= 5.15
    assert states[:, 2, 0] == pytest.approx(20, abs=0.1)


@pytest.mark.parametrize(
    ("rows", "goals"),
    [
        ([(0, 5, 20, 0), (10, 3.5, 19, 0), (25, 6.5, 12, 0)], (20, 0)),
        ([(0, 5, 20, 0), (2, 7.2, 20, 0), (60, 4.5, 10, 0)], (20, 1)),
    ],
    ids=["the second leader is slower", "the corridor leads into a leader"],
)
def test_an_emergency_can_go_on_until_every_conflict_has_its_bound(rows, goals):
    once, until_clear = (
        blind(rows, *goals, emergency=e, bounds__following_gain=0.1)[1] for e in ("once", "until_clear")
    )
    assert least_clearance(once) < 0 < least_clearance(until_clear)


def test_a_vehicle_behind_is_no_emergency():
    assert not blind([(30, 5, 20, 0), (0, 5, 30, 0)], 20)[0]


@pytest.mark.parametrize(("test", "conflict"), [("same_step", False), ("any_step", True)])
def test_overlaps_at_different_steps_conflict_only_in_the_papers_test(test, conflict):
    assert blind([(0, 3, 25, 0), (45, 4, 20, 0.6)], 25, conflict_test=test)[0] == conflict


@pytest.mark.parametrize("other", [(0, 6.84, 20, 0), (4.04, 5, 20, 0)], ids=["beside", "straight ahead"])
def test_until_clear_a_vehicle_within_the_margin_comes_no_nearer(other):
    traffic = Traffic([(0, 5, 20, 0), other], emergency="until_clear", weights__obstacle=0)
    for _ in range(40):
        traffic.turn(1)
        traffic.turn(0, 20 + 5 * bool(other[0]), 0.5 * (not other[0]))
        traffic.state[2, 0] += 2e-4  # so that it plans in every step
        traffic.step()
    dx, dy = traffic.state[:2, 1] - traffic.state[:2, 0]
    assert dx > 4.03 or dy > 1.83
