import runpy
import sys

from helpers import ROOT, scenario
from PIL import Image

import controller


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
