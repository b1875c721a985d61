"""What the environments with many agents share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box
from numpy.typing import ArrayLike, NDArray
from pettingzoo import ParallelEnv

from controller.envs._episodes import Episodes, Observations, action_space, checked_action
from controller.envs._observation import observation_space
from controller.envs._reward import Array
from controller.envs._state import state_of, state_space

ByAgent = dict[str, Any]
# Observations, rewards, who is terminated, who is truncated, and infos.
Results = tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]


class Parallel(ParallelEnv[str, Observations, ArrayLike]):  # type: ignore[misc]
    """A subclass decides which agent drives which vehicle."""

    metadata = {"name": "lanefree_v0", "render_modes": ["rgb_array"], "render_fps": 4}

    def __init__(self, episodes: Episodes, render_mode: str | None) -> None:
        self._episodes, self.render_mode = episodes, render_mode
        self._observation_space, self._action_space = observation_space(), action_space()
        self.state_space = state_space()
        self.agents: list[str] = []
        self.possible_agents: list[str] = []
        self._vehicles: dict[str, int] = {}  # of the agents that drive one
        self._random = np.random.default_rng(episodes.scenario.seed)

    def observation_space(self, agent: str) -> Box:
        """One for all."""
        return self._observation_space

    def action_space(self, agent: str) -> Box:
        """One for all, so that seeding it covers those that come later."""
        return self._action_space

    def state(self) -> Observations:
        """The whole road, for a central critic."""
        return state_of(self._episodes.sim)

    def render(self) -> NDArray[np.uint8] | None:
        """The road around the first agent."""
        return self._episodes.render(np.array(list(self._vehicles.values()))) if self.render_mode else None

    def close(self) -> None:
        """End the run."""
        self.agents = []
        self._episodes.close()

    def _start(self, seed: int | None) -> None:
        """Without a seed, the episode follows from the last seed given, at first the scenario's."""
        if seed is not None:
            self._random = np.random.default_rng(seed)
        self._episodes.start(int(self._random.integers(2**31)))
        self._vehicles = {}

    def _drive(self, actions: Mapping[str, ArrayLike]) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent]:
        """One step. For agents with a vehicle: observations, rewards, whose vehicle is done, and infos."""
        if not self.agents:
            raise ResetNeeded("no episode is running; call reset()")
        acting = list(self._vehicles)
        step = self._episodes.step(np.array(list(self._vehicles.values()), np.int64), self._checked(actions))
        columns: tuple[Any, ...] = (
            step.observations,
            step.rewards.tolist(),
            step.terminated.tolist(),
            step.infos,
        )
        observations, rewards, done, infos = (dict(zip(acting, c, strict=True)) for c in columns)
        self._vehicles = {agent: vehicle for agent, vehicle in self._vehicles.items() if not done[agent]}
        return observations, rewards, done, infos

    def _checked(self, actions: Mapping[str, ArrayLike]) -> dict[int, Array]:
        if not isinstance(actions, Mapping):
            raise ValueError(
                f"actions is a {type(actions).__name__}, but must be a dict with an action by agent"
            )
        if unknown := actions.keys() - set(self.agents):
            raise ValueError(
                f"{min(map(repr, unknown))} was given an action, but is not among the live agents"
            )
        try:
            rows: Any = np.array(list(actions.values()), float)
        except (TypeError, ValueError):
            rows = np.zeros(0)
        if rows.shape != (len(actions), 2) or not np.isfinite(rows).all():
            rows = [checked_action(action, f"{agent}'s action") for agent, action in actions.items()]
        return {self._vehicles[a]: row for a, row in zip(actions, rows, strict=True) if a in self._vehicles}
