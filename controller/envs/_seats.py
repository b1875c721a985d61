"""A fixed number of agents, each of which drives one vehicle after another."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from controller import InputError
from controller.envs._episodes import Episodes
from controller.envs._parallel import ByAgent, Parallel, Results

_MOST_SEATS = 100_000


class Seats(Parallel):
    """All agents live for the whole episode, as vector environments need. One with no vehicle sees zeros."""

    def __init__(self, episodes: Episodes, render_mode: str | None, seats: int) -> None:
        if isinstance(seats, bool) or not (isinstance(seats, int | np.integer) and 1 <= seats <= _MOST_SEATS):
            raise InputError(f"seats is {seats!r}, but must be a whole number from 1 to {_MOST_SEATS:,}")
        super().__init__(episodes, render_mode)
        self.possible_agents = [f"agent_{i}" for i in range(seats)]
        self._given_up: set[int] = set()  # vehicles that have collided or have left the road
        self.reset()  # Wrappers ask for the agents before they reset.

    def reset(
        self, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[ByAgent, ByAgent]:
        """The agents get vehicles at random."""
        self._start(seed)
        self.agents, self._given_up = list(self.possible_agents), set()
        self._seat(self._random.permutation(self._episodes.learners()).tolist())
        return self._observe({}), {agent: {"vehicle": self._vehicles.get(agent)} for agent in self.agents}

    def step(self, actions: Mapping[str, ArrayLike]) -> Results:
        """The action of an agent without a vehicle is ignored. Raises ValueError for an unusable one."""
        driven = dict(self._vehicles)
        observations, rewards, done, infos = self._drive(actions)
        self._given_up |= {
            vehicle for agent, vehicle in driven.items() if done[agent] and not infos[agent]["arrived"]
        }
        self._seat(self._episodes.learners()[::-1].tolist())  # The latest to enter has the most road ahead.
        agents, is_over = self.agents, self._episodes.out_of_time
        results = (
            self._observe({agent: seen for agent, seen in observations.items() if not done[agent]}),
            {agent: rewards.get(agent, 0.0) for agent in agents},
            dict.fromkeys(agents, False),
            dict.fromkeys(agents, is_over),
            {a: infos.get(a, {"vehicle": None}) | {"next_vehicle": self._vehicles.get(a)} for a in agents},
        )
        if is_over:
            self.agents = []
        return results

    def _seat(self, vehicles: list[int]) -> None:
        """Give the free agents the first of these that are to be had."""
        free = [agent for agent in self.agents if agent not in self._vehicles]
        taken = {*self._vehicles.values(), *self._given_up}
        self._vehicles.update(zip(free, (v for v in vehicles if v not in taken), strict=False))

    def _observe(self, known: ByAgent) -> ByAgent:
        """For every agent. `known` has the observations that are at hand."""
        if new := [agent for agent in self._vehicles if agent not in known]:
            seen = self._episodes.observe(np.array([self._vehicles[agent] for agent in new]))
            known = known | dict(zip(new, seen, strict=True))
        nothing = np.zeros_like(self._observation_space.low)
        return {agent: known[agent] if agent in known else nothing.copy() for agent in self.agents}
