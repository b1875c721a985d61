"""lanefree compare, and its intervals."""

from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, lanefree, refused, small, table
from PIL import Image
from scipy import stats

import controller
from controller._analysis.comparison import Difference, compare
from controller._analysis.findings import in_words
from controller._analysis.intervals import t_quantile
from controller._sweep.grid import plan_grid
from controller._sweep.sweep import carry_out

GAP = "controller.ellipsoid.time_gap_s"


def swept(out, seeds=2, densities=(100,), vary=None, **keys):
    """Saves runs as a sweep does, but in this process, which is quicker."""

    def here(jobs, folder):
        for job in jobs:
            controller.run(job.scenario, folder / job.name, backend="builtin")
            yield job, None

    grid = plan_grid(small(**{"duration_s": 6} | keys), {}, densities, seeds, vary or {})
    return carry_out(grid, Path(out), here, None)[0]


def words(*folders):
    return "\n".join(line for each in compare(list(map(Path, folders))) for line in in_words(each))


@pytest.mark.parametrize("degrees", [1, 2, 3, 4, 9, 30, 999])
def test_the_quantile_is_scipys(degrees):
    assert t_quantile(degrees) == pytest.approx(stats.t.ppf(0.975, degrees), rel=1e-9)


@pytest.mark.parametrize("seeds", [2, 5, 20])
def test_the_interval_holds_the_true_difference_95_times_in_100(seeds):
    """What a seed does to both runs is far larger than the difference, so only pairing finds that."""
    random, covered, trials = np.random.default_rng(seeds), 0, 4000
    for _ in range(trials):
        shared = random.normal(15_000, 500, seeds)
        baselines, others = (list(shared + random.normal(mean, 30, seeds)) for mean in (0, 100))
        low, high = Difference("flow_veh_per_h", {}, baselines, others).interval
        covered += low < 100 < high
    assert covered / trials == pytest.approx(0.95, abs=3 * (0.95 * 0.05 / trials) ** 0.5)


def test_the_command_gives_scipys_paired_interval_in_words_as_csv_and_as_a_figure():
    first = swept("a", 5, (50, 100))
    second = swept("=b", 6, (100, 50, 150), controller__bounds__acceleration_mps2=0.3)
    printed = lanefree("compare", "a", "=b", "--out", "out")
    rows = table("out/comparison.csv")
    assert list(rows[0])[:7] == ["field", "baseline", "other", "difference", "low", "high", "seeds"]
    for density in (50, 100):
        row = next(
            r for r in rows if (r["field"], r["density_veh_per_km"]) == ("mean_speed_mps", str(density))
        )
        a, b = (
            [run.summary.mean_speed_mps for run in runs if run.scenario.density_veh_per_km == density][:5]
            for runs in (first, second)
        )
        expected = [
            np.mean(a),
            np.mean(b),
            np.mean(b) - np.mean(a),
            *stats.ttest_rel(b, a).confidence_interval(),
        ]
        assert [float(value) for value in list(row.values())[1:6]] == pytest.approx(expected)
        assert (row["seeds"], row["folder"]) == ("5", "'=b")
    assert "Mean speed is lower" in printed
    assert "8 of the 18 runs of =b are left out" in printed
    assert "more than one thing" not in printed
    with Image.open("out/comparison.png") as picture:
        assert len(picture.getcolors(100_000)) > 20


def test_few_seeds_are_said_to_be_too_few():
    swept("a", 1), swept("b", 2, vehicles__jitter=0.5), swept("c", 2)
    assert "One seed is too few" in words("a", "b")
    assert compare([Path("a"), Path("b")])[0].differences[0].interval is None
    assert "2 seeds are too few" in words("c", "b")


def test_sweeps_that_differ_in_more_than_one_thing_or_in_nothing_are_told():
    swept("a"), swept("b", duration_s=8, safety__shield=True), swept("c", name="another")
    assert "differ in more than one thing: duration_s and safety.shield" in words("a", "b")
    assert "not measured alike" in words("a", "b")
    assert "the same settings" in words("a", "c")
    swept("d", controller__nudging=False, controller__horizon_s=6)
    assert "more than one thing: controller.horizon_s and controller.nudging" in words("a", "d")


def test_the_shield_that_lanes_switch_off_is_no_second_change():
    swept("free", seeds=1, safety__shield=True)
    controller.run(small(duration_s=6, safety__shield=True), "lanes", strategy="lanes")
    told = words("lanes", "free")
    assert "safety.shield: false -> true" in told and "more than one thing" not in told


def test_a_users_text_is_not_taken_for_the_length_of_a_list():
    Path("idle.py").write_text("import controller\nclass Idle(controller.Strategy): pass")
    for load in ("few", "many"):
        swept(load, strategy={"name": "idle.py:Idle", "parameters": {"load": f"{load} items"}})
    assert "strategy.parameters.load: few items -> many items" in words("few", "many")


def test_a_varied_treatment_meets_the_one_baseline_and_a_varied_condition_only_its_own_value():
    (
        swept("a", 1),
        swept("gaps", 1, vary={GAP: [0.3, 0.4]}),
        swept("widths", 1, vary={"road.width_m": [10.2, 12]}),
    )
    gaps, widths = compare([Path("a"), Path("gaps"), Path("widths")])
    assert {found.setting[GAP] for found in gaps.differences} == {0.3, 0.4}
    assert {found.setting["road.width_m"] for found in widths.differences} == {10.2}


def test_what_cannot_be_compared_is_refused_and_nothing_is_lost():
    swept("a"), swept("late", seed=7), swept("dense", densities=[150])
    assert "two folders" in refused("compare", "a")
    assert "no such folder" in refused("compare", "a", "nowhere")
    assert "no seed in common" in refused("compare", "a", "late")
    assert "no setting in common" in refused("compare", "a", "dense")
    Path("comparison.csv").write_text("mine")
    assert "not written by lanefree" in refused("compare", "a", "a", "--out", ".")
    assert Path("comparison.csv").read_text() == "mine"
    assert not Path("results").exists()


def test_a_sweep_of_the_first_release_can_be_compared_with_todays():
    old = ROOT / "tests/data/format-1/sweep"
    controller.sweep(controller.load_scenario(old / "scenario.yaml"), "new", densities=[50], seeds=1)
    assert "They differ in the release of lanefree" in words(old, "new")
