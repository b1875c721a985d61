import json
import signal
from pathlib import Path

import pytest
from helpers import descendants, finish, is_gone, lanefree, refused, small, start, table, wait_for

import controller
from controller import InputError, RunError

BRIEF = ["--set", "road.length_m=200", "--duration", 20, "--seeds", 1]
MOODY = """
import os, pathlib, time
from controller import Strategy

class Moody(Strategy):
    def simulation_step(self):
        if self.get_seed() == 2 and pathlib.Path("raise").exists():
            raise ValueError("a bad day")
        if self.get_seed() == 3 and pathlib.Path("raise").exists():
            os.kill(os.getpid(), 9)
        if self.get_seed() > 1 and pathlib.Path("dawdle").exists():
            pathlib.Path("dawdling").touch()
            time.sleep(1)
"""


def modified(folder):
    return {path.parent.name: path.stat().st_mtime_ns for path in Path(folder).glob("*/summary.json")}


@pytest.mark.slow
def test_results_do_not_depend_on_jobs_and_equal_single_runs():
    one, two = (controller.sweep(small(), densities=[50, 100], seeds=2, jobs=jobs) for jobs in (1, 2))
    assert [(run.summary.density_veh_per_km, run.summary.seed) for run in one] == [
        (50, 1),
        (50, 2),
        (100, 1),
        (100, 2),
    ]
    assert [run.summary.mean_speed_mps for run in one] == [run.summary.mean_speed_mps for run in two]
    assert one[3].summary.jerk_x_p99_mps3 == controller.run(small(seed=2)).jerk_x_p99_mps3


def test_any_key_can_be_varied_and_text_stays_text():
    varied = ["--vary", "demand.veh_per_h=3600,7200", "--vary", "name='=1+1'"]
    assert "=1+1" in lanefree("sweep", "highway", *varied, "--duration", 10, "--seeds", 1, "--out", "a, é")
    rows = [
        (row["demand.veh_per_h"], row["vehicles_demanded"], row["name"]) for row in table("a, é/runs.csv")
    ]
    assert rows == [("3600", "10", "'=1+1"), ("7200", "20", "'=1+1")]


def test_a_sweep_grows_without_repeating_or_losing_runs_and_refuses_other_settings():
    controller.sweep(small(), "out", densities=[50], seeds=1)
    before = modified("out")
    controller.sweep(small(), "out", densities=[100], seeds=1)
    with pytest.raises(InputError, match=r"other settings \(duration_s is 10.0 there and 11.0 here"):
        controller.sweep(small(duration_s=11), "out", densities=[50], seeds=1)
    assert before.items() < modified("out").items()
    assert [row["density_veh_per_km"] for row in table("out/runs.csv")] == ["50", "100"]


def test_failed_and_killed_runs_are_reported_while_the_others_finish():
    Path("moody.py").write_text(MOODY)
    Path("raise").touch()
    arguments = {
        "scenario": small(strategy__name="moody.py:Moody"),
        "out": "out",
        "densities": [50],
        "seeds": 4,
    }
    with pytest.raises(
        RunError, match=r"(?s)2 of 4 runs failed.*seed-2.*a bad day.*seed-3.*killed by signal 9"
    ):
        controller.sweep(**arguments)
    assert [row["seed"] for row in table("out/runs.csv")] == ["1", "4"]
    Path("raise").unlink()
    assert len(controller.sweep(**arguments)) == 4
    Path("moody.py").write_text(MOODY + "# edited")
    with pytest.raises(InputError, match=r"moody\.py has changed"):
        controller.sweep(**arguments)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.slow
def test_an_interrupted_sweep_leaves_no_worker_and_resumes(number):
    Path("moody.py").write_text(MOODY)
    Path("dawdle").touch()
    command = [
        "sweep",
        "--strategy",
        "moody.py:Moody",
        "--densities",
        5,
        "--seeds",
        3,
        "--jobs",
        1,
        "--duration",
        60,
    ]
    process = start(*command)
    wait_for(Path("dawdling").exists)
    (folder,) = Path("results").iterdir()
    assert "another sweep is running" in refused(*command)
    children, first = descendants(process), modified(folder)
    process.send_signal(number)
    finish(process, -9 if number == signal.SIGKILL else 130)
    wait_for(lambda: all(map(is_gone, children)))
    assert json.loads((folder / "sweep.json").read_text())["partial"]

    Path("dawdle").unlink()
    lanefree(*command)
    assert len(first) == 1
    assert first.items() < modified(folder).items()
    assert [row["partial"] for row in table(folder / "runs.csv")] == ["false"] * 3
    assert not json.loads((folder / "sweep.json").read_text())["partial"]


def test_editing_the_strategy_stops_the_sweep():
    Path("moody.py").write_text(MOODY)
    Path("dawdle").touch()
    process = start("sweep", "--strategy", "moody.py:Moody", "--densities", 5, "--jobs", 1, "--duration", 60)
    wait_for(Path("dawdling").exists)
    Path("moody.py").write_text(MOODY + "# edited")
    assert "moody.py changed during the sweep" in finish(process, 1)


@pytest.mark.parametrize(("command", "stuck"), [("run", "while True: pass"), ("sweep", "sum(range(10**15))")])
@pytest.mark.slow
def test_one_signal_stops_a_stuck_strategy(command, stuck):
    Path("moody.py").write_text(MOODY.replace("time.sleep(1)", stuck))
    Path("dawdle").touch()
    process = start(
        command, "--strategy", "moody.py:Moody", "--set", "density_veh_per_km=5", "--set", "seed=2"
    )
    wait_for(Path("dawdling").exists)
    children = descendants(process)
    process.terminate()
    assert "marked as partial" in finish(process, 130)
    assert all(map(is_gone, children))


def test_expect_names_only_the_rows_that_moved():
    lanefree("sweep", *BRIEF, "--densities", "50,100", "--out", "out")
    flow = table("out/runs.csv")[1]["flow_veh_per_h"]
    Path("moved.csv").write_text(
        Path("out/runs.csv").read_text().replace(f",{flow},", f",{float(flow) * 1.05},")
    )
    check = ["sweep", *BRIEF, "--densities", "50,100", "--expect", "moved.csv", "--tolerance"]
    assert "already holds results" in refused(*check, 5, "--out", "out")
    assert "All 2 flows" in lanefree(*check, 5)
    output = lanefree(*check, 4, status=1)
    assert "density-100-seed-1" in output
    assert "density-50-seed-1" not in output
    assert "no rows for the run density-75" in refused(
        "sweep", *BRIEF, "--densities", 75, "--expect", "moved.csv"
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--densities", "100,900"], "highest that fits"),
        (["--densities", "100,many"], "'many'"),
        (["highway", "--vary", "demand.veh_per_h=9,000,15,000"], "thousands"),
        (["--seeds", 0], "seeds is 0"),
        (["--jobs", 0], "jobs must be"),
        (["--vary", "road.widht_m=8,9"], "did you mean width_m?"),
        (["highway", "--densities", 100], "vary demand.veh_per_h"),
        (["--expect", "gone.csv"], "gone.csv: No such file"),
        (["--tolerance", "nan"], "--tolerance"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_run(options, cause):
    assert cause in refused("sweep", *options)
    assert not Path("results").exists()
