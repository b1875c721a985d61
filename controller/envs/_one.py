"""One vehicle learns, and the scenario's strategies drive the rest."""

from collections.abc import Mapping, Sequence
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike, NDArray

from controller import load_scenario
from controller.envs._episodes import Episodes, Observations, Source, action_space, checked_action
from controller.envs._observation import observation_space
from controller.envs._reward import Reward

# An agent starts on an on-ramp if a vehicle enters by one within this time.
_WAIT_FOR_RAMP_S = 10.0


class OneAgent(gymnasium.Env[Any, Any]):
    """docs/learning.md describes it."""

    metadata = {"render_modes": ["rgb_array"], "render_fps": 4}
    usual: tuple[str, dict[str, int]]

    def __init__(
        self,
        scenario: Source | None = None,
        overrides: Mapping[str, object] | None = None,
        classes: str | Sequence[str] | None = None,
        reward: Reward | None = None,
        render_mode: str | None = None,
        backend: str | None = None,
    ) -> None:
        self._episodes = Episodes(
            scenario or load_scenario(*self.usual), overrides, classes, reward, render_mode, backend
        )
        self.observation_space, self.action_space = observation_space(), action_space()
        self.render_mode = render_mode
        self.metadata = self.metadata | {"render_fps": round(1 / self._episodes.scenario.step_s) or 1}
        self._agent, self._is_over = np.zeros(0, np.int64), True

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        """Start an episode."""
        super().reset(seed=seed)
        self._episodes.start(int(self.np_random.integers(2**31)))
        self._agent, self._is_over = np.array([self._choose_agent()]), False
        self._episodes.start_clock()
        return self._episodes.observe(self._agent)[0], {"vehicle": int(self._agent[0])}

    def step(self, action: ArrayLike | None) -> tuple[Observations, float, bool, bool, dict[str, Any]]:
        """With None its strategy drives. Raises ValueError for an action that is not two finite numbers."""
        if self._is_over:
            raise ResetNeeded("no episode is running; call reset()")
        actions = {} if action is None else {int(self._agent[0]): checked_action(action)}
        step = self._episodes.step(self._agent, actions)
        terminated, truncated = bool(step.terminated[0]), self._episodes.out_of_time
        self._is_over = terminated or truncated
        return step.observations[0], float(step.rewards[0]), terminated, truncated, step.infos[0]

    def render(self) -> NDArray[np.uint8] | None:
        """The road around the agent."""
        return self._episodes.render(self._agent) if self.render_mode else None

    def close(self) -> None:
        """End the run."""
        self._is_over = True
        self._episodes.close()

    def _choose_agent(self) -> int:
        """Any on a ring, and on an open road the latest to enter. A human only if all are."""
        episodes, sim = self._episodes, self._episodes.sim
        if episodes.scenario.road.entries:
            until_s, known = sim.time_s + _WAIT_FOR_RAMP_S, set(episodes.learners().tolist())
            while sim.time_s < until_s or not len(episodes.learners()):
                sim.step()
                for vehicle in set(self._candidates()) - known:
                    if sim.get_origin_edge_id(vehicle):
                        return vehicle
        candidates = self._candidates()
        return int(self.np_random.choice(candidates)) if episodes.scenario.is_ring else candidates[-1]

    def _candidates(self) -> list[int]:
        fleet, learners = self._episodes.sim.fleet, self._episodes.learners()
        automated = learners[np.isin(learners, fleet.ids[fleet.reaction_s == 0])]
        return list((automated if len(automated) else learners).tolist())


class Ring(OneAgent):
    """By default a minute among 50 vehicles on the ring of `capacity`."""

    usual = "capacity", {"duration_s": 60, "density_veh_per_km": 50}


class Merge(OneAgent):
    """By default a minute of `merge`, from its on-ramp."""

    usual = "merge", {"duration_s": 60}
