import resource
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import lanefree, refused, small, summary, table, trajectories

import controller
from controller._results.distribution import Distribution


def test_the_summary_agrees_with_the_trajectories_and_the_detectors():
    settings = small(duration_s=60, detectors__interval_s=10)
    returned = controller.run(settings, "out", trajectories=True)
    assert summary("out") == returned.model_dump(mode="json")
    rows = {name: column.reshape(240, 20) for name, column in trajectories("out").items()}
    assert rows["vx_mps"][1:] == pytest.approx(rows["vx_mps"][:-1] + 0.25 * rows["ax_mps2"][:-1])
    assert 0 <= rows["x_m"].min() < rows["x_m"].max() < 200
    assert returned.mean_speed_mps == pytest.approx((rows["vx_mps"] + 0.25 * rows["ax_mps2"])[120:].mean())
    jerks = np.abs(np.diff(rows["ay_mps2"], axis=0))[119:] / 0.25
    assert returned.jerk_y_p99_mps3 == pytest.approx(
        np.percentile(jerks, 99, method="inverted_cdf"), rel=0.005
    )
    flows = [
        float(row["flow_veh_per_h"]) for row in table("out/detectors.csv") if float(row["begin_s"]) >= 30
    ]
    assert returned.flow_veh_per_h == pytest.approx(np.mean(flows))


def test_streamed_percentiles_are_within_their_bin_width():
    values, distribution = np.random.default_rng(1).lognormal(size=50_000), Distribution()
    for part in np.split(values, 100):
        distribution.add(part)
    assert distribution.percentile(99) == pytest.approx(np.percentile(values, 99), rel=0.005)
    assert (distribution.percentile(100), distribution.mean()) == pytest.approx((values.max(), values.mean()))


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.slow
def test_recording_ten_times_as_long_takes_no_more_memory():
    program = (
        "import controller, re, sys\n"
        "s = controller.load_scenario('paper', {'duration_s': sys.argv[1]})\n"
        "controller.run(s, sys.argv[1], strategy=controller.Strategy(), trajectories=True)\n"
        "print(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1])"
    )
    short, long = (int(subprocess.check_output([sys.executable, "-c", program, s])) for s in ("100", "1000"))
    assert long - short < 25_000  # kB; the 800,000 rows would take 77,000


def test_a_folder_with_results_is_refused_and_left_alone():
    controller.run(small(), "out")
    before = summary("out")
    for command in ("run", "sweep"):
        assert "already holds results" in refused(command, "--out", "out")
    assert summary("out") == before


def test_a_place_that_cannot_be_written_to_is_named():
    Path("file").write_text("mine")
    for command in ("run", "sweep"):
        assert "cannot write to" in refused(command, "--out", "file/out")
    assert Path("file").read_text() == "mine"


def test_a_disk_that_fills_up_is_named_and_leaves_no_broken_file():
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (1_000_000, 1_000_000))

    options = ["--trajectories", "--duration", 200, "--strategy", "potential_lines"]
    output = lanefree("run", *options, "--out", "out", status=1, preexec_fn=limit)
    assert "cannot write to" in output
    assert "Traceback" not in output
    assert summary("out")["partial"]
    assert not list(Path("out").glob("*trajectories*"))
