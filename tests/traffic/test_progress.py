"""Traffic that has room gets moving again, under every built-in strategy."""

import numpy as np
import pytest
from helpers import advanced, scenario
from mixes import faults_of, random_mix

import controller

pytestmark = pytest.mark.usefixtures("without_sumo")

NOISE = {"position_noise_m": 0.1, "speed_noise_mps": 0.1}
CLASSES = [
    {"name": "car", "length_m": 4, "width_m": 1.8},
    {"name": "lorry", "length_m": 16, "width_m": 2.5, "share": 0},
]


# Between them these have both strategies, both controllers, rings and open roads, and each kind of trouble.
@pytest.mark.parametrize("seed", [0, 9, 10, 17, 19, 40, 50, 168])
def test_a_random_mix_keeps_moving(seed):
    assert faults_of(random_mix(seed))[0] == []


# These have both strategies, rings and open roads, lorries, humans and noise.
@pytest.mark.parametrize("seed", [5, 6, 14, 23])
def test_a_random_mix_of_bicycles_keeps_moving(seed):
    assert faults_of(random_mix(seed, bicycles=True))[0] == []


def standing(strategy, vehicles, **keys):
    """A simulation that starts with rows (class, x, y) at rest on an open road."""
    keys = {"road__kind": "open", "road__length_m": 600, "demand__veh_per_h": 0, "duration_s": 100} | keys
    simulation = controller.Simulation(
        scenario("capacity", strategy__name=strategy, vehicles__classes=CLASSES, **keys)
    )
    for number, (kind, x, y) in enumerate(vehicles):
        simulation.insert_new_vehicle(f"vehicle {number}", "main", kind, x, y, 0, 0)
    return simulation


@pytest.mark.parametrize("strategy", ["mpc", "potential_lines", "human"])
def test_two_that_stand_too_close_to_be_sure_of_one_another_drive_off(strategy):
    with standing(strategy, [("car", 100, 4), ("car", 100, 5.82)], perception=NOISE) as simulation:
        summary = advanced(simulation, 400).summary()
    assert (summary.vehicles_left, summary.collisions) == (2, 0)


@pytest.mark.parametrize("strategy", ["mpc", "potential_lines", "human"])
def test_two_abreast_take_turns_at_a_place_for_one(strategy):
    """The road narrows from both sides to 3 m."""
    inset = [[100, 0], [120, 2], [200, 2], [220, 0]]
    road = {"road__width_m": 7, "road__left_inset_m": inset, "road__right_inset_m": inset}
    with standing(strategy, [("car", 98.5, 2.3), ("car", 98, 4.4)], **road) as simulation:
        summary = advanced(simulation, 400).summary()
    assert (summary.vehicles_left, summary.collisions, summary.road_departures) == (2, 0, 0)


@pytest.mark.parametrize("strategy", ["mpc", "potential_lines"])
def test_a_lorry_at_the_end_of_a_ramp_is_let_into_a_stream_that_never_ends(strategy):
    keys = {"road__on_ramp": {"start_m": 200, "end_m": 300, "taper_m": 30}, "road__width_m": 4}
    with standing(strategy, [], **keys, demand__veh_per_h=5000) as simulation:
        advanced(simulation, 60)
        lorry = simulation.insert_new_vehicle("lorry", "main", "lorry", 291, -1.7, 0, 0)
        summary = advanced(simulation, 280).summary()
        assert lorry not in simulation.fleet.ids or simulation.get_position_x(lorry) > 350
    assert summary.collisions == 0


def test_a_vehicle_that_is_told_to_stand_does_not_creep():
    class Waits(controller.Mpc):
        def target_speeds(self):
            return np.zeros(len(self.fleet))

    settings = scenario("robust", road__length_m=200, density_veh_per_km=10, duration_s=20, warmup_s=0)
    assert controller.run(settings, strategy=Waits).mean_speed_mps < 0.01
