import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, lanefree, small
from PIL import Image

import controller
from controller import InputError
from controller._report.labels import labels
from controller._report.recording import HISTOGRAM_EDGES, Digest, Recording
from controller._report.report import _read_points, write_report
from controller._report.sweep_figures import sweep_pictures
from controller._results.folder import read_summary
from controller._results.journeys import tabulate_journeys
from controller._results.sweeps import finished_runs, read_manifest
from controller._results.table import gather

pytestmark = pytest.mark.usefixtures("without_sumo")

# Saved by the first release. They must open in every later one, so they are never made again.
SAVED = ROOT / "tests/data/format-1"


def report(*folders):
    return write_report(list(map(Path, folders)), Path("report"))[0].read_text()


def test_a_saved_run_gives_a_replay_and_every_figure():
    assert 'id="motion"' in report(SAVED / "run")
    stems = ["detector_flow", "histograms", "lateral", "longitudinal", "time_space"]
    assert sorted(path.name for path in Path("report/figures").iterdir()) == [
        f"{s}.{k}" for s in stems for k in ("pdf", "png")
    ]


@pytest.mark.parametrize(
    ("kind", "shown"), [("run", "incident"), ("sweep", "driver.share"), ("search", "acceleration_mps2")]
)
def test_folders_of_the_second_release_open(kind, shown):
    assert shown in report(SAVED.with_name("release-0.2.0") / kind)


@pytest.mark.parametrize(
    ("kind", "shown"), [("run", "Opposite"), ("sweep", "alinea"), ("search", "acceleration_mps2")]
)
def test_folders_of_the_third_release_open(kind, shown):
    assert shown in report(SAVED.with_name("release-0.3.0") / kind)


def test_a_scenario_of_the_third_release_gives_its_trips():
    saved = SAVED.with_name("release-0.3.0") / "run"
    now, then = controller.run(saved / "scenario.yaml"), read_summary(saved)
    assert now.vehicles_left == then.vehicles_left > 0
    assert now.mean_speed_mps == pytest.approx(then.mean_speed_mps, rel=0.02)


def test_a_scenario_of_the_second_release_gives_its_trips():
    saved = SAVED.with_name("release-0.2.0") / "run"
    now, then = controller.run(saved / "scenario.yaml"), read_summary(saved)
    assert (now.vehicles_left, now.exits_taken) == (then.vehicles_left, then.exits_taken) == (2, 1)
    assert now.mean_speed_mps == pytest.approx(then.mean_speed_mps, rel=0.02)


def test_a_report_never_replaces_that_of_other_results():
    shutil.copytree(SAVED / "sweep", "report")
    with pytest.raises(InputError, match="holds other results"):
        report(SAVED / "run")


def test_an_overlay_gets_a_folder_of_its_own():
    shutil.copytree(SAVED, "copy")
    assert "results/overlay/report.html" in lanefree("report", "copy/run", "copy/sweep")
    assert not list(Path("copy").glob("*/report.html"))


def test_the_diagram_has_room_for_the_papers_peak():
    points = gather(finished_runs(SAVED / "sweep", read_manifest(SAVED / "sweep")))
    assert next(sweep_pictures({"ours": points})).figure.axes[0].get_ylim()[1] > 18_332


def test_a_saved_scenario_still_runs():
    assert not controller.run(SAVED / "run/scenario.yaml").partial


@pytest.mark.slow
def test_sweeps_are_tabulated_and_overlaid_with_the_paper_only_for_its_experiment():
    controller.sweep("paper", "whole", densities=[50], seeds=1)
    assert "<td>5,334</td>" in report("whole")
    assert "5,334" not in report(SAVED / "sweep")
    assert report(SAVED / "sweep", "whole", SAVED / "run").count("<table>") == 3


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        ([{"strategy.name": "potential_lines"}], ["mpc", "potential_lines"]),
        ([{"road.width_m": 8}], ["road.width_m = 10.2", "road.width_m = 8"]),
        ([{"name": "b"}, {"name": "b", "seed": 2}], ["paper, seed = 1", "b, seed = 1", "b, seed = 2"]),
        (
            [{"vehicles.classes.I.strategy": "mpc"}],
            [f"vehicles.classes.I.strategy = {v}" for v in ("null", "given")],
        ),
        ([{}], ["0", "1"]),
    ],
)
def test_overlaid_folders_are_labelled_by_what_differs(others, expected):
    folders = [Path(str(i)) for i in range(len(expected))]
    for folder, changes in zip(folders, [{}, *others], strict=True):
        controller.run(controller.load_scenario(small(duration_s=1), changes), folder)
    assert labels(folders, [_read_points(folder)[0] for folder in folders]) == expected


def test_trips_are_tabulated_by_origin_and_destination():
    flows = [{"at_s": [0, 5], "speed_mps": 20}, {"at_s": [29]}]
    settings = small("highway", demand={"veh_per_h": 0, "flows": flows}, duration_s=30, warmup_s=0)
    controller.run(settings, "out", strategy=controller.Strategy)
    ((*counts, travel_s, _, missed),) = tabulate_journeys(Path("out/trips.csv"), settings)[1]
    assert (counts, float(travel_s), missed) == (["start", "end", "3", "2"], pytest.approx(9.7, abs=0.2), "0")


def test_a_run_without_trajectories_says_how_to_get_a_replay():
    controller.run(small(), "out")
    assert "saved no trajectories" in report("out")


def test_a_road_that_stayed_empty_still_has_a_report():
    controller.run(small("highway", demand__veh_per_h=0), "out", trajectories=True)
    assert "Throughput" in report("out")


@pytest.mark.parametrize("damage", ["cut", "removed"])
@pytest.mark.parametrize(
    "name",
    ["run/scenario.yaml", "run/detectors.csv", "run/summary.json", "sweep/density-50-seed-1/summary.json"],
)
def test_a_damaged_folder_is_named_not_misread(name, damage):
    path = Path(shutil.copytree(SAVED, "copy"), name)
    if damage == "cut":
        path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    else:
        path.unlink()
    with pytest.raises(InputError, match=re.escape(path.name)):
        report(Path("copy", name.partition("/")[0]))


def test_a_flipped_byte_in_the_trajectories_is_found():
    path = Path(shutil.copytree(SAVED / "run", "copy"), "trajectories.parquet")
    data = bytearray(path.read_bytes())
    data[len(data) // 2] ^= 0xFF
    path.write_bytes(data)
    with pytest.raises(InputError, match=r"trajectories\.parquet is damaged"):
        report("copy")


def test_jerks_are_counted_across_row_groups(monkeypatch):
    class Ramp(controller.Strategy):
        def simulation_step(self):
            self.apply_accelerations(0.125 * self.get_current_time_step(), 0)

    monkeypatch.setattr("controller._results.trajectories._ROWS_PER_GROUP", 50)
    summary = controller.run(small(), "out", strategy=Ramp, trajectories=True)
    jerks = Digest(Recording(Path("out"), small(), summary)).histograms[1]
    assert jerks[np.searchsorted(HISTOGRAM_EDGES, 0.5) - 1] == jerks.sum() == 20 * 20


def test_the_animation_has_a_frame_per_step():
    lanefree("animate", SAVED / "run", "--start", 2, "--seconds", 3, "--out", "film.gif")
    with Image.open("film.gif") as film:
        assert film.n_frames == 13
