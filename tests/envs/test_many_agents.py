import contextlib
import warnings

import numpy as np
import pytest
from helpers import TRUCKS, scenario, small
from pettingzoo.test import parallel_api_test, parallel_seed_test

from controller import InputError, load_scenario
from controller.envs import parallel_env

ROADS = {
    "ring": small("capacity"),
    "busy": scenario("highway", road__length_m=200, demand__veh_per_h=6000, duration_s=15),
    "mostly empty": scenario("highway", road__length_m=100, demand__veh_per_h=200, duration_s=50),
}


@pytest.mark.parametrize("road", ROADS)
def test_pettingzoos_tests_pass_with_no_warning(road):
    with warnings.catch_warnings(action="error"):
        with contextlib.closing(parallel_env(ROADS[road])) as env:
            parallel_api_test(env, 1000)
        parallel_seed_test(lambda: parallel_env(ROADS[road]))


def test_on_an_open_road_agents_come_and_go():
    with contextlib.closing(parallel_env(ROADS["busy"])) as env:
        at_start, arrived = len(env.reset(seed=1)[0]), 0
        while env.agents:
            _, _, terminated, _, infos = env.step({})
            arrived += sum(terminated[agent] and infos[agent]["arrived"] for agent in terminated)
        assert len(env.possible_agents) - at_start == pytest.approx(25, abs=1)
        assert arrived == pytest.approx(25, abs=3)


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
        while env.agents:
            env.step({})
        assert len(env.possible_agents) == 4
