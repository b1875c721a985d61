"""Train one policy for many vehicles, with SuperSuit and Stable-Baselines3: on a ring, and on the merge.

pip install '.[rl]' supersuit stable-baselines3 && python examples/train_many.py [STEPS]
"""

import sys

import numpy as np
import supersuit
import torch
from stable_baselines3 import PPO

from controller.envs import parallel_env

ROADS = {
    "ring": {"scenario": "capacity", "overrides": {"density_veh_per_km": 32, "duration_s": 30}},
    # Vehicles come and go here, and SuperSuit needs agents that stay.
    "merge": {"scenario": "merge", "overrides": {"demand.veh_per_h": 4000, "duration_s": 30}, "seats": 32},
}


def mean_reward(env, model):
    """For each agent and step, over an episode that training has not seen."""
    (observations, _), rewards = env.reset(seed=1000), []
    while env.agents:
        actions = model.predict(np.array(list(observations.values())), deterministic=True)[0]
        observations, earned, *_ = env.step(dict(zip(observations, actions, strict=True)))
        rewards += earned.values()
    return np.mean(rewards)


torch.set_num_threads(1)
for name, settings in ROADS.items():
    env = parallel_env(**settings)
    copies = supersuit.pettingzoo_env_to_vec_env_v1(env)
    copies = supersuit.concat_vec_envs_v1(copies, 1, base_class="stable_baselines3")
    model = PPO(
        "MlpPolicy", copies, n_steps=120, batch_size=240, gamma=0.95, policy_kwargs={"log_std_init": -1.5}
    )
    before = mean_reward(env, model)
    model.learn(int(sys.argv[1]) if sys.argv[1:] else 100_000)
    print(f"{name}: a mean reward of {before:.2f} before training, and {mean_reward(env, model):.2f} after")
    copies.close()
    env.close()
