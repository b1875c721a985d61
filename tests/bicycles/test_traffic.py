"""The built-in strategies drive bicycles."""

import math

import numpy as np
import pytest
from helpers import advanced, scenario, trajectories

import controller

CAR = {"name": "car", "length_m": 4.5, "width_m": 1.8, "model": "bicycle", "lag_s": 0.2}
STRATEGIES = ["mpc", "potential_lines", "human"]


def empty_road(strategy, **keys):
    keys = {"road__kind": "open", "road__length_m": 600, "demand__veh_per_h": 0, "duration_s": 120} | keys
    return controller.Simulation(scenario("robust", strategy__name=strategy, vehicles__classes=[CAR], **keys))


def test_the_ring_flows_with_little_help_from_the_shield_and_nobody_slides():
    settings = scenario("bicycle", road__length_m=400, density_veh_per_km=290, duration_s=100)
    summary = controller.run(settings, "out", trajectories=True)
    assert summary.flow_veh_per_h > 24_000
    assert summary.shield_percent < 1
    assert summary.collisions == summary.road_departures == summary.sumo_collisions == 0
    rows = trajectories("out")
    moving = rows["vx_mps"] > 0.01
    slip = np.arctan2(rows["vy_mps"], rows["vx_mps"]) - rows["heading_rad"]
    assert slip[moving] == pytest.approx(np.arctan(np.tan(rows["steering_rad"][moving]) / 2), abs=1e-9)


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("gap_m", [8, 20])
def test_it_pulls_out_from_rest_behind_a_breakdown(strategy, gap_m):
    incident = {"at_s": 0.25, "duration_s": 110, "vehicle": 0}
    with empty_road(strategy, incidents=[incident]) as simulation:
        simulation.insert_new_vehicle("broken", "main", "car", 100, 1.2, 0, 0)
        simulation.insert_new_vehicle("behind", "main", "car", 95.5 - gap_m, 1.2, 0, 0)
        summary = advanced(simulation, 320).summary()
    assert (summary.vehicles_left, summary.collisions, summary.road_departures) == (1, 0, 0)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_standing_queue_merges_into_a_stream(strategy):
    keys = {"road__on_ramp": {"start_m": 200, "end_m": 300, "taper_m": 30}, "road__width_m": 4.2}
    with empty_road(strategy, demand__veh_per_h=2500, **keys) as simulation:
        advanced(simulation, 60)
        queue = [simulation.insert_new_vehicle("q", "main", "car", x, -1.7, 0, 0) for x in (288, 282, 276)]
        summary = advanced(simulation, 400).summary()
        assert not set(queue) & set(simulation.fleet.ids)
    assert (summary.collisions, summary.road_departures) == (0, 0)


def test_exits_are_taken_in_a_curve():
    road = {"kind": "open", "length_m": 1200, "off_ramp": {"start_m": 700, "exit_m": 1050, "end_m": 1100}}
    road["curves"] = [{"start_m": 600, "end_m": 1000, "radius_m": -400}]
    summary = controller.run(
        scenario("bicycle", road=road, demand={"veh_per_h": 5000, "exit_share": 0.2}, duration_s=120)
    )
    assert summary.exits_taken > 12
    assert summary.missed_exits == summary.collisions == summary.road_departures == 0


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_on_a_circle_it_steers_and_keeps_to_the_stated_lateral_acceleration(strategy):
    length_m = math.tau * 100
    road = {"length_m": length_m, "curves": [{"start_m": 0, "end_m": length_m, "radius_m": 100}]}
    road["curve_acceleration_mps2"] = 2
    settings = scenario("robust", road=road, vehicles__classes=[CAR], density_veh_per_km=30, duration_s=60)
    controller.run(settings, "out", strategy=strategy, trajectories=True)
    rows = trajectories("out")
    radii_m = np.hypot(rows["global_x_m"], rows["global_y_m"] - 100)
    assert radii_m == pytest.approx(100 - rows["y_m"], abs=1e-6)
    assert 1.5 < (rows["vx_mps"] ** 2 / radii_m).max() < 2.02
    assert np.median(rows["steering_rad"] * radii_m) == pytest.approx(0.6 * 4.5, rel=0.02)


def test_under_noise_the_ring_gets_going_from_a_close_start():
    noise = {"position_noise_m": 0.1, "speed_noise_mps": 0.1}
    settings = scenario(
        "bicycle", road__length_m=300, density_veh_per_km=200, perception=noise, duration_s=80
    )
    assert controller.run(settings).mean_speed_mps > 18


def test_sumos_own_drivers_can_be_the_baseline():
    summary = controller.run(scenario("bicycle", density_veh_per_km=50, duration_s=20), strategy="lanes")
    assert summary.mean_speed_mps > 10


LORRY = {"name": "lorry", "length_m": 12, "width_m": 2.5, "model": "bicycle"}


@pytest.mark.parametrize(("kind", "speed_mps"), [(CAR, 0.3), (LORRY, 1.0)])
@pytest.mark.parametrize("radius_m", [60, -100])
def test_with_late_messages_it_crawls_into_a_curve(kind, speed_mps, radius_m):
    road = {"kind": "open", "length_m": 600, "curves": [{"start_m": 300, "end_m": 400, "radius_m": radius_m}]}
    settings = scenario("robust", road=road, vehicles__classes=[kind], communication__delay_s=0.25)
    with controller.Simulation(settings, backend="builtin") as simulation:
        start_m = 300 - 20 * speed_mps - kind["length_m"]
        vehicle = simulation.insert_new_vehicle("slow", "main", kind["name"], start_m, 5, 0)
        simulation.set_desired_speed(vehicle, speed_mps)
        assert advanced(simulation, 200).get_position_x(vehicle) > 300


@pytest.mark.parametrize("radius_m", [400, -400, -150])
def test_a_lorry_that_has_stopped_against_a_taper_in_a_curve_steers_out(radius_m):
    road = {"kind": "open", "length_m": 2000, "on_ramp": {"start_m": 200, "end_m": 400}}
    road["curves"] = [{"start_m": 300, "end_m": 600, "radius_m": radius_m}]
    with controller.Simulation(
        scenario("robust", road=road, vehicles__classes=[LORRY]), backend="builtin"
    ) as sim:
        lorry = sim.insert_new_vehicle("lorry", "main", "lorry", 470, 1.0, 0)
        for _ in range(80):  # Straight on, until the shield stops it.
            sim.apply_acceleration(lorry, 1.0 * (sim.get_speed_x(lorry) < 1), -sim.get_speed_y(lorry))
            sim.step()
        assert sim.get_speed_x(lorry) < 0.01
        assert advanced(sim, 120).get_position_x(lorry) > 520


@pytest.mark.parametrize(
    ("road", "cause"),
    [
        ({"on_ramp": {"start_m": 200, "end_m": 550}}, "too tight for the on-ramp 'on_ramp'"),
        ({"closures": [{"start_m": 600, "end_m": 700, "side": "left", "width_m": 7.2}]}, "road.curves.0"),
        ({"left_inset_m": [[500, 0], [600, 7.2]]}, "vehicle class 'lorry' needs"),
    ],
)
def test_a_gap_that_a_lorry_would_never_pass_is_refused(road, cause):
    road |= {"kind": "open", "length_m": 900, "curves": [{"start_m": 150, "end_m": 450, "radius_m": 80}]}
    with pytest.raises(controller.InputError, match=cause):
        controller.Simulation(scenario("robust", road=road, vehicles__classes=[CAR, LORRY]))
