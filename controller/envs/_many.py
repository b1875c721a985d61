"""Every vehicle learns, or those of some classes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box
from numpy.typing import ArrayLike, NDArray
from pettingzoo import ParallelEnv

from controller.envs._episodes import Episodes, Ids, Observations, Source, action_space, checked_action
from controller.envs._observation import observation_space
from controller.envs._reward import Array, Reward

ByAgent = dict[str, Any]


class ManyAgents(ParallelEnv[str, Observations, ArrayLike]):  # type: ignore[misc]
    """Agents are numbered as they come, and `possible_agents` holds those of the episode so far."""

    metadata = {"name": "lanefree_v0", "render_modes": ["rgb_array"], "render_fps": 4}

    def __init__(self, episodes: Episodes, render_mode: str | None) -> None:
        self._episodes, self.render_mode = episodes, render_mode
        self._observation_space, self._action_space = observation_space(), action_space()
        self.agents: list[str] = []
        self.possible_agents: list[str] = []
        self._vehicles: dict[str, int] = {}  # of the live agents
        self._known: Ids = np.zeros(0, np.int64)  # the vehicles on the road that are or were agents
        self.reset(episodes.scenario.seed)  # Wrappers ask for the agents before they reset.

    def observation_space(self, agent: str) -> Box:
        """One for all."""
        return self._observation_space

    def action_space(self, agent: str) -> Box:
        """One for all, so that seeding it covers those that come later."""
        return self._action_space

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[ByAgent, ByAgent]:
        """Without a seed, the episode follows from the last seed given, at first the scenario's."""
        if seed is not None:
            self._random = np.random.default_rng(seed)
        self._episodes.start(int(self._random.integers(2**31)))
        self.possible_agents.clear()
        self._vehicles, self._known = {}, self._known[:0]
        return self._welcome()

    def step(self, actions: Mapping[str, ArrayLike]) -> tuple[ByAgent, ByAgent, ByAgent, ByAgent, ByAgent]:
        """An agent without an action is driven by its strategy. Raises ValueError for an unusable one."""
        if not self.agents:
            raise ResetNeeded("no episode is running; call reset()")
        acting, episodes = list(self._vehicles), self._episodes
        step = episodes.step(np.array(list(self._vehicles.values())), self._checked(actions))
        columns: tuple[Any, ...] = (
            step.observations,
            step.rewards.tolist(),
            step.terminated.tolist(),
            step.infos,
        )
        observations, rewards, terminated, infos = (dict(zip(acting, c, strict=True)) for c in columns)
        truncated = dict.fromkeys(acting, episodes.out_of_time)
        self._vehicles = {a: v for a, v in self._vehicles.items() if not (terminated[a] or truncated[a])}
        self.agents = list(self._vehicles)
        while not episodes.out_of_time:
            seen, told = self._welcome()
            observations.update(seen)
            infos.update(told)
            for agent in seen:
                rewards[agent], terminated[agent], truncated[agent] = 0.0, False, False
            if self.agents or episodes.scenario.is_placed:
                break
            episodes.sim.step()  # An empty list of agents would end the episode.
        return observations, rewards, terminated, truncated, infos

    def render(self) -> NDArray[np.uint8] | None:
        """The road around the first agent."""
        return self._episodes.render(np.array(list(self._vehicles.values()))) if self.render_mode else None

    def close(self) -> None:
        """End SUMO."""
        self.agents = []
        self._episodes.close()

    def _welcome(self) -> tuple[ByAgent, ByAgent]:
        """Make agents of the vehicles that are new. Returns their observations and infos."""
        present = self._episodes.learners()
        new = present[:0] if np.array_equal(present, self._known) else present[~np.isin(present, self._known)]
        names = [f"agent_{len(self.possible_agents) + i}" for i in range(len(new))]
        self.possible_agents += names
        self._vehicles.update(zip(names, new.tolist(), strict=True))
        self._known, self.agents = present, list(self._vehicles)
        observations = dict(zip(names, self._episodes.observe(new), strict=True)) if names else {}
        return observations, {name: {"vehicle": self._vehicles[name]} for name in names}

    def _checked(self, actions: Mapping[str, ArrayLike]) -> dict[int, Array]:
        if not isinstance(actions, Mapping):
            raise ValueError(
                f"actions is a {type(actions).__name__}, but must be a dict with an action by agent"
            )
        if unknown := actions.keys() - self._vehicles.keys():
            raise ValueError(
                f"{min(map(repr, unknown))} was given an action, but is not among the live agents"
            )
        try:
            rows: Any = np.array(list(actions.values()), float)
        except (TypeError, ValueError):
            rows = np.zeros(0)
        if rows.shape != (len(actions), 2) or not np.isfinite(rows).all():
            rows = [checked_action(action, f"{agent}'s action") for agent, action in actions.items()]
        return dict(zip(map(self._vehicles.__getitem__, actions), rows, strict=True))


def parallel_env(
    scenario: Source = "capacity",
    *,
    overrides: Mapping[str, object] | None = None,
    classes: str | Sequence[str] | None = None,
    reward: Reward | None = None,
    render_mode: str | None = None,
) -> ManyAgents:
    """PettingZoo's parallel API, with an agent for every vehicle, or for those of the named classes."""
    return ManyAgents(Episodes(scenario, overrides, classes, reward, render_mode), render_mode)
