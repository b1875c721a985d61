import signal
from pathlib import Path

import pytest
from helpers import descendants, finish, is_gone, python, small, start, summary, table, trajectories, wait_for

import controller


def running(*options):
    process = start("run", "--density", 20, "--duration", 100_000, "--trajectories", "--out", "out", *options)
    wait_for(lambda: Path("out/detectors.csv").exists() and table("out/detectors.csv"))
    return process


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_keeps_what_was_finished_and_leaves_no_sumo(backend, number):
    process = running("--backend", backend)
    children = descendants(process)
    process.send_signal(number)
    assert "marked as partial" in finish(process, 130)
    assert all(map(is_gone, children))
    assert summary("out")["partial"]
    assert trajectories("out")["time_s"].max() == summary("out")["simulated_s"] - 0.25


def test_when_sumo_dies_the_message_shows_the_end_of_its_log():
    process = running("--backend", "traci")
    (sumo,) = [child for child in descendants(process) if child.name() == "sumo"]
    sumo.kill()
    output = finish(process, 1)
    assert "SUMO stopped" in output
    assert Path("out/sumo/sumo.log").read_text().strip().splitlines()[-1] in output
    assert "Traceback" not in output
    assert summary("out")["partial"]


def test_a_signal_in_the_last_step_is_not_lost():
    class Late(controller.Strategy):
        def simulation_finalize(self):
            signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        controller.run(small(), "out", strategy=Late)
    assert not summary("out")["partial"]


def test_ctrl_c_while_the_command_loads_gives_no_traceback():
    program = """
        import signal, sys
        from controller._cli import main
        assert "numpy" not in sys.modules
        sys.addaudithook(lambda what, of: what == "import" and of[0] == "numpy" and signal.raise_signal(2))
        main()
    """
    assert python(program, "run", status=130) == ""
