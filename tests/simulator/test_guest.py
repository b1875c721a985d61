"""A run leaves the user's process as it found it."""

import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from helpers import advanced, is_gone, python, small, state, wait_for

import controller
from controller import Simulation

SMALL = """
import controller, os, sys
small = controller.load_scenario("paper", {"road.length_m": 200, "density_veh_per_km": 100, "duration_s": 10})
"""


@pytest.fixture(scope="module")
def speed():
    return str(controller.run(small()).mean_speed_mps)


def test_runs_in_threads_finish_and_change_nothing_in_the_process(speed):
    program = """
from concurrent.futures import ThreadPoolExecutor
def process():
    return os.getcwd(), dict(os.environ), sys.stdout, os.listdir()
before = process()
os.chdir = None
def one(backend):
    summary = controller.run(small, backend=backend, progress=lambda *_: process() == before or sys.exit(9))
    return summary.mean_speed_mps
print(*ThreadPoolExecutor(3).map(one, ["libsumo", "libsumo", "traci"]), process() == before)
"""
    assert python(SMALL + program).split() == [speed] * 3 + ["True"]


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_libsumo_as_traci_does_no_harm(speed, backend):
    program = f"print(controller.run(small, backend={backend!r}).mean_speed_mps)"
    assert python(SMALL + program, env=os.environ | {"LIBSUMO_AS_TRACI": "1"}).strip() == speed


def test_a_decimal_comma_does_no_harm(speed, program):
    subprocess.run([program("localedef"), "-i", "de_DE", "-f", "UTF-8", "./de_DE.UTF-8"], check=True)
    lines = """
import locale
locale.setlocale(locale.LC_ALL, "")
print(controller.run(small).mean_speed_mps, locale.localeconv()["decimal_point"])
"""
    german = os.environ | {"LOCPATH": str(Path.cwd()), "LC_ALL": "de_DE.UTF-8"}
    assert python(SMALL + lines, env=german).split() == [speed, ","]


def test_the_users_own_libsumo_simulation_goes_on_undisturbed(speed):
    controller.run(small(), "theirs")
    program = """
import libsumo
libsumo.start(["sumo", "-n", "theirs/sumo/road.net.xml", "--no-step-log"])
summary = controller.run(small, progress=lambda *_: libsumo.simulationStep())
print(summary.mean_speed_mps, libsumo.simulation.getTime())
"""
    assert python(SMALL + program).split()[-2:] == [speed, "40.0"]


def test_if_the_user_takes_libsumo_from_us_we_stop_and_leave_theirs_alone():
    controller.run(small(), "theirs")
    program = """
with controller.Simulation(small, threads=1) as ours:
    import libsumo
    libsumo.start(["sumo", "-n", "theirs/sumo/road.net.xml", "--no-step-log"])
    try:
        ours.step()
    except controller.RunError as error:
        print(error)
print(libsumo.simulation.getTime())
"""
    output = python(SMALL + program)
    assert "import libsumo first" in output and output.split()[-1] == "0.0"


def test_a_second_simulation_goes_to_a_child_that_opens_no_port_and_gives_the_same_trajectories():
    before = set(psutil.Process().children())
    with Simulation(small()) as first, Simulation(small()) as second:
        (child,) = set(psutil.Process().children()) - before
        assert child.net_connections() == []
        second.reset()
        assert state(advanced(first, 40)) == state(advanced(second, 40))
        assert first.summary().fuel_g_per_km == second.summary().fuel_g_per_km
    assert is_gone(child)


def test_the_child_dies_with_its_parent():
    program = SMALL + "both = [controller.Simulation(small) for _ in range(2)]; print(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(
        [sys.executable, "-c", program], env=os.environ | {"TMPDIR": "."}, **pipes
    ) as parent:
        parent.stdout.readline()
        (child,) = psutil.Process(parent.pid).children()
        parent.kill()
    assert wait_for(lambda: is_gone(child), 10)


@pytest.mark.parametrize("name", ["a b", "12:30", "100%41", "${HOME}", "Läufe, 2"])
def test_any_folder_will_do(speed, name):
    assert str(controller.run(small(), name).mean_speed_mps) == speed
    assert Path(name, "sumo/loops.xml").exists()


class Gather(controller.Mpc):
    def simulation_finalize(self):
        self.last = self.fleet


def test_strategies_scenarios_summaries_and_errors_pickle_after_a_run():
    strategy = Gather()
    summary = controller.run(small(), strategy=strategy)
    assert pickle.loads(pickle.dumps((small(), summary))) == (small(), summary)
    assert np.array_equal(pickle.loads(pickle.dumps(strategy.__getstate__()))["last"].x_m, strategy.last.x_m)
    for error in (controller.InputError("why"), controller.RunError("why")):
        assert repr(pickle.loads(pickle.dumps(error))) == repr(error)
    used = controller.PotentialLines()
    speed = controller.run(small(), strategy=used).mean_speed_mps
    assert controller.run(small(), strategy=pickle.loads(pickle.dumps(used))).mean_speed_mps == speed


@pytest.mark.parametrize("command", [controller.run, controller.sweep])
def test_an_error_in_the_users_progress_arrives_as_itself(command):
    options = (
        {"densities": [20], "seeds": np.int64(1), "jobs": np.int64(1)} if command is controller.sweep else {}
    )
    with pytest.raises(FileNotFoundError, match="no-such-folder"):
        command(small(), "out", progress=lambda *_: shutil.copy("no-such-folder/log", "."), **options)
