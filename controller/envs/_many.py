"""Every vehicle learns, or those of some classes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from controller.envs._episodes import Episodes, Ids, Source
from controller.envs._parallel import ByAgent, Parallel, Results
from controller.envs._reward import Reward
from controller.envs._seats import Seats


class ManyAgents(Parallel):
    """An agent is one vehicle. They are numbered as they come, and `possible_agents` has names enough."""

    def __init__(self, episodes: Episodes, render_mode: str | None) -> None:
        super().__init__(episodes, render_mode)
        self._named = 0  # agents so far in this episode
        self._known: Ids = np.zeros(0, np.int64)  # the vehicles on the road that are or were agents
        self.reset()  # Wrappers ask for the agents before they reset.

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[ByAgent, ByAgent]:
        """Without a seed, the episode follows from the last seed given, at first the scenario's."""
        self._start(seed)
        if self._episodes.scenario.is_ring:
            self.possible_agents[:] = _names(len(self._episodes.learners()))
        elif not self.possible_agents:
            self.possible_agents += _names(self._episodes.most_learners())
        self._named, self._known = 0, self._known[:0]
        return self._welcome()

    def step(self, actions: Mapping[str, ArrayLike]) -> Results:
        """An agent without an action is driven by its strategy. Raises ValueError for an unusable one."""
        episodes = self._episodes
        observations, rewards, terminated, infos = self._drive(actions)
        truncated = dict.fromkeys(terminated, episodes.out_of_time)
        if episodes.out_of_time:
            self._vehicles = {}
        self.agents = list(self._vehicles)
        stepped_to_s = episodes.sim.time_s
        while not episodes.out_of_time:
            seen, told = self._welcome()
            observations.update(seen)
            infos.update(told)
            for agent in seen:
                rewards[agent], terminated[agent], truncated[agent] = 0.0, False, False
            if self.agents or episodes.scenario.is_placed:
                break
            episodes.sim.step()  # An empty list of agents would end the episode.
        skipped_s = episodes.sim.time_s - stepped_to_s
        for info in infos.values():
            info["skipped_s"] = skipped_s
        return observations, rewards, terminated, truncated, infos

    def _welcome(self) -> tuple[ByAgent, ByAgent]:
        """Make agents of the vehicles that are new. Returns their observations and infos."""
        present = self._episodes.learners()
        new = present[:0] if np.array_equal(present, self._known) else present[~np.isin(present, self._known)]
        names = self.possible_agents[self._named : self._named + len(new)]
        new = new[: len(names)]  # Should the names run out, strategies drive the rest.
        self._named += len(names)
        self._vehicles.update(zip(names, new.tolist(), strict=True))
        self._known, self.agents = present, list(self._vehicles)
        observations = dict(zip(names, self._episodes.observe(new), strict=True)) if names else {}
        return observations, {name: {"vehicle": self._vehicles[name]} for name in names}


def _names(count: int) -> list[str]:
    return [f"agent_{i}" for i in range(count)]


def parallel_env(
    scenario: Source = "capacity",
    *,
    overrides: Mapping[str, object] | None = None,
    classes: str | Sequence[str] | None = None,
    reward: Reward | None = None,
    render_mode: str | None = None,
    seats: int | None = None,
    backend: str | None = None,
) -> Parallel:
    """PettingZoo's parallel API, with an agent for every vehicle, or for those of the named classes.

    With `seats`, there are always that many agents, and each takes a new vehicle when its own has left.
    """
    episodes = Episodes(scenario, overrides, classes, reward, render_mode, backend)
    return ManyAgents(episodes, render_mode) if seats is None else Seats(episodes, render_mode, seats)
