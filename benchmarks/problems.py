"""Planning problems recorded from real runs on SUMO."""

import functools
from dataclasses import dataclass, replace
from typing import Any
from unittest import mock

import numpy as np

import controller
from controller._strategies.mpc import Mpc
from controller._strategies.mpc.agent import Agent
from fda_ext import Settings, Vehicle
from fda_ext._board import Board
from fda_ext._plan import posed_board

DENSITIES = (100, 200, 400)
_DURATION_S = 120
_PER_DENSITY = 60
_COLD = _HARD = 3


@dataclass(frozen=True)
class Problem:
    """The ego stands at x = 0, and its rows of acceleration are the warm start."""

    density: int
    kind: str
    ego: Vehicle
    obstacles: list[Vehicle]
    desired_speed_mps: float
    previous_acceleration_mps2: float
    road_width_m: float

    def board(self, settings: Settings) -> Board:
        """Ready to solve."""
        names = ("desired_speed_mps", "previous_acceleration_mps2", "road_width_m")
        return posed_board(
            self.ego, self.obstacles, settings, **{name: getattr(self, name) for name in names}
        )


@functools.cache
def recorded() -> list[Problem]:
    """Per density, plans drawn at random from the whole run, 5% cold starts, and 5% hard ones.

    A cold start is a drawn plan without its warm start. The hard ones took the most cost evaluations
    among ten times as many drawn.
    """
    problems = []
    for density in DENSITIES:
        drawn = _draw(density, 10 * _PER_DENSITY)
        drawn.sort(key=_evaluations)
        hard, rest = drawn[-_HARD:], drawn[:-_HARD]
        usual = [rest[i] for i in np.random.default_rng(0).choice(len(rest), _PER_DENSITY - _HARD, False)]
        problems += [replace(p, kind="hard") for p in hard] + usual[_COLD:]
        problems += [replace(p, kind="cold", ego=replace(p.ego, accelerations=None)) for p in usual[:_COLD]]
    return problems


def _evaluations(problem: Problem) -> int:
    board = problem.board(Settings())
    board.solve()
    return board.solver.evaluations


def _draw(density: int, count: int) -> list[Problem]:
    scenario = controller.load_scenario("paper", {"density_veh_per_km": density, "duration_s": _DURATION_S})
    mpc, random = Mpc(), np.random.default_rng(density)
    problems = []

    class Recording(Agent):
        def plan(self, desired_speed: float, *goals: Any) -> bool:
            if random.random() < count / (density * scenario.steps):
                problems.append(_problem(mpc, self, density, self.adapted(desired_speed)))
            return super().plan(desired_speed, *goals)

    with mock.patch("controller._strategies.mpc.strategy.Agent", Recording):
        controller.run(scenario, strategy=mpc)
    return problems


def _problem(mpc: Mpc, agent: Agent, density: int, speed: float) -> Problem:
    ego = next(vehicle for vehicle, other in mpc._agents.items() if other is agent)

    def vehicle(v: int) -> Vehicle:
        state = mpc.get_position_y(v), mpc.get_speed_x(v), mpc.get_speed_y(v)
        size = mpc.get_veh_length(v), mpc.get_veh_width(v)
        return Vehicle(
            mpc.get_relative_distance_x(ego, v), *state, *size, mpc._agents[v].track.unused_controls
        )

    zone = mpc.get_all_neighbor_ids_front(ego, agent.zone_m) + mpc.get_all_neighbor_ids_back(
        ego, agent.zone_m
    )
    previous = float(mpc.fleet.ax_mps2[mpc.get_all_ids().index(ego)])
    return Problem(
        density, "warm", vehicle(ego), list(map(vehicle, zone)), speed, previous, mpc.get_edge_width(0)
    )
