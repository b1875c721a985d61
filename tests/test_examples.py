import runpy
import sys

import pytest
from helpers import ROOT, scenario, trajectories
from PIL import Image

import controller

pytestmark = pytest.mark.usefixtures("without_sumo")


def test_one_trajectory_is_planned_past_the_slow_vehicle_and_drawn(monkeypatch):
    monkeypatch.setattr(sys, "argv", ["example", "picture.png"])
    result = runpy.run_path(str(ROOT / "examples/plan_one_trajectory.py"))["result"]
    assert result.states[-1, 0] > 30 + 25 * 8
    with Image.open("picture.png") as picture:
        assert len(picture.getcolors(100_000)) > 20


def test_the_example_strategy_drives_without_the_shield():
    settings = scenario(density_veh_per_km=100, road__length_m=300, duration_s=120)
    summary = controller.run(settings, strategy=f"{ROOT}/examples/keep_your_gap.py:KeepYourGap")
    assert summary.mean_speed_mps > 24
    assert summary.collisions == summary.road_departures == 0


@pytest.mark.parametrize("name", ["step_and_intervene", "two_strategies"])
def test_the_scripts_drive_without_a_collision(name):
    summary = runpy.run_path(str(ROOT / f"examples/{name}.py"))["summary"]
    assert summary.collisions == 0
    assert summary.mean_speed_mps > 20


def late_rows(name, strategy):
    settings = scenario(name, density_veh_per_km=20, duration_s=90)
    controller.run(settings, "out", strategy=f"{ROOT}/examples/{strategy}", trajectories=True)
    rows = trajectories("out")
    return {name: column[rows["time_s"] > 60] for name, column in rows.items()}


def test_the_cost_term_keeps_slow_vehicles_right():
    rows = late_rows("paper", "keep_right.py:KeepRight")
    assert rows["y_m"][rows["desired_speed_mps"] < 30].mean() == pytest.approx(1.5, abs=0.5)


def test_the_speed_rule_holds_on_its_stretch_alone():
    rows = late_rows("capacity", "speed_rule.py:SlowZone")
    assert rows["vx_mps"][abs(rows["x_m"] - 650) < 50].max() < 20.5 < 27 < rows["vx_mps"].max()


def test_the_own_interaction_drives_a_short_ring_in_place_of_the_ellipsoid():
    """The ring is short, so that many pairs lie across its seam."""
    settings = scenario(ROOT / "examples/own_interaction.yaml", road__length_m=200, duration_s=100)
    with_bell, without = controller.run(settings), controller.run(settings, strategy="mpc")
    assert with_bell.collisions == with_bell.road_departures == 0
    assert with_bell.mean_speed_mps > 27
    assert with_bell.time_gap_s > 1.2 * without.time_gap_s
    assert with_bell.shield_percent < without.shield_percent / 2
