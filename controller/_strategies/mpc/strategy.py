"""Runs one agent per vehicle, one after another."""

import math
from time import perf_counter

import numpy as np

from controller._api import Strategy
from controller._strategies.mpc.agent import Agent
from controller._strategies.mpc.guidance import edges_ahead, goals
from fda_ext._board import Board


class Mpc(Strategy):
    """Each agent sees the plans published before it in the same step.

    Planning all from one snapshot would let neighbours claim the same space, and dense traffic
    would collapse.
    """

    defaults = {}  # Its settings are the scenario's `controller` section.

    def simulation_initialize(self) -> None:
        self._settings = self.scenario.controller
        ring_length = self.scenario.road.length_m if self.scenario.is_ring else math.inf
        self._board = Board(self._settings, ring_length, self._settings.conflict_test == "same_step")
        self._agents: dict[int, Agent] = {}

    def event_vehicle_enter(self, vehicle: int) -> None:
        size = self.get_veh_length(vehicle), self.get_veh_width(vehicle)
        self._agents[vehicle] = Agent(self._board, self._settings, *size)

    def event_vehicle_exit(self, vehicle: int, has_arrived: bool) -> None:
        del self._agents[vehicle]

    def simulation_step(self) -> None:
        fleet = self.fleet
        agents = [self._agents[vehicle] for vehicle in self.get_all_ids()]
        state = fleet.x_m, fleet.y_m, fleet.vx_mps, fleet.vy_mps, fleet.ax_mps2
        self._board.observe([agent.track for agent in agents], *state, *edges_ahead(self))
        wishes = goals(self).tolist()

        times, emergencies = [], 0
        for row in self._planning_order():
            if agents[row].look():
                start = perf_counter()
                emergencies += agents[row].plan(*wishes[row])
                times.append(perf_counter() - start)

        self.apply_accelerations(*self._board.commands())
        self.report_target_speeds([agent.target_speed for agent in agents])
        self.report_plans(np.array(times) * 1e6, emergencies)

    def _planning_order(self) -> list[int]:
        fleet = self.fleet
        keys = {"downstream_first": -fleet.x_m, "upstream_first": fleet.x_m, "by_id": fleet.ids}
        return list(np.argsort(keys[self._settings.planning_order], kind="stable").tolist())
