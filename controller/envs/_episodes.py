"""What both kinds of environment do with a Simulation: start an episode, and step some vehicles."""

import math
import os
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box
from numpy.typing import ArrayLike, NDArray

from controller import InputError, Scenario, Simulation, load_scenario
from controller._simulator import simulator_for
from controller.envs._observation import observe
from controller.envs._picture import picture
from controller.envs._reward import Array, Flags, Outcome, Reward, default_reward, reward_parts
from controller.envs._runs import CopiesItsRun, start_run

Source = Scenario | str | os.PathLike[str]
Ids = NDArray[np.int64]
Observations = NDArray[np.float32]

# The accelerations along and across the road that an action of 1 stands for.
_FULL_ACTION_MPS2 = np.array([4.0, 2.0])
# With little jitter every gap on a ring allows a good speed from the start.
_USUAL: dict[str, object] = {"vehicles.start": "moving", "vehicles.jitter": 0.3, "warmup_s": None}
# Traffic flows onto an open road for this long, and then for at most that long until an agent enters.
_LEAD_IN_S, _LONGEST_WAIT_S = 20.0, 600.0
_SPARE_AGENTS = 8
_EVENTS = {"collided": "collision", "departed": "departure", "missed_exit": "missed_exit"}


class Step(NamedTuple):
    """With an entry for each vehicle that was given."""

    observations: Observations
    rewards: Array
    terminated: Flags
    infos: list[dict[str, Any]]


def action_space() -> Box:
    """The two accelerations, scaled."""
    return Box(-1.0, 1.0, (2,), np.float32)


def shielded(scenario: Scenario) -> Scenario:
    """With the shield on, unless the scenario says in so many words that it is off."""
    shield = scenario.safety.shield or "shield" not in scenario.safety.model_fields_set
    return load_scenario(scenario, {"safety.shield": shield})


def checked_render_mode(render_mode: str | None) -> str | None:
    """Raises InputError."""
    if render_mode not in (None, "rgb_array"):
        raise InputError(f"render_mode is {render_mode!r}, but must be 'rgb_array' or None")
    return render_mode


def checked_action(
    action: ArrayLike, whose: str = "the action", size: int = 2, meaning: str = "along and across the road"
) -> Array:
    """Raises ValueError."""
    try:
        array = np.asarray(action, float)
    except (TypeError, ValueError):
        raise ValueError(
            f"{whose} is {action!r:.60}, but must be {'two' if size == 2 else size} numbers"
        ) from None
    if array.shape != (size,):
        raise ValueError(f"{whose} has shape {array.shape}, but must have shape ({size},): {meaning}")
    if not all(map(math.isfinite, array.tolist())):
        raise ValueError(f"{whose} is {array}, but must be finite, with no NaN")
    return array


class Episodes(CopiesItsRun):
    """The scenario's duration is the time limit. Raises InputError."""

    def __init__(
        self,
        scenario: Source,
        overrides: Mapping[str, object] | None,
        classes: str | Sequence[str] | None,
        reward: Reward | None,
        render_mode: str | None,
        backend: str | None,
    ) -> None:
        self._backend = backend
        self.scenario = load_scenario(load_scenario(shielded(load_scenario(scenario)), _USUAL), overrides)
        names = [kind.name for kind in self.scenario.vehicles.classes]
        chosen = names if classes is None else [classes] if isinstance(classes, str) else list(classes)
        if not chosen or not set(chosen) <= set(names):
            raise InputError(f"classes is {classes!r}, but must name some of: {', '.join(names)}")
        checked_render_mode(render_mode)
        if refusal := simulator_for(self.scenario).refuses_commands:
            raise InputError(f"there is no place for an agent: {refusal}")
        self._may_learn, self._reward = np.isin(names, chosen), reward or default_reward
        self._sim = None
        self._last_step, self._camera_m = 0, 0.0

    @property
    def sim(self) -> Simulation:
        """That of the episode."""
        if not self._sim:
            raise ResetNeeded("call reset() first")
        return self._sim

    @property
    def out_of_time(self) -> bool:
        """Whether the time limit is reached."""
        return self.sim.get_current_time_step() >= self._last_step

    def start(self, seed: int) -> None:
        """In moving traffic, with a vehicle that may learn."""
        lead_in_s = 0 if self.scenario.is_ring else _LEAD_IN_S
        if self._sim:
            self._sim.reset(seed)
        else:
            self._sim = start_run(_with_time_to_spare(self.scenario, seed), self._backend)
        while self._sim.time_s < lead_in_s or not len(self.learners()):
            if self.scenario.is_placed or self._sim.time_s > _LONGEST_WAIT_S:
                raise InputError(
                    "the scenario has no vehicle that could be an agent; check its demand and classes"
                )
            self._sim.step()
        self.start_clock()

    def start_clock(self) -> None:
        """The time limit counts from now."""
        self._last_step = min(self.sim.get_current_time_step() + self.scenario.steps, self.sim.scenario.steps)

    def learners(self) -> Ids:
        """The vehicles on the road whose classes may learn."""
        return self.sim.fleet.ids[self._may_learn[self.sim.fleet.vehicle_class]]

    def most_learners(self) -> int:
        """A bound on their number in any episode on an open road, however late that starts."""
        scenario = self.sim.scenario
        starts_s = np.arange(0, _LONGEST_WAIT_S + 1)
        ends_s = starts_s + _LEAD_IN_S + self.scenario.duration_s
        demand, due = scenario.demand, np.zeros(len(starts_s))
        for rate in (demand.veh_per_h, demand.ramp_veh_per_h, *(flow.veh_per_h for flow in demand.flows)):
            due += _added_up(rate, ends_s) - _added_up(rate, starts_s)
        listed_s = np.sort([time_s for flow in demand.flows for time_s in flow.at_s])
        due += listed_s.searchsorted(ends_s, "right") - listed_s.searchsorted(starts_s)
        # Random arrivals pass their mean by six deviations once in some hundred million episodes.
        most = float(due.max())
        return len(self.learners()) + math.ceil(most + 6 * math.sqrt(most)) + _SPARE_AGENTS

    def observe(self, vehicles: Ids) -> Observations:
        """Of vehicles on the road."""
        return observe(self.sim, self.sim.fleet, self.sim.sensed_fleet, _rows(self.sim.fleet.ids, vehicles))

    def step(self, vehicles: Ids, actions: Mapping[int, Array]) -> Step:
        """A vehicle without an action is driven by its strategy."""
        sim = self.sim
        accelerations = _cut(np.array(list(actions.values())).reshape(-1, 2)) * _FULL_ACTION_MPS2
        for vehicle, (ax, ay) in zip(actions, accelerations.tolist(), strict=True):
            sim.apply_acceleration(vehicle, ax, ay)
        sim.step()
        assert sim.last_step
        last, rows = sim.last_step, _rows(sim.last_step.after.ids, vehicles)
        outcome = self._outcome(vehicles, rows)
        if sim.fleet.ids is last.after.ids:  # Nobody has come or gone.
            observations = observe(sim, sim.fleet, sim.sensed_fleet, rows)
        elif outcome.arrived.any():  # They see the road as they left it.
            observations = observe(sim, last.after, last.after, rows)
            observations[~outcome.arrived] = self.observe(vehicles[~outcome.arrived])
        else:
            observations = self.observe(vehicles)
        parts = reward_parts(self._reward, outcome)
        columns: dict[str, Any] = {
            "applied_action": (last.applied[rows] / _FULL_ACTION_MPS2).astype(np.float32),
            "mpc_action": _cut(last.advised[rows] / _FULL_ACTION_MPS2).astype(np.float32),
            "reward_parts": _by_agent({name: part.tolist() for name, part in parts.items()}, len(rows)),
        }
        columns |= {
            name: getattr(outcome, name).tolist() for name in ("vehicle", "shielded", *_EVENTS, "arrived")
        }
        terminated = outcome.collided | outcome.departed | outcome.arrived
        return Step(
            observations, sum(parts.values(), np.zeros(len(rows))), terminated, _by_agent(columns, len(rows))
        )

    def render(self, agents: Ids) -> NDArray[np.uint8]:
        """The camera follows the first of them, and stays where the last has left."""
        fleet = self.sim.fleet
        self._camera_m = next(iter(fleet.x_m[np.isin(fleet.ids, agents)]), self._camera_m)
        return picture(self.sim, self._camera_m, agents)

    def close(self) -> None:
        """A new episode may follow."""
        if self._sim:
            sim, self._sim = self._sim, None
            sim.close()

    def _outcome(self, vehicles: Ids, rows: Ids) -> Outcome:
        sim, last = self.sim, self.sim.last_step
        assert last
        names = ("x_m", "y_m", "vx_mps", "vy_mps", "ax_mps2", "ay_mps2", "desired_speed_mps")
        state = {name: getattr(last.after, name)[rows] for name in names}
        for name, kind in _EVENTS.items():
            involved = [v for event in last.events if event.kind == kind for v in event[1:] if v is not None]
            state[name] = np.isin(vehicles, involved) if involved else np.zeros(len(rows), bool)
        stayed = sim.fleet.ids is last.after.ids
        return Outcome(
            vehicle=vehicles,
            speed_limit_mps=np.asarray(sim.get_speed_limit(state["x_m"])),
            shielded=(last.applied[rows] != last.asked[rows]).any(axis=1),
            arrived=np.zeros(len(rows), bool) if stayed else ~np.isin(vehicles, sim.fleet.ids),
            **state,
        )


def _with_time_to_spare(scenario: Scenario, seed: int) -> Scenario:
    """On an open road, vehicles with a count would be spread over that time too, so they get flows."""
    changes: dict[str, object] = {
        "seed": seed,
        "duration_s": min(scenario.duration_s + 2 * _LONGEST_WAIT_S, 1e6),
    }
    flows = scenario.demand.model_dump()["flows"]
    for i, kind in enumerate(scenario.vehicles.classes):
        if kind.count and not scenario.is_ring:
            times = _LEAD_IN_S + np.arange(kind.count) * scenario.duration_s / kind.count
            flows = [*flows, {"at_s": times, "classes": {kind.name: 1}}]
            changes |= {f"vehicles.classes.{i}.count": 0, "demand.flows": flows}
    return load_scenario(scenario, changes)


def _added_up(rate: Sequence[tuple[float, float]], until_s: Array) -> Array:
    """The vehicles that pairs [time, veh/h] have brought by each of these times."""
    vehicles = np.zeros(len(until_s))
    for (begin_s, veh_per_h), (end_s, _) in pairwise([*rate, (math.inf, 0)]):
        vehicles += veh_per_h / 3600 * (until_s.clip(begin_s, end_s) - begin_s)
    return vehicles


def _rows(ids: Ids, vehicles: Ids) -> Ids:
    order = ids.argsort()
    return np.asarray(order[ids.searchsorted(vehicles, sorter=order)])


def _cut(actions: Array) -> Array:
    """To ±1, in a third of the time that `clip` takes."""
    return np.asarray(np.minimum(np.maximum(actions, -1.0), 1.0))


def _by_agent(columns: Mapping[str, Any], agents: int) -> list[dict[str, Any]]:
    rows = zip(*columns.values(), strict=True) if columns else [()] * agents
    return [dict(zip(columns, row, strict=True)) for row in rows]
