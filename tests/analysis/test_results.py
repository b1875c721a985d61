"""load_results, and the cells of space and time."""

import gzip
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, scenario, small, staged, table, trajectories

import controller
from controller import InputError, load_results

pytestmark = pytest.mark.usefixtures("without_sumo")

DATA = ROOT / "tests/data"


def sums(cells, direction=0):
    """The metres driven and the seconds spent."""
    columns = {name: cells[name].to_numpy() for name in cells.column_names}
    areas = columns["length_m"] * columns["duration_s"] * (columns["direction"] == direction)
    return columns["flow_veh_per_h"] @ areas / 3600, columns["density_veh_per_km"] @ areas / 1000


RUNS = {
    "a ring whose length is no multiple of the cell": small(road__length_m=237, duration_s=47),
    "a step that is no divisor of the cell": small(
        controller__step_s=0.3, controller__horizon_s=6, duration_s=45
    ),
    "ramps": scenario("merge", duration_s=100, demand__veh_per_h=3000),
    "two directions": scenario("two_way", duration_s=40, warmup_s=0),
    "bicycles": small("bicycle", duration_s=20),
    "lanes": scenario("highway", duration_s=80, strategy__name="lanes", demand__veh_per_h=3000),
}


@pytest.mark.parametrize("name", RUNS)
def test_the_cells_add_up_to_the_trips_and_agree_with_the_trajectories(name):
    summary = controller.run(RUNS[name], "out", trajectories=True)
    recorded = load_results("out").space_time(100, 30)
    for direction in range(len(RUNS[name].directions)):
        trips = [trip for trip in table("out/trips.csv") if int(trip.get("direction", 0)) == direction]
        distance_m = sum(float(trip["distance_m"]) for trip in trips)
        time_s = sum(
            float(trip["left_s"] or summary.simulated_s) - float(trip["entered_s"]) for trip in trips
        )
        assert distance_m > 1000
        assert sums(recorded, direction) == pytest.approx((distance_m, time_s), rel=1e-6)
        assert sums(load_results("out").space_time(33.3, 0.7), direction) == pytest.approx(
            (distance_m, time_s)
        )

    Path("out/cells.csv.gz").unlink()
    traced = load_results("out").space_time(100, 30)
    for column in recorded.column_names:
        np.testing.assert_allclose(
            recorded[column].to_numpy(), traced[column].to_numpy(), rtol=1e-3, atol=1e-3
        )


def test_one_steady_vehicle_gives_the_cells_of_the_closed_form():
    """At 20 m/s from 50 m, it reaches 100 m after 2.5 s, and 150 m after 5 s."""
    staged([(50, 5, 20, 0)], out="out", road__length_m=200, duration_s=10)
    cells = load_results("out").space_time(cell_m=100, cell_s=5).to_pydict()
    assert cells["x_m"] == [0, 100, 0, 100]
    assert cells["time_s"] == [0, 0, 5, 5]
    assert cells["flow_veh_per_h"] == pytest.approx([3600 * 50 / (100 * 5)] * 4)
    assert cells["density_veh_per_km"] == pytest.approx([1000 * 2.5 / (100 * 5)] * 4)
    speeds = load_results("out").space_time(cell_m=50, cell_s=2)["speed_mps"].to_pylist()
    assert speeds[:4] == [None, pytest.approx(20), None, None]


def test_cells_that_cut_through_the_recorded_ones_are_estimated_with_a_warning():
    controller.run(small(), "out")
    with pytest.warns(UserWarning, match="estimated from those that were recorded, of 10 m × 1 s"):
        cells = load_results("out").space_time(cell_m=15, cell_s=2.5)
    assert sums(cells) == pytest.approx(sums(load_results("out").space_time()))


@pytest.mark.parametrize("size", [0, -1, float("nan"), float("inf"), "100", None, True, 1e-9])
def test_a_cell_that_cannot_be_is_refused(size):
    with pytest.raises(InputError, match="cell_m"):
        load_results(DATA / "format-1/run").space_time(cell_m=size)


def test_a_sweeps_tables_have_all_runs_and_say_which_each_row_is_of():
    vary = {"managers": [[], ["speed_control"]], "duration_s": [10, 20]}
    runs = controller.sweep(scenario("narrowing"), "out", vary=vary, seeds=1, backend="builtin")
    results = load_results("out")
    assert results.summary["run"].to_pylist() == [run.name for run in runs]
    assert results.summary["managers"].to_pylist() == ["[]", "[]", '["speed_control"]', '["speed_control"]']
    assert results.summary["mean_speed_mps"].to_pylist() == [run.summary.mean_speed_mps for run in runs]
    counts = results.trips.group_by("run").aggregate([("vehicle", "count")]).to_pydict()
    assert dict(zip(counts["run"], counts["vehicle_count"], strict=True)) == {
        run.name: run.summary.vehicles_on_road for run in runs
    }
    assert set(results.space_time()["scenario.duration_s"].to_pylist()) == {10, 20}


def test_users_text_comes_back_as_it_was_given():
    names = ["=1+1", "NA", "007", 'a, "b"']
    classes = [{"name": name, "length_m": 4, "width_m": 1.8} for name in names]
    controller.run(small(vehicles__classes=classes, duration_s=1), "out")
    assert set(load_results("out").trips["vehicle_class"].to_pylist()) == set(names)


@pytest.mark.filterwarnings("ignore:.*saved no")
@pytest.mark.parametrize(
    "folder", sorted(DATA.glob("*/*/")), ids=lambda path: f"{path.parent.name}/{path.name}"
)
def test_every_releases_folders_open(folder):
    results = load_results(folder)
    assert results.scenario.road.length_m > 0
    assert min(results.detectors["count"].to_pylist()) >= 0
    assert (len(results.trips) > 0) == ("format-1" not in folder.parts)
    assert "asked_s" in results.controls.column_names
    if (folder / "trajectories.parquet").exists():
        rows = len(trajectories(folder)["time_s"])
        assert len(results.trajectories) == rows
        spent_s = sum(sums(results.space_time(), direction)[1] for direction in (0, 1))
        assert spent_s == pytest.approx(rows * results.scenario.step_s)


def test_what_was_not_saved_is_named():
    results = load_results(DATA / "format-1/sweep")
    with pytest.warns(UserWarning, match="saved no trajectories"):
        assert len(results.trajectories) == 0
    with pytest.warns(UserWarning, match="saved no trips"):
        assert len(results.trips) == 0
    with pytest.raises(InputError, match=r"neither cells\.csv\.gz nor"):
        results.space_time()
    with pytest.raises(InputError, match="no such folder"):
        load_results("nowhere")


def test_a_table_that_a_spreadsheet_has_saved_with_empty_rows_is_the_same():
    shutil.copytree(DATA / "release-0.3.0/run", "out")
    whole, file = load_results("out").trips, Path("out/trips.csv")
    file.write_bytes(b"\xef\xbb\xbf" + (file.read_bytes() + b",,,,,,,,,,,\n" * 2).replace(b"\n", b"\r\n"))
    assert load_results("out").trips == whole


def without_a_line(content):
    lines = gzip.decompress(content).splitlines(keepends=True)
    return gzip.compress(b"".join(lines[:5] + lines[6:]))


@pytest.mark.parametrize(
    ("file", "damage"),
    [
        ("cells.csv.gz", lambda content: content[:-30]),
        ("cells.csv.gz", lambda content: b""),
        ("cells.csv.gz", gzip.decompress),
        ("cells.csv.gz", without_a_line),
        ("trips.csv", lambda content: content[:-4]),
        ("trips.csv", lambda content: content.replace(b",", b";")),
        ("trips.csv", lambda content: content.replace(b"\n1,", b"\nx,")),
    ],
)
def test_a_damaged_file_is_named(file, damage):
    controller.run(small(), "whole", backend="builtin")
    shutil.copytree("whole", "out")
    Path("out", file).write_bytes(damage(Path("whole", file).read_bytes()))
    with pytest.raises(InputError, match=f"{file} is damaged"):
        results = load_results("out")
        results.space_time(), results.trips
