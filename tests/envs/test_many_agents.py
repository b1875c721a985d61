import contextlib
import copy
import functools
import importlib
import pickle
import warnings

import gymnasium
import numpy as np
import psutil
import pytest
from helpers import TRUCKS, scenario, small
from pettingzoo.test import parallel_api_test, parallel_seed_test

from controller import InputError, load_scenario
from controller.envs import parallel_env

state_tests = importlib.import_module("pettingzoo.test.state_test")  # The package hides it with a function.
ROADS = {
    "ring": small("capacity"),
    "busy": scenario("highway", road__length_m=200, demand__veh_per_h=6000, duration_s=15),
    "mostly empty": scenario("highway", road__length_m=100, demand__veh_per_h=200, duration_s=50),
}


@pytest.mark.parametrize("seats", [None, 6])
@pytest.mark.parametrize("road", ROADS)
def test_pettingzoos_tests_pass_with_no_warning_but_for_names_to_spare(road, seats):
    make = functools.partial(parallel_env, ROADS[road], seats=seats)
    with warnings.catch_warnings(action="error"):
        if road != "ring" and not seats:
            warnings.filterwarnings("ignore", "No agents present but not all possible_agents")
        with contextlib.closing(make()) as env:
            parallel_api_test(env, 1000)
            state_tests.test_state_space(env)
            state_tests.test_parallel_env(env)
        parallel_seed_test(make)


def test_on_an_open_road_agents_come_and_go_and_all_are_known_beforehand():
    with contextlib.closing(parallel_env(ROADS["busy"])) as env:
        possible = list(env.possible_agents)
        seen = set(env.reset(seed=1)[0])
        at_start, arrived = len(seen), 0
        while env.agents:
            _, _, terminated, _, infos = env.step({})
            seen |= infos.keys()
            arrived += sum(terminated[agent] and infos[agent]["arrived"] for agent in terminated)
        assert env.possible_agents == possible and seen < set(possible)
        assert len(seen) - at_start == pytest.approx(25, abs=1)
        assert arrived == pytest.approx(25, abs=3)


@pytest.mark.parametrize("seats", [None, 2])
def test_a_step_says_what_time_it_has_skipped_and_with_seats_skips_none(seats):
    with contextlib.closing(parallel_env(ROADS["mostly empty"], seats=seats)) as env:
        steps, skipped_s = 0, 0
        while env.agents:
            steps += 1
            skipped_s += env.step({})[4].popitem()[1].get("skipped_s", 0)
    assert (steps * 0.25 + skipped_s, skipped_s > 0) == (50, not seats)


def test_a_seat_passes_to_a_new_vehicle_and_its_action_with_it():
    with contextlib.closing(parallel_env(ROADS["busy"], seats=1)) as env:
        vehicle, driven = env.reset(seed=1)[1]["agent_0"]["vehicle"], set()
        while env.agents:
            observations, *_, infos = env.step({"agent_0": [-0.125, 0]})
            info, sim = infos["agent_0"], env._episodes.sim
            assert info["vehicle"] == vehicle and info["applied_action"][0] <= -0.125
            driven.add(vehicle := info["next_vehicle"])
            assert 50 * observations["agent_0"][0] == pytest.approx(sim.get_speed_x(vehicle))
        assert len(driven) >= 2
    with pytest.raises(InputError, match="seats is 0"):
        parallel_env(ROADS["busy"], seats=0)


def test_the_state_covers_as_much_road_as_the_vehicles_do():
    with contextlib.closing(
        parallel_env(small("capacity", density_veh_per_km=20, road__length_m=1000))
    ) as env:
        fleet = env._episodes.sim.fleet
        assert env.state()[:128].mean() * 1000 * 10.2 == pytest.approx(
            fleet.length_m @ fleet.width_m, rel=1e-5
        )


@pytest.mark.parametrize("name", ["parallel", "seats", "lanefree/Ring-v0", "lanefree/Manage-v0"])
@pytest.mark.parametrize("copy_of", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_in_mid_episode_goes_on_as_the_original_and_gives_the_same_later_episodes(name, copy_of):
    if "/" in name:
        env = gymnasium.make(name)
        action = np.full(env.action_space.shape, 0.3)
    else:
        env, action = parallel_env(ROADS["busy"], seats=3 if name == "seats" else None), {}
    env.reset(seed=1)
    env.step(action)
    twin = copy_of(env)
    steps = [env.step(action) for _ in range(3)]
    np.testing.assert_equal([twin.step(action) for _ in range(3)], steps)
    np.testing.assert_equal(twin.reset()[0], env.reset()[0])
    env.close()
    twin.close()


def test_a_vector_of_environments_needs_no_child_process():
    before = set(psutil.Process().children(recursive=True))
    with contextlib.closing(gymnasium.make_vec("lanefree/Ring-v0", num_envs=4)) as envs:
        envs.reset(seed=1)
        observations = envs.step(np.zeros((4, 2)))[0]
        assert len(np.unique(observations, axis=0)) == 4
        assert set(psutil.Process().children(recursive=True)) <= before


def test_only_the_named_classes_learn_and_each_gets_its_own_action():
    settings = small("capacity", vehicles__classes=TRUCKS, road__length_m=2000, density_veh_per_km=20)
    with contextlib.closing(parallel_env(settings, classes=["truck"])) as env:
        _, infos = env.reset(seed=1)
        sim = env._episodes.sim
        assert (
            sorted(i["vehicle"] for i in infos.values()) == sim.fleet.ids[sim.fleet.length_m == 12].tolist()
        )
        actions = {agent: [-0.125 * i, 0] for i, agent in enumerate(env.agents)}
        infos = env.step(actions)[4]
        assert len(actions) > 1 and {a: infos[a]["applied_action"].tolist() for a in actions} == actions
        for wrong, cause in (({"agent_0": [np.nan, 0]}, "agent_0's action"), ({"nobody": [0, 0]}, "nobody")):
            with pytest.raises(ValueError, match=cause):
                env.step(wrong)
    with pytest.raises(InputError, match="car, truck"):
        parallel_env(settings, classes="lorry")


def test_the_neighbours_are_those_that_a_search_of_all_pairs_finds():
    with contextlib.closing(parallel_env(small("capacity"))) as env:
        observations, fleet = env.reset(seed=2)[0], env._episodes.sim.fleet
        for row, observation in enumerate(observations.values()):
            dx, dy = (fleet.x_m - fleet.x_m[row] + 100) % 200 - 100, fleet.y_m - fleet.y_m[row]
            nearest = np.argsort(np.hypot(dx, 4 * dy))[1:9]
            assert 100 * observation[11::7] == pytest.approx(dx[nearest], abs=1e-4)
            assert 10 * observation[12::7] == pytest.approx(dy[nearest], abs=1e-5)


def test_vehicles_with_a_count_all_come_within_the_episode():
    classes = [TRUCKS[0], TRUCKS[1] | {"count": 4}]
    settings = load_scenario(ROADS["busy"], {"vehicles.classes": classes, "duration_s": 30})
    with contextlib.closing(parallel_env(settings, classes="truck")) as env:
        with pytest.raises(ValueError, match="must be a dict"):
            env.step(np.zeros((1, 2)))
        seen = set(env.agents)
        while env.agents:
            seen |= env.step({})[4].keys()
        assert len(seen) == 4
