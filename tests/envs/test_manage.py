import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from helpers import ROOT

import controller.envs
from controller._import import import_scenario

BRIEF = {"duration_s": 20, "demand.veh_per_h": 2000, "demand.ramp_veh_per_h": 1800}


def episode(env, action):
    env.reset(seed=1)
    rewards, truncated = [], False
    while not truncated:
        observation, reward, _, truncated, info = env.step(action)
        rewards.append(reward)
    return observation, sum(rewards), info


def test_gymnasiums_check_passes():
    with gymnasium.make("lanefree/Manage-v0", overrides=BRIEF, interval_s=2, render_mode="rgb_array") as env:
        check_env(env.unwrapped)
        env.reset()
        with pytest.raises(ValueError, match=r"shape \(5,\): a rate for each on-ramp"):
            env.step([0, 0])


@pytest.mark.parametrize("strategy", ["mpc", "lanes"])
def test_the_agent_meters_and_limits_and_pays_for_the_queue_too(strategy):
    overrides = BRIEF | {"strategy.name": strategy}
    with gymnasium.make("lanefree/Manage-v0", overrides=overrides, interval_s=5) as env:
        free, free_reward, info = episode(env, np.ones(5))
        held, held_reward, _ = episode(env, -np.ones(5))
    assert free_reward == pytest.approx(-info["total_time_spent_veh_h"])
    assert held_reward == pytest.approx(free_reward)  # Nobody has left yet, wherever they wait.
    assert (free[-1], held[-1]) == pytest.approx((0, 10 / 500))
    assert held[4] < 5.1 / 50 < 20 / 50 < free[4]


def test_it_runs_on_an_imported_road_and_refuses_a_ring():
    imported = import_scenario(ROOT / "examples/motorway/motorway.sumocfg").scenario
    with gymnasium.make("lanefree/Manage-v0", scenario=imported, overrides={"duration_s": 30}) as env:
        assert episode(env, np.zeros(env.action_space.shape))[1] < 0
    with pytest.raises(controller.InputError, match="needs an open road"):
        gymnasium.make("lanefree/Manage-v0", scenario="capacity")
