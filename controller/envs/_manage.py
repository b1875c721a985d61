"""An agent in a manager's place: it sets the ramps' rates and the sections' limits."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import gymnasium
import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box
from numpy.typing import ArrayLike, NDArray

from controller import InputError, Simulation, load_scenario
from controller.envs._episodes import Observations, Source, checked_action, checked_render_mode, shielded
from controller.envs._picture import picture
from controller.envs._runs import CopiesItsRun, start_run

# Unless their number is given, sections are about this long, but no more than so many.
_SECTION_M, _MOST_SECTIONS = 500.0, 20
# What an action of -1 stands for is a rate of 0 and this limit. Just under 1 it is this rate, and the
# highest desired speed.
_LEAST_LIMIT_MPS, _HIGHEST_RATE_VEH_PER_H = 5.0, 5000.0
# The scales of the observation. That of the density is for each metre of the road's width.
_DENSITY_VEH_PER_KM, _SPEED_MPS, _QUEUE = 80.0, 50.0, 500.0


class Manage(CopiesItsRun, gymnasium.Env[Any, Any]):
    """docs/learning.md describes it."""

    metadata = {"render_modes": ["rgb_array"], "render_fps": 2}

    def __init__(
        self,
        scenario: Source = "merge",
        overrides: Mapping[str, object] | None = None,
        sections: int | None = None,
        interval_s: float = 30.0,
        render_mode: str | None = None,
        backend: str | None = None,
    ) -> None:
        self._backend = backend
        self._scenario = load_scenario(shielded(load_scenario(scenario)), overrides)
        road = self._scenario.road
        if self._scenario.is_ring:
            raise InputError("Manage-v0 needs an open road: on a ring the time spent is always the same")
        if sections is None:
            sections = min(math.ceil(road.length_m / _SECTION_M), _MOST_SECTIONS)
        if not (isinstance(sections, int | np.integer) and 1 <= sections <= road.length_m):
            raise InputError(f"sections is {sections!r}, but must be a whole number from 1")
        if not (isinstance(interval_s, int | float | np.number) and 0 < float(interval_s) < math.inf):
            raise InputError(f"interval_s is {interval_s!r}, but must be a time above 0")
        self._steps = max(round(interval_s / self._scenario.step_s), 1)
        self._ramps = list(road.entries)
        self._sections = list(pairwise(np.linspace(0, road.length_m, sections + 1).tolist()))
        self.action_space = Box(-1.0, 1.0, (len(self._ramps) + sections,), np.float32)
        self.observation_space = Box(0.0, 1.0, (2 * sections + 1 + len(self._ramps),), np.float32)
        self.render_mode = checked_render_mode(render_mode)
        self._sim = None
        self._spent_veh_h = 0.0

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observations, dict[str, Any]]:
        """Start an episode, on an empty road."""
        super().reset(seed=seed)
        run_seed = int(self.np_random.integers(2**31))
        if self._sim:
            self._sim.reset(run_seed)
        else:
            self._sim = start_run(load_scenario(self._scenario, {"seed": run_seed}), self._backend)
        self._spent_veh_h = 0.0
        return self._observe(self._sim), {}

    def step(self, action: ArrayLike) -> tuple[Observations, float, bool, bool, dict[str, Any]]:
        """One interval. Raises ValueError for an action of the wrong shape, or that is not finite."""
        sim = self._sim
        if not sim or sim.done:
            raise ResetNeeded("no episode is running; call reset()")
        count = len(self._ramps) + len(self._sections)
        levels = checked_action(
            action, size=count, meaning="a rate for each on-ramp, then a limit for each section"
        )
        info = self._command(sim, levels.tolist())
        for _ in range(self._steps):
            if not sim.done:
                sim.step()
        before_veh_h, self._spent_veh_h = self._spent_veh_h, sim.summary().total_time_spent_veh_h or 0.0
        info["total_time_spent_veh_h"] = self._spent_veh_h
        return self._observe(sim), before_veh_h - self._spent_veh_h, False, sim.done, info

    def render(self) -> NDArray[np.uint8] | None:
        """The middle of each section, one below another."""
        if not (self.render_mode and self._sim):
            return None
        nobody = np.zeros(0, np.int64)
        return np.vstack([picture(self._sim, (start + end) / 2, nobody) for start, end in self._sections])

    def close(self) -> None:
        """End the run."""
        if self._sim:
            self._sim.close()
            self._sim = None

    def _command(self, sim: Simulation, levels: list[float]) -> dict[str, Any]:
        fastest = max(self._scenario.vehicles.desired_speed_mps[1], _LEAST_LIMIT_MPS)
        rates = [_scaled(level, 0, _HIGHEST_RATE_VEH_PER_H) for level in levels[: len(self._ramps)]]
        limits = [_scaled(level, _LEAST_LIMIT_MPS, fastest) for level in levels[len(self._ramps) :]]
        for ramp, rate in zip(self._ramps, rates, strict=True):
            sim.set_ramp_rate(ramp, rate)
        for (start_m, end_m), limit in zip(self._sections, limits, strict=True):
            sim.set_speed_limit(start_m, end_m, limit)
        return {"rates_veh_per_h": rates, "limits_mps": limits}

    def _observe(self, sim: Simulation) -> Observations:
        full = _DENSITY_VEH_PER_KM * self._scenario.road.width_m
        values = [sim.get_density_on_segment_region_on_edge(0, *ends) / full for ends in self._sections]
        values += [
            sim.get_average_speed_on_segment_region_on_edge(0, *ends) / _SPEED_MPS for ends in self._sections
        ]
        values += [sim.get_ramp_queue(entrance) / _QUEUE for entrance in ("start", *self._ramps)]
        return np.array(values, np.float32).clip(0, 1)


def _scaled(level: float, lowest: float, highest: float) -> float | None:
    """A level of 1 lifts the control."""
    return None if level >= 1 else float(np.interp(level, (-1, 1), (lowest, highest)))
