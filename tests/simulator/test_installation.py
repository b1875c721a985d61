import os
from pathlib import Path

import pytest
from helpers import finish, lanefree, refused, small, start, summary

import controller
from controller import InputError, RunError
from controller._simulator.installation import find_sumo

BRIEF = ["--duration", 2, "--density", 20]


def fake_sumo(script):
    Path("home/bin").mkdir(parents=True)
    for name in ("sumo", "netconvert"):
        Path("home/bin", name).write_text(f"#!/bin/sh\n{script}\n")
        Path("home/bin", name).chmod(0o755)
    return small(sumo__home="home")


@pytest.mark.parametrize("home", ["", "/nowhere"])
@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_an_empty_or_wrong_sumo_home_does_no_harm(home, backend):
    output = lanefree("run", *BRIEF, "--backend", backend, env=os.environ | {"SUMO_HOME": home})
    assert "Results:" in output
    assert "arning" not in output


def test_a_setting_selects_the_users_own_sumo():
    Path("mine").symlink_to(find_sumo(small()).home)
    assert controller.run(small(sumo__home="mine")).backend == "traci"


def test_a_sumo_that_is_too_old_is_named():
    with pytest.raises(InputError, match=r"is SUMO 1\.8\.0; lanefree needs"):
        controller.run(fake_sumo("echo Eclipse SUMO sumo Version 1.8.0"))


def test_a_missing_library_gives_the_install_line():
    with pytest.raises(RunError, match=r"libGL.so.1.*apt-get install libgl1"):
        controller.run(fake_sumo("echo 'sumo: libGL.so.1: cannot open shared object file' >&2"))


@pytest.mark.parametrize(
    ("options", "cause"), [(["--fcd-outptu", "x"], "fcd-outptu"), (["--seed=3"], "itself")]
)
def test_an_unusable_sumo_option_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        controller.run(small(sumo__options=options))


def test_without_a_display_the_gui_is_refused():
    assert "needs a display" in refused("run", "--gui", env=os.environ | {"DISPLAY": ""})
    assert not Path("results").exists()


@pytest.mark.slow
def test_sixteen_socket_runs_started_together_all_succeed():
    for process in [start("run", *BRIEF, "--backend", "traci") for _ in range(16)]:
        finish(process)
    speeds = [summary(folder)["mean_speed_mps"] for folder in Path("results").iterdir()]
    assert speeds == [speeds[0]] * 16
