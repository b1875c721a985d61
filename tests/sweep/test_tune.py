import json
import signal
import sys
from pathlib import Path

import pytest
from helpers import finish, lanefree, refused, start, summary, table, wait_for

import controller
from controller import InputError
from controller._sweep.goals import Goal
from controller._sweep.tune import plan_search

GAP = "controller.ellipsoid.time_gap_s"
RING = ["--set", "road.length_m=150", "--duration", 70, "--warmup", 45]
BRIEF = ["--set", "road.length_m=100", "--duration", 5, "--densities", 30]
FASTEST = ["--maximize", "mean_speed_mps", "--key", "controller.bounds.acceleration_mps2=0.2:2"]


@pytest.mark.slow
def test_a_known_setting_is_recovered_from_its_flows():
    lanefree("sweep", *RING, "--set", f"{GAP}=0.8", "--densities", "200,260", "--seeds", 1, "--out", "known")
    options = ["--key", f"{GAP}=0.4:1.2", "--match", "known/runs.csv", "--trials", 24]
    output = lanefree("tune", *RING, *options, "--report", "--out", "out")
    assert controller.load_scenario("out/best.yaml").controller.ellipsoid.time_gap_s == pytest.approx(
        0.8, abs=0.04
    )
    assert (
        "In the search (seed 1): mean deviation" in output
        and "On unseen seeds (seed 2): mean deviation" in output
    )
    assert {trial["runs"] for trial in table("out/trials.csv") if trial["status"] == "dropped"} == {"1"}
    assert {path.name for path in Path("out/figures").glob("*.png")} == {"fit.png", "progress.png"}
    assert controller.run("out/best.yaml").flow_veh_per_h == pytest.approx(
        float(table("known/runs.csv")[0]["flow_veh_per_h"]), rel=0.05
    )


@pytest.mark.slow
def test_a_search_repeats_from_its_seed_whatever_the_jobs_and_resumes_after_ctrl_c():
    options = ["tune", *BRIEF, *FASTEST, "--require", "acceleration_x_p99_mps2<=1.5", "--trials", 10]
    lanefree(*options, "--out", "whole")
    process = start(*options, "--jobs", 1, "--out", "cut")
    wait_for(Path("cut/trial-1/density-30-seed-1/summary.json").exists)
    process.send_signal(signal.SIGINT)
    assert "Repeat the command to resume" in finish(process, 130)
    first = summary("cut/trial-0/density-30-seed-1")
    assert first["backend"] == "builtin"
    assert {run["backend"] for run in table("whole/unseen/runs.csv")} == {"libsumo"}
    lanefree(*options, "--out", "cut")
    assert summary("cut/trial-0/density-30-seed-1") == first
    assert table("cut/trials.csv") == table("whole/trials.csv")
    assert 1 < controller.load_scenario("cut/best.yaml").controller.bounds.acceleration_mps2 <= 1.5
    assert "other settings (seed is 1 there and 2 here)" in refused(
        *options, "--set", "seed=2", "--out", "cut"
    )


def test_refused_and_failed_trials_are_recorded_and_the_search_goes_on():
    Path("mine.py").write_text(
        "import controller\nclass Mine(controller.Mpc):\n    defaults = {'n': 0}\n"
        "    def simulation_step(self):\n        1 / (self.parameters['n'] - 1)\n"
    )
    keys = [
        "--key",
        "strategy.parameters.n=0:1",
        "--key",
        "vehicles.strips=4:9",
        "--strategy",
        "mine.py:Mine",
    ]
    lanefree("tune", *BRIEF, *keys, "--maximize", "mean_speed_mps", "--trials", 8, "--out", "out")
    notes = {trial["status"]: trial["note"] for trial in table("out/trials.csv")}
    assert (
        "ZeroDivisionError" in notes["failed"] and "fit abreast" in notes["refused"] and "complete" in notes
    )


def test_a_figure_of_one_class_can_be_the_goal_or_required():
    car = {"name": "car", "length_m": 4, "width_m": 1.8}
    slow = car | {"name": "slow", "count": 1, "desired_speed_mps": 1}
    Path("two.yaml").write_text(json.dumps({"vehicles": {"classes": [car, slow]}}))
    search = [*BRIEF, *FASTEST[2:], "--trials", 1, "--maximize"]
    lanefree(
        "tune", "two.yaml", *search, "mean_speed_mps[car]", "--require", "mean_speed_mps[slow]<=1.5",
        "--report", "--out", "out",
    )  # fmt: skip
    (summary,) = Path("out/trial-0").glob("*/summary.json")
    speeds = json.loads(summary.read_text())["mean_speed_by_class_mps"]
    assert float(table("out/trials.csv")[0]["mean_speed_mps[car]"]) == speeds["car"] != speeds["slow"]
    assert "did you mean mean_speed_mps[car]?" in refused("tune", "two.yaml", *search, "mean_speed_mps[cat]")
    assert "only where the classes differ" in refused("tune", *search, "mean_speed_mps[I]")


def test_if_no_trial_meets_the_requirements_it_says_so():
    output = lanefree(
        "tune", *BRIEF, *FASTEST, "--require", "mean_speed_mps>=50", "--trials", 2, "--out", "out", status=1
    )
    assert "no trial met the requirements" in output
    assert len(table("out/trials.csv")) == 2 and not Path("out/best.yaml").exists()


@pytest.mark.parametrize(
    ("key", "required", "cause"),
    [
        ("controller.weights.sped_x=0:1", [], "did you mean speed_x"),
        ("controller.direction=0:1", [], "no number"),
        (f"{GAP}=0,3:0,6", [], "decimal points"),
        (f"{GAP}=2:1", [], "LOW below HIGH"),
        ("density_veh_per_km=50:90", [], "twice"),
        (f"{GAP}=0:1", ["colisions<=0"], "did you mean collisions"),
        (f"{GAP}=0:1", ["collisions"], "in quotes"),
    ],
)
def test_bad_options_are_refused(key, required, cause):
    with pytest.raises(InputError, match=cause):
        plan_search(
            controller.load_scenario(),
            {},
            1,
            [key],
            Goal.parse("paper", None, controller.Scenario()),
            required,
        )


def test_without_optuna_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    with pytest.raises(InputError, match=r"pip install '\.\[tune\]'"):
        plan_search(
            controller.load_scenario(), {}, 1, [], Goal.parse("paper", None, controller.Scenario()), []
        )
