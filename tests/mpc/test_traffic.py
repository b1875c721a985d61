"""The controller in closed loop on SUMO."""

import numpy as np
import pytest
from helpers import ROOT, lanefree, scenario, small, staged

import controller
from controller import Mpc

# tests/data/flows*.csv hold three columns of the runs.csv that `lanefree sweep` wrote with these options.
RECORDED = ["--seeds", 1, "--duration", 150, "--warmup", 90, "--set", "road.length_m=400", "--jobs", 1]
EXPECT = ["--expect", ROOT / "tests/data/flows.csv", "--tolerance", 3]


@pytest.mark.parametrize("density", [100, 200, 350])
def test_flows_are_the_recorded_ones(density):
    assert "All 1 flows are within 3%" in lanefree("sweep", "--densities", density, *RECORDED, *EXPECT)


def test_the_fitted_flows_are_the_recorded_ones():
    expect = ["--expect", ROOT / "tests/data/flows-fitted.csv", "--tolerance", 3]
    assert "All 2 flows" in lanefree("sweep", "fitted", "--densities", "200,350", *RECORDED, *expect)


@pytest.mark.parametrize(("name", "rms", "planning"), [("paper", 0.12, 70), ("fitted", 0.08, 60)])
@pytest.mark.usefixtures("without_sumo")
@pytest.mark.slow
def test_the_papers_traffic_is_calm_and_its_triggers_spare_plans(name, rms, planning):
    s = controller.run(scenario(name, seed=2))
    assert (s.acceleration_x_rms_mps2 < rms, s.planning_percent < planning, s.collisions) == (True, True, 0)
    assert name == "paper" or s.flow_veh_per_h == pytest.approx(18_332, rel=0.03)


def test_a_scenario_saved_by_the_first_release_gives_its_flow():
    """Release 0.1.0 gave 15,833 veh/h."""
    saved = controller.load_scenario(ROOT / "tests/data/format-1/sweep/scenario.yaml", {"duration_s": 600})
    assert controller.run(saved).flow_veh_per_h == pytest.approx(15_833, rel=0.02)


def test_five_files_keep_half_a_second():
    s = controller.run(
        scenario("half_second", road__length_m=400, density_veh_per_km=260, duration_s=260, warmup_s=200)
    )
    assert (s.flow_veh_per_h > 21_500, s.time_gap_s >= 0.5, s.collisions) == (True, True, 0)


def test_the_critical_flow_is_the_recorded_one_on_every_kernel(kernel):
    assert "within 3%" in lanefree("sweep", "--densities", 200, *RECORDED, *EXPECT)


def test_the_flow_check_fails_when_a_cost_weight_changes():
    changed = ["--set", "controller.weights.obstacle=14"]
    assert "density-200-seed-1: " in lanefree(
        "sweep", "--densities", 200, *RECORDED, *EXPECT, *changed, status=1
    )


@pytest.mark.usefixtures("without_sumo")
@pytest.mark.slow
def test_no_jam_grows_in_a_full_run_of_congested_traffic():
    s = controller.run(scenario(density_veh_per_km=250))
    assert (s.collisions, s.emergency_percent) == (0, pytest.approx(0, abs=0.1))
    assert s.slowest_speed_mps > s.mean_speed_mps / 2


def test_both_directions_give_the_same_traffic():
    keys = {"road__length_m": 300, "duration_s": 100, "warmup_s": 70}
    newton, conjugate = (
        controller.run(small(controller__direction=d, **keys)) for d in ("gauss_newton", "polak_ribiere")
    )
    assert conjugate.mean_speed_mps == pytest.approx(newton.mean_speed_mps, rel=0.02)
    assert newton.collisions == conjugate.collisions == 0


def test_a_fast_car_nudges_two_slow_ones_apart_and_passes():
    def wish(api):
        for vehicle, speed in zip(api.ids, (35, 25, 25), strict=True):
            api.set_desired_speed(vehicle, speed)

    run = staged(
        [(100, 5.1, 30), (200, 3.7, 25), (200, 6.5, 25)], wish, base=Mpc, duration_s=30, road__length_m=5000
    )
    x, y = (np.array([getattr(fleet, name) for fleet in run.fleets]) for name in ("x_m", "y_m"))
    abreast = np.abs(x[:, 0] - x[:, 1]).argmin()
    assert y[abreast, 1] < y[abreast, 0] - 1.8 and y[abreast, 0] + 1.8 < y[abreast, 2]
    assert x[-1, 0] > x[-1, 1:].max() + 50
    assert run.summary.collisions == run.summary.road_departures == 0


def test_detector_flow_is_density_times_speed():
    summary = controller.run(scenario(density_veh_per_km=50, duration_s=300))
    assert summary.flow_veh_per_h == pytest.approx(50 * 3.6 * summary.mean_speed_mps, rel=0.01)
    assert summary.flow_veh_per_h == pytest.approx(5334, rel=0.03)
    assert summary.collisions == summary.sumo_collisions == summary.road_departures == 0


def test_capacity_passes_24000_in_comfort():
    s = controller.run(
        scenario("capacity", road__length_m=400, density_veh_per_km=300, duration_s=200, warmup_s=150)
    )
    assert s.flow_veh_per_h > 24_000
    assert (s.collisions, s.road_departures) == (0, 0)
    assert s.shield_percent < 1
    assert max(s.acceleration_x_p99_mps2, s.acceleration_y_p99_mps2) <= 1
    assert max(s.jerk_x_p99_mps3, s.jerk_y_p99_mps3) <= 2


@pytest.mark.parametrize(
    ("strategy", "density", "least", "most"),
    [("potential_lines", 200, 17_800, 20_500), ("lanes", 100, 6000, 8000)],
)
def test_the_baselines_reach_their_known_flows(strategy, density, least, most):
    """Potential lines are published at 18,800 veh/h, and three lanes carry about 7,500."""
    settings = scenario(road__length_m=500, density_veh_per_km=density, duration_s=150)
    summary = controller.run(settings, strategy=strategy)
    assert least < summary.flow_veh_per_h < most
    assert summary.collisions == 0
