import os
import subprocess

import numpy as np
import pytest
from helpers import descendants, finish, is_gone, start, summary, wait_for
from PIL import ImageGrab


@pytest.fixture
def display(program):
    command = [program("Xvfb"), "-displayfd", "1", "-screen", "0", "1280x720x24", "-nolisten", "tcp"]
    command += ["-noreset"]  # Else it restarts after each screenshot, and sumo-gui may find no display.
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        yield f":{server.stdout.readline().strip()}"
        server.terminate()


def test_the_window_shows_vehicles_at_once_and_closing_it_ends_the_run_cleanly(display, program):
    xdotool, environment = program("xdotool"), os.environ | {"DISPLAY": display}
    process = start("run", "--gui", "--out", "out", env=environment)

    def shows_coloured_vehicles():
        red, green, _ = np.array(ImageGrab.grab(xdisplay=display), int).T
        return (red - green > 60).sum() > 3000

    try:
        wait_for(shows_coloured_vehicles)
        children = descendants(process)
        subprocess.run([xdotool, "mousemove", "600", "400", "key", "ctrl+q"], env=environment, check=True)
    except BaseException:
        process.terminate()
        raise
    assert "partial" in finish(process)
    assert summary("out")["partial"]
    assert all(map(is_gone, children))
