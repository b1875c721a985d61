import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, lanefree, small
from PIL import Image

import controller
from controller import InputError
from controller._report import replay
from controller._report.recording import HISTOGRAM_EDGES, Digest, Recording
from controller._report.report import write_report
from controller._report.sweep_figures import sweep_pictures
from controller._results.sweeps import finished_runs, read_manifest
from controller._results.table import gather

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


def test_sweeps_are_tabulated_and_overlaid_with_the_paper_only_on_its_road():
    assert "<td>5,334</td>" in report(SAVED / "sweep")
    controller.sweep(small(), "short", densities=[50], seeds=1)
    assert "5,334" not in report("short")
    assert report(SAVED / "sweep", "short", SAVED / "run").count("<table>") == 3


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


def test_a_long_runs_replay_is_bounded_and_keeps_its_end(monkeypatch):
    monkeypatch.setattr(replay, "_MOST_ROWS", 500)
    settings = small(duration_s=100)
    data = replay.replay_data(
        Recording(Path("out"), settings, controller.run(settings, "out", trajectories=True)), 0
    )
    assert data["starts"][-1] == 500
    assert data["times"] == list(range(75, 100))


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
