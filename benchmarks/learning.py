"""The environments against HighwayEnv's, and many agents against a plain step."""

import contextlib
from time import perf_counter
from typing import Any

import gymnasium
import highway_env  # noqa: F401 (it registers its environments)
import numpy as np

import controller
from benchmarks.printing import cost, gain, table
from controller.envs import parallel_env

_SECONDS, _ROUNDS = 6.0, 2


def measure() -> list[bool]:
    """With 50 vehicles and random actions, resets included. The environments take turns."""
    envs: dict[str, tuple[Any, float]] = {"lanefree/Ring-v0": (gymnasium.make("lanefree/Ring-v0"), 0.25)}
    envs |= {
        name: (gymnasium.make(name, config={"vehicles_count": 50}), 1.0)
        for name in ("highway-v0", "highway-fast-v0")
    }
    rounds = [[step_s * _steps_per_second(env) for env, step_s in envs.values()] for _ in range(_ROUNDS)]
    ours, usual, fast = paces = np.mean(rounds, axis=0)
    for env, _ in envs.values():
        env.close()
    table(
        "Learning",
        ["environment", "simulated s per s"],
        [[n, f"{p:.1f}"] for n, p in zip(envs, paces, strict=True)],
    )
    print(f"- ours over highway-fast-v0: {ours / fast:.1f}")
    return [
        gain("ours over highway-v0", ours / usual, reached=84),
        cost("a step of 200 agents over a plain one", _many_over_plain(), reached=2.2),
    ]


def _steps_per_second(env: Any) -> float:
    """Of whole episodes."""
    env.action_space.seed(0)
    env.reset(seed=0)
    start, steps = perf_counter(), 0
    while perf_counter() - start < _SECONDS:
        env.reset()
        steps += 1
        while not any(env.step(env.action_space.sample())[2:4]):
            steps += 1
    return steps / (perf_counter() - start)


def _many_over_plain() -> float:
    """The agents do what the MPC advised a step before, so that the traffic is alike."""
    keys = {"duration_s": 100, "vehicles.start": "moving", "vehicles.jitter": 0.3}
    scenario, many, plain = controller.load_scenario("capacity", keys), 0.0, 0.0
    for _ in range(_ROUNDS):
        with contextlib.closing(parallel_env(scenario)) as env:
            actions: dict[str, Any] = {}
            while env.agents:
                start = perf_counter()
                infos = env.step(actions)[4]
                many += perf_counter() - start
                actions = {agent: infos[agent]["mpc_action"] for agent in env.agents}
        with controller.Simulation(scenario, backend="builtin", threads=1) as simulation:
            start = perf_counter()
            while not simulation.done:
                simulation.step()
            plain += perf_counter() - start
    return many / plain
