"""Incidents, priority and speed limits."""

import numpy as np
import pytest
from helpers import advanced, scenario, small, table, trajectories

import controller
from controller import InputError, Simulation

pytestmark = pytest.mark.usefixtures("without_sumo")


def test_a_vehicle_brakes_as_its_fallback_does_stands_for_the_duration_and_drives_on():
    incident = {"at_s": 40, "vehicle": 3, "duration_s": 10}
    s = controller.run(
        small("capacity", incidents=[incident], duration_s=100, warmup_s=90), "out", trajectories=True
    )
    rows = trajectories("out")
    time, speed, ax = (rows[name][rows["vehicle"] == 3] for name in ("time_s", "vx_mps", "ax_mps2"))
    assert ax[time == 40] == -7
    assert np.count_nonzero((speed == 0) & (time > 40)) == 41
    assert (s.collisions, s.slowest_speed_mps > 15) == (0, True)
    assert [(e["time_s"], e["vehicle"]) for e in table("out/events.csv") if e["kind"] == "incident"] == [
        ("40.0", "3")
    ]


@pytest.mark.parametrize("vehicle", [0, 1, 2])
def test_traffic_gets_past_a_standing_car(vehicle):
    incidents = [{"at_s": 60, "vehicle": vehicle, "duration_s": 500}]
    keys = {"density_veh_per_km": 150, "duration_s": 200, "warmup_s": 110}
    s = controller.run(scenario("capacity", incidents=incidents, **keys))
    assert (s.flow_veh_per_h > 11_000, s.collisions) == (True, 0)


def test_by_place_it_is_the_next_vehicle_to_pass_there():
    incidents = [{"at_s": 20, "x_m": 200, "duration_s": 60}, {"at_s": 25, "x_m": 1990, "duration_s": 1}]
    with Simulation(scenario("highway", demand__veh_per_h=2000, incidents=incidents, duration_s=30)) as sim:
        fleet = advanced(sim, 120).fleet
    (x,), (desired,) = fleet.x_m[fleet.vx_mps == 0], fleet.desired_speed_mps[fleet.vx_mps == 0]
    assert x == pytest.approx(200 + desired**2 / 14, abs=10)
    assert "nobody passed 1990 m" in sim.summary().warnings[-1]


@pytest.mark.parametrize(
    ("name", "subject", "cause"),
    [
        ("capacity", {"vehicle": 200}, "0 to 199"),
        ("capacity", {"x_m": 1000}, "road ends"),
        ("highway", {"vehicle": 99}, "not on the road"),
    ],
)
def test_an_incident_without_its_vehicle_or_place_is_refused(name, subject, cause):
    with pytest.raises(InputError, match=cause):
        controller.run(scenario(name, incidents=[{"at_s": 1, "duration_s": 1} | subject]))


def test_others_make_way_for_a_vehicle_with_priority():
    def speeds(priority):
        ambulance = {"name": "ambulance", "length_m": 5.5, "width_m": 2, "count": 1, "desired_speed_mps": 45}
        classes = [{"name": "car", "length_m": 4.25, "width_m": 1.8}, ambulance | {"priority": priority}]
        s = controller.run(
            scenario("capacity", vehicles__classes=classes, density_veh_per_km=150, duration_s=200)
        )
        assert s.collisions == 0
        return s.mean_speed_by_class_mps

    with_it, without = speeds(True), speeds(False)
    assert with_it["ambulance"] > 36 > without["ambulance"]
    assert with_it["car"] > 0.95 * without["car"]


@pytest.mark.parametrize("strategy", ["mpc", "potential_lines", "human", "lanes"])
def test_built_in_strategies_slow_down_in_comfort_and_keep_a_limit_across_the_seam(strategy):
    limits = [{"start_m": 0, "end_m": 300, "speed_mps": 15}]
    settings = scenario("capacity", road__speed_limits=limits, density_veh_per_km=15, duration_s=120)
    controller.run(settings, "out", strategy=strategy, trajectories=True)
    rows = {name: column[trajectories("out")["time_s"] > 60] for name, column in trajectories("out").items()}
    inside = rows["vx_mps"][rows["x_m"] < 300]
    assert 14 < np.median(inside) <= inside.max() < 15.5 < 22 < rows["vx_mps"].max()
    assert np.percentile(rows["ax_mps2"], 2) > -2.01


def test_a_strategy_can_ask_for_the_limit_anywhere():
    limits = [{"start_m": 50, "end_m": 150, "speed_mps": 20}, {"start_m": 100, "end_m": 120, "speed_mps": 10}]
    with Simulation(small(road__speed_limits=limits)) as sim:
        assert sim.get_speed_limit([10, 60, 110, 260]).tolist() == [np.inf, 20, 10, 20]
