"""Plans that keep the shield's margins: the scenario `robust`."""

import numpy as np
import pytest
from helpers import scenario, staged, trajectories

import controller

pytestmark = pytest.mark.usefixtures("without_sumo")

HUMANS = [
    {"name": "car", "length_m": 4.25, "width_m": 1.8},
    {"name": "driver", "length_m": 4.25, "width_m": 1.8, "strategy": "human"},
]
NOISE = {"position_noise_m": 0.1, "speed_noise_mps": 0.1}


def ring(name, **keys):
    return controller.run(scenario(name, road__length_m=400, duration_s=120, warmup_s=60, **keys))


@pytest.mark.parametrize(
    "keys",
    [
        {"density_veh_per_km": 150, "vehicles__classes": HUMANS},
        {"density_veh_per_km": 150, "vehicles__classes": HUMANS, "controller__nudging": False},
        {"density_veh_per_km": 275, "perception": NOISE, "communication": {"delay_s": 0.25, "loss": 0.1}},
    ],
    ids=["humans", "humans without nudging", "noise"],
)
def test_the_shield_is_a_last_resort_and_no_flow_is_lost_by_that(keys):
    robust, capacity = ring("robust", **keys), ring("capacity", **keys)
    assert robust.shield_percent < min(2, capacity.shield_percent / 2)
    assert robust.flow_veh_per_h > 0.98 * capacity.flow_veh_per_h
    assert robust.jerk_x_p99_mps3 < 4
    assert robust.collisions == robust.road_departures == 0


def test_heavy_noise_costs_a_file_but_not_the_flow():
    summary = ring(
        "robust", density_veh_per_km=165, perception={"position_noise_m": 0.3, "speed_noise_mps": 0.2}
    )
    assert summary.flow_veh_per_h > 14_000
    assert summary.collisions == 0


def test_the_seam_of_a_ring_needs_no_longer_gap_than_the_rest():
    assert ring("robust", density_veh_per_km=340).shield_percent < 0.01


@pytest.mark.parametrize("road", ["merge", "narrowing"])
def test_the_ride_on_an_open_road_is_smooth(road):
    shipped = scenario(road)
    controller.run(
        scenario("robust", road=shipped.road, demand=shipped.demand, duration_s=100), "out", trajectories=True
    )
    rows = trajectories("out")
    order = np.lexsort((rows["time_s"], rows["vehicle"]))
    same_vehicle = np.diff(rows["vehicle"][order]) == 0
    for name in ("ax_mps2", "ay_mps2"):
        assert np.abs(np.diff(rows[name][order])[same_vehicle]).max() / shipped.step_s < 8
    assert rows["ax_mps2"].min() > -3.5


def test_a_standing_vehicle_is_approached_in_comfort_and_the_gap_is_kept():
    robust = scenario("robust")
    run = staged(
        [(100, 1, 20), (400, 1, 0)],
        lambda api: api.apply_acceleration(1, 0, 0),
        base=controller.Mpc,
        controller=robust.controller,
        safety=robust.safety,
        road__width_m=2,
        vehicles__desired_speed_mps=[20, 20],
        vehicles__classes=[{"name": "IV", "length_m": 4.25, "width_m": 1.8}],
        duration_s=50,
    )
    last = run.fleets[-1]
    assert min(fleet.ax_mps2[0] for fleet in run.fleets) >= -2.1
    assert robust.controller.margins.gap_m - 0.01 < last.x_m[1] - last.x_m[0] - 4.25 < 2
    assert run.summary.shield_interventions == 0


@pytest.mark.parametrize(("noise_m", "files"), [(0, 5), (0.1, 4), (0.3, 3)])
def test_as_many_files_form_as_the_noise_leaves_room_for(noise_m, files):
    settings = scenario("robust", density_veh_per_km=20, perception__position_noise_m=noise_m, duration_s=60)
    controller.run(settings, "out", trajectories=True)
    rows = trajectories("out")
    places = np.linspace(0.9, 9.3, files)
    offsets = np.abs(rows["y_m"][rows["time_s"] > 40, None] - places)
    assert np.median(offsets.min(axis=1)) < 0.1
    assert len(set(offsets.argmin(axis=1))) == files


@pytest.mark.parametrize("opening_m", [100, 150])
def test_lorries_take_a_short_exit(opening_m):
    ramp = {"name": "off", "start_m": 600, "exit_m": 575 + opening_m, "end_m": 580 + opening_m}
    road = {"kind": "open", "length_m": 1000, "width_m": 6.4}
    road["off_ramps"] = [ramp | {"taper_m": 50, "width_m": 3.2}]
    lorry = {"name": "lorry", "length_m": 12, "width_m": 2.5, "max_desired_speed_mps": 25}
    demand = {"veh_per_h": 1800, "exit_share": 0.3}
    summary = controller.run(
        scenario("robust", road=road, demand=demand, vehicles__classes=[lorry], duration_s=120)
    )
    assert summary.missed_exits == summary.road_departures == 0 < summary.exits_taken
