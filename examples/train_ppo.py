"""Train Stable-Baselines3's PPO on the ring, under the shield, and compare it with three other policies.

pip install '.[rl]' stable-baselines3 && python examples/train_ppo.py [STEPS]
"""

import sys

import gymnasium
import numpy as np
import torch
from stable_baselines3 import PPO

import controller.envs  # noqa: F401 (it registers the environments)

torch.set_num_threads(1)
env, crashes = gymnasium.make("lanefree/Ring-v0"), []
model = PPO("MlpPolicy", env, batch_size=256, gamma=0.95, policy_kwargs={"log_std_init": -1.5}, seed=0)
steps = int(sys.argv[1]) if sys.argv[1:] else 200_000
model.learn(steps, lambda step, _: crashes.append(step["infos"][0]["collided"]) or True)
print(f"{sum(crashes)} collisions in {len(crashes):,} steps of training")

policies = {
    "PPO": lambda observation: model.predict(observation, deterministic=True)[0],
    "random": lambda observation: env.action_space.sample(),
    "do nothing": lambda observation: np.zeros(2),
    "MPC": lambda observation: None,  # The vehicle's own strategy drives.
}
env.action_space.seed(0)
for name, policy in policies.items():
    total = 0.0
    for seed in range(1000, 1020):
        (observation, _), over = env.reset(seed=seed), False
        while not over:
            observation, reward, terminated, truncated, _ = env.step(policy(observation))
            total, over = total + reward, terminated or truncated
    print(f"{name}: a mean return of {total / 20:.0f}")
