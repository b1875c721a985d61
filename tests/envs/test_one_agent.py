import gc
import os
import warnings
from pathlib import Path

import gymnasium
import numpy as np
import psutil
import pytest
from gymnasium.utils.env_checker import check_env
from helpers import python, small

import controller.envs
from controller import InputError

NAMES = ["lanefree/Ring-v0", "lanefree/Merge-v0"]


def play(env, act, seed=0):
    steps = [(env.reset(seed=seed)[0], 0, False, False, {})]
    while not (steps[-1][2] or steps[-1][3]):
        steps.append(env.step(act(steps[-1][0])))
    return steps


def ring(**keys):
    return gymnasium.make(NAMES[0], overrides={key.replace("__", "."): v for key, v in keys.items()})


@pytest.mark.parametrize("name", NAMES)
def test_gymnasiums_check_passes_with_no_warning(name):
    with gymnasium.make(name, render_mode="rgb_array") as env, warnings.catch_warnings(action="error"):
        check_env(env.unwrapped)


@pytest.mark.parametrize("name", NAMES)
def test_random_actions_never_crash_under_the_shield_and_repeat_from_the_seed(name):
    with gymnasium.make(name, overrides={"duration_s": 20}) as env:
        runs = []
        for _ in range(2):
            env.action_space.seed(1)
            runs.append(play(env, lambda _: env.action_space.sample() + np.array([0.5, 0.5]), seed=3))
    np.testing.assert_equal(*runs)
    steps = runs[0]
    assert (len(steps), steps[-1][2:4]) == (81, (False, True))
    assert steps[0][0][0] * 50 > 10  # It starts in motion.
    assert all(step[0] in env.observation_space for step in steps)
    assert any(info["shielded"] and info["reward_parts"]["shield"] < 0 for *_, info in steps[1:])
    assert [r for _, r, *_ in steps[1:]] == pytest.approx(
        [sum(s[4]["reward_parts"].values()) for s in steps[1:]]
    )


def test_the_merging_agent_starts_on_the_ramp_and_ends_at_the_roads_end():
    with gymnasium.make(NAMES[1], overrides={"duration_s": 200, "demand.veh_per_h": 2000}) as env:
        steps = play(env, lambda _: None)
    assert steps[0][0][5] == 1 > 0.2 > steps[0][0][7]  # far from the left edge, and near the right
    assert steps[-1][2] and steps[-1][4]["arrived"]


def test_without_the_shield_leaving_the_road_terminates():
    with ring(safety__shield=False, density_veh_per_km=2) as env:
        *_, (_, reward, terminated, truncated, info) = play(env, lambda _: [0, 1])
        assert (terminated, truncated, info["departed"], reward < -9) == (True, False, True, True)
        with pytest.raises(gymnasium.error.ResetNeeded):
            env.step([0, 0])


def test_the_observation_is_the_scaled_state_and_continuous_across_the_seam():
    with ring(road__length_m=150, density_veh_per_km=13, vehicles__desired_speed_mps=[25, 25]) as env:
        seen = np.array([step[0] for step in play(env, lambda _: [0, 0])])
    assert seen[0, :5] == pytest.approx([0.5, 0, 0.5, 0, 1])
    assert 10 * (seen[0, 5] + seen[0, 7]) == pytest.approx(10.2 - 1.75, abs=0.15)
    assert seen[:, 10::7].tolist() == [[1] + [0] * 7] * len(seen)
    assert np.abs(np.diff(np.abs(seen), axis=0)).max() < 0.02


def test_neighbours_are_seen_through_the_noise_and_the_agent_itself_is_not():
    with ring() as clean, ring(perception__position_noise_m=0.1) as noisy:
        errors = noisy.reset(seed=1)[0] - clean.reset(seed=1)[0]
    assert not errors[:10].any()
    assert 0 < 100 * np.abs(errors[11]) <= 0.3 + 1e-4


def test_following_the_mpcs_advice_is_what_the_mpc_does():
    with ring(duration_s=1, density_veh_per_km=4, controller__weights__obstacle=0) as env:
        own, overruled = (play(env, lambda _, action=action: action)[1][4] for action in (None, [-0.25, 0]))
    assert overruled["applied_action"].tolist() == [-0.25, 0]
    assert overruled["mpc_action"] == pytest.approx(own["applied_action"], abs=1e-6)
    assert own["applied_action"].any()


@pytest.mark.parametrize(
    ("action", "cause"), [([0, 0, 0], "shape"), (0, "shape"), ([np.nan, 0], "NaN"), ("ab", "numbers")]
)
def test_an_unusable_action_is_named_and_the_episode_goes_on(action, cause):
    with ring().unwrapped as env:
        env.reset()
        with pytest.raises(ValueError, match=cause):
            env.step(action)
        assert env.step([0, 0])[2:4] == (False, False)


def test_the_users_reward_replaces_ours_and_is_checked():
    with gymnasium.make(NAMES[0], reward=lambda step: step.vx_mps) as env:
        env.reset()
        observation, reward, *_ = env.step([1, 0])
        assert reward == pytest.approx(50 * observation[0])
    with gymnasium.make(NAMES[0], reward=lambda _: np.nan) as env, pytest.raises(ValueError, match="finite"):
        play(env, lambda _: [0, 0])


def test_among_humans_the_agent_is_automated_and_an_empty_road_is_refused():
    with gymnasium.make(NAMES[0], scenario=small("mixed", vehicles__classes__driver__share=0.7)) as env:
        for seed in range(5):
            assert play(env, lambda _: [0, 0], seed)[-1][3]
            sim = env.unwrapped._episodes.sim
            assert sim.get_veh_type_name(env.reset(seed=seed)[1]["vehicle"]) == "car"
    with ring(vehicles__placement="none") as env, pytest.raises(InputError, match="no vehicle"):
        env.reset()


@pytest.mark.parametrize("kind", [gymnasium.vector.SyncVectorEnv, gymnasium.vector.AsyncVectorEnv])
def test_several_in_a_vector_give_what_each_gives_alone(kind):
    with ring(duration_s=2) as alone:
        expected = [play(alone, lambda _: [0.1, 0], seed)[-1][0] for seed in (5, 6)]
    envs = kind([lambda: gymnasium.make("controller.envs:lanefree/Ring-v0", overrides={"duration_s": 2})] * 2)
    try:
        envs.reset(seed=5)
        last = [envs.step(np.array([[0.1, 0]] * 2))[0] for _ in range(10)][7]
    finally:
        envs.close()
    np.testing.assert_equal(last, expected)


def test_the_video_wrapper_writes_a_film():
    env = gymnasium.make(NAMES[0], render_mode="rgb_array", overrides={"duration_s": 2})
    with gymnasium.wrappers.RecordVideo(env, "films") as recorded:
        play(recorded, lambda _: [0, 0])
        assert (env.render() == (0xE6, 0x9F, 0)).all(axis=2).sum() > 200  # the agent
    assert next(Path("films").glob("*.mp4")).stat().st_size > 1000


def test_resets_leak_no_memory_file_or_process():
    process, sizes = psutil.Process(os.getpid()), []
    with ring(road__length_m=200) as env:
        for _ in range(4):
            for _ in range(150):
                env.reset()
                env.step([0, 0])
            gc.collect()
            sizes.append((process.memory_info().rss, process.num_fds(), len(process.children())))
    assert sizes[-1][1:] == sizes[0][1:]
    # A leak shows in every round. The allocator, or paging, can make any single one jump.
    assert np.median(np.diff([memory for memory, *_ in sizes])) < 2_000_000


def test_gymnasium_is_imported_only_on_request_and_named_if_missing():
    program = """
    import sys, controller
    controller.Simulation
    assert "gymnasium" not in sys.modules
    sys.modules["gymnasium"] = None
    import controller.envs
    """
    assert "pip install '.[rl]'" in python(program, status=1)
    assert controller.envs.__all__ == [name for name in dir(controller.envs) if not name.startswith("_")]


@pytest.mark.parametrize(("settings", "is_on"), [("paper", True), (small(safety__shield=False), False)])
def test_the_shield_is_on_unless_the_scenario_says_otherwise(settings, is_on):
    with gymnasium.make(NAMES[0], scenario=settings, overrides={"duration_s": 10}) as env:
        assert play(env, lambda _: [0, -1])[-1][2] != is_on
