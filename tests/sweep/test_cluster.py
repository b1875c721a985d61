"""Against a real scheduler and two workers on loopback."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import descendants, finish, is_gone, lanefree, scenario, start, table, wait_for

from controller._sweep.cluster import _with_copies

DASK = str(Path(sys.executable).with_name("dask"))
# Each worker has a working folder of its own. The run on the first stalls until that is ended.
STALLING = """
import pathlib, time
from controller import Strategy

class Stalling(Strategy):
    def simulation_step(self):
        self.apply_accelerations(self.get_seed() / 10, 0)
        if pathlib.Path.cwd().name == "doomed":
            pathlib.Path("busy").touch()
            time.sleep(1)
"""


@pytest.fixture
def cluster(tmp_path):
    processes = {}

    def launch(name, *arguments):
        (tmp_path / name).mkdir()
        command = [
            DASK,
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        with (tmp_path / name / "log").open("w") as log:
            processes[name] = subprocess.Popen(command, cwd=tmp_path / name, stdout=log, stderr=log)

    try:
        launch("scheduler", "scheduler", "--port", "0", "--scheduler-file", "address.json")
        file = tmp_path / "scheduler/address.json"
        address = json.loads(wait_for(lambda: file.exists() and file.read_text()))["address"]
        for name in ("doomed", "steady"):
            launch(name, "worker", address, "--nthreads", "1", "--no-nanny")
            wait_for(lambda name=name: "Registered to" in (tmp_path / name / "log").read_text())
        yield address, processes["doomed"]
    finally:
        for process in processes.values():
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_sweep_ends_with_its_client_survives_losing_a_worker_and_matches_a_local_one(cluster):
    address, doomed = cluster
    Path("mine.py").write_text(STALLING)
    command = ["sweep", "--strategy", "mine.py:Stalling", "--densities", 20, "--seeds", 4, "--duration", 60]
    abandoned = start(*command, "--scheduler", address, "--out", "abandoned")
    wait_for(Path("doomed/busy").exists)
    unwanted = descendants(doomed)
    abandoned.kill()
    abandoned.communicate()
    wait_for(lambda: all(map(is_gone, unwanted)))
    Path("doomed/busy").unlink()

    process = start(*command, "--scheduler", address, "--out", "remote")
    wait_for(Path("doomed/busy").exists)
    orphans = descendants(doomed)
    doomed.kill()
    finish(process)
    wait_for(lambda: all(map(is_gone, orphans)))

    lanefree(*command, "--out", "local")
    remote, local = (
        [row["mean_speed_mps"] for row in table(f"{name}/runs.csv")] for name in ("remote", "local")
    )
    assert remote == local
    assert len(set(remote)) == 4
    for name in ("scenario.yaml", "detectors.csv", "sumo/vehicles.rou.xml"):
        assert (
            Path("remote/density-20-seed-1", name).read_text()
            == Path("local/density-20-seed-1", name).read_text()
        )


def test_the_files_of_both_directions_managers_travel_to_the_worker(tmp_path):
    settings = scenario("two_way", managers=["/far/a.py:A"], opposite__managers=["/far/b.py:B"])
    copied = _with_copies(settings.model_dump_json(), {"/far/a.py": b"a", "/far/b.py": b"b"}, tmp_path)
    assert {path.read_bytes() for path in copied.users_files} == {b"a", b"b"}
