"""The page in headless Chromium."""

import io
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, advanced, scenario, small, trajectories
from PIL import Image
from playwright.sync_api import expect, sync_playwright

import controller
from controller._report.animation import write_animation
from controller._report.report import write_report

pytestmark = pytest.mark.usefixtures("without_sumo")

NAME = "</script><b>$x^$"


@pytest.fixture
def show(program):
    """Opens a folder's report. Afterwards, any console error or request fails the test."""
    problems = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=program("chromium", "chromium-browser", "google-chrome")
        )
        page = browser.new_page(offline=True)
        page.on("console", lambda message: problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on(
            "request",
            lambda r: r.url.startswith("data:") or r.is_navigation_request() or problems.append(r.url),
        )

        def open_report(folder):
            page.goto(write_report([Path(folder)], Path(folder))[0].absolute().as_uri())
            page.wait_for_function("document.getElementById('clock')?.value !== ''")
            return page

        yield open_report
        browser.close()
    assert problems == []


def test_the_replay_plays_scrubs_and_follows_a_vehicle(show):
    controller.run(small(name=NAME, duration_s=40), "out", trajectories=True)
    page = show("out")
    assert page.inner_text("h1") == NAME
    assert page.locator("b").count() == 0

    def picture():
        return page.evaluate("document.getElementById('close').toDataURL()")

    first = picture()
    page.select_option("#rate", "16")
    page.click("#play")
    expect(page.locator("#clock")).to_have_text("39.75 s", timeout=20_000)
    expect(page.locator("#play")).to_have_text("Play")
    assert picture() != first

    page.locator("#time").fill("10")
    page.click("#release")
    assert page.inner_text("#following") == "Fixed camera"
    rows = trajectories("out")
    x, y = (rows[name][rows["vehicle"] == 7] for name in ("x_m", "y_m"))
    scale = page.locator("#whole").bounding_box()["width"] / 200
    page.click("#whole", position={"x": x[40] * scale, "y": 14 + (11 - y[40]) * scale})
    assert page.inner_text("#following").startswith("Following vehicle 7 at")
    page.locator("#time").fill("30")
    assert page.inner_text("#position") == f"{x[120]:.0f} m"


def test_a_sweeps_name_shows_as_text(show):
    controller.sweep(small(name=NAME), "out", densities=[50], seeds=1)
    page = show("out")
    assert page.inner_text("h1") == NAME
    assert page.locator("b").count() == 0
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 500)") == [True, True]


class Crash(controller.Strategy):
    """Vehicle 1 runs into vehicle 0 at 20.075 s, among others that stand."""

    def simulation_initialize(self):
        for row in [(305, 5, 0), (100, 5, 10), *((10 * i + 5, 9, 0) for i in range(40))]:
            self.insert_new_vehicle("car", "main", "IV", *row)


@pytest.mark.slow
def test_an_event_leads_to_its_moment_where_every_step_is_kept_though_the_rest_is_cut(show, monkeypatch):
    monkeypatch.setattr("controller._report.replay._MOST_ROWS", 2000)
    settings = small(road__length_m=2000, vehicles__placement="none", duration_s=150)
    controller.run(settings, "out", strategy=Crash, trajectories=True)
    page = show("out")
    assert "a frame every 1 s" in page.inner_text("body")
    assert page.locator("#marks button").count() == 1
    page.click("#events button:has-text('collision, vehicle 1 into 0')")
    assert (page.inner_text("#clock"), page.url.partition("#")[2]) == ("18.00 s", "t=18&v=1&other=0")
    for key in ("ArrowRight", "ArrowRight", "ArrowRight", "ArrowLeft"):
        page.keyboard.press(key)
    assert "285.00, 5.00 m" in page.inner_text("#state")
    page.reload()
    expect(page.locator("#clock")).to_have_text("18.50 s")
    assert page.inner_text("#following").startswith("Following vehicle 1 at 10.0")
    page.keyboard.press(" ")
    assert page.inner_text("#play") == "Pause"
    page.goto(page.url.partition("#")[0] + "#t=149&v=1")
    expect(page.locator("#position")).to_have_text("1590 m")


@pytest.mark.slow
def test_a_found_vehicle_shows_what_the_shield_allowed_and_its_plan_on_a_phone(show):
    classes = [{"name": NAME, "length_m": 4, "width_m": 1.8}]
    with controller.Simulation(small("capacity", vehicles__classes=classes), "out", plans=(4, 5)) as sim:
        while not sim.done:
            sim.apply_acceleration(12, 0.5, -50)
            sim.step()
    page = show("out")
    page.set_viewport_size({"width": 375, "height": 700})
    for text in ("99", "12"):
        page.fill("#find", text)
        page.press("#find", "Enter")
        assert ("no vehicle" in page.inner_text("#found")) == (text == "99")
    assert all(part in page.inner_text("#state") for part in ("0.50, -50.00 m/s²", "by the shield", NAME))
    pictures = set()
    for colour in ("speed", "shortfall", "shield", "class"):
        page.select_option("#colour", colour)
        pictures.add(page.evaluate("document.getElementById('close').toDataURL()"))
    assert (len(pictures), page.inner_text("#legend"), page.locator("b").count()) == (4, NAME, 0)
    assert "Plans are shown from 4 to 5 s" in page.inner_text("body")
    assert page.evaluate("document.documentElement.scrollWidth") == 375


@pytest.mark.slow
def test_thousands_of_collisions_leave_the_page_small_and_the_list_says_what_it_left_out(show):
    class Wild(controller.Strategy):
        def simulation_step(self):
            random = np.random.default_rng(self.get_current_time_step())
            ax, ay = random.normal(0, 9, (2, len(self.fleet)))
            self.apply_accelerations(ax, ay + 5 - self.fleet.y_m - self.fleet.vy_mps)

    s = controller.run(
        small(road__length_m=3000, density_veh_per_km=200, duration_s=260),
        "out",
        strategy=Wild,
        trajectories=True,
    )
    page = show("out")
    assert f"{s.collisions - page.locator('#events .collision').count():,} × collision" in page.inner_text(
        "#left-out"
    )
    assert s.collisions > 2000 and Path("out/report.html").stat().st_size < 8e6


def test_a_folder_of_the_first_release_plays(show):
    shutil.copytree(ROOT / "tests/data/format-1/run", "old")
    assert show("old").inner_text("#following").startswith("Following vehicle")


@pytest.mark.slow
def test_a_replay_of_the_end_alone_opens_on_a_vehicle_that_is_there(show, monkeypatch):
    monkeypatch.setattr("controller._report.replay._MOST_ROWS", 50)
    settings = small("highway", demand__veh_per_h=2000, road__length_m=300, duration_s=60, warmup_s=5)
    controller.run(settings, "out", trajectories=True)
    page = show("out")
    assert float(page.inner_text("#clock").split()[0]) > 40
    assert page.inner_text("#following").endswith("m/s")


def pixels(page, canvas, colour):
    """How many of the canvas's are near this colour."""
    with Image.open(io.BytesIO(page.locator(canvas).screenshot())) as picture:
        return np.count_nonzero(np.abs(np.array(picture.convert("RGB"), int) - colour).max(axis=2) < 25)


def test_the_replay_shows_a_closure_and_a_limit_only_while_they_last(show):
    times = {"start_m": 60, "end_m": 140, "from_s": 10, "until_s": 30}
    road = {"closures": [times | {"side": "left", "width_m": 3}], "speed_limits": [times | {"speed_mps": 20}]}
    settings = small("capacity", road=road, density_veh_per_km=10, duration_s=40)
    controller.run(settings, "out", trajectories=True)
    page, shown = show("out"), []
    for time_s in ("5", "29", "35"):
        page.locator("#time").fill(time_s)
        shown.append([pixels(page, "#whole", colour) > 30 for colour in ([200, 40, 40], [230, 159, 0])])
    assert shown == [[False, False], [True, True], [False, False]]
    assert Path("out/figures/controls.png").exists()


@pytest.mark.slow
def test_the_replay_and_the_gif_show_both_directions_and_the_line_where_it_stands(show):
    keys = {
        "road__length_m": 240,
        "demand__veh_per_h": 900,
        "opposite__demand__veh_per_h": 900,
        "managers": [],
    }
    with controller.Simulation(scenario("two_way", **keys), "out", trajectories=True) as sim:
        advanced(sim, 40).set_divider([10.2] * 4)
        car = advanced(sim, 64).opposite.fleet.ids[-1]
        x = sim.opposite.get_position_x(car)
        advanced(sim, 4)
    page, lines = show("out"), []
    for time_s in ("5", "26"):
        page.locator("#time").fill(time_s)
        page.locator("#place").fill("150")
        with Image.open(io.BytesIO(page.locator("#close").screenshot())) as picture:
            lines.append(share_below_the_line(picture))
        write_animation(Path("out"), Path("out.gif"), float(time_s), 0.25, None)
        with Image.open("out.gif") as picture:
            lines.append(share_below_the_line(picture))
    assert lines == pytest.approx([0.5, 0.5, 10.2 / 14.4, 10.2 / 14.4], abs=0.03)
    page.fill("#find", str(car))
    page.press("#find", "Enter")
    expect(page.locator("#position")).to_have_text(f"{240 - x:.0f} m")
    assert Path("out/figures/divider.png").exists() and Path("out/figures/time_space_opposite.png").exists()


def share_below_the_line(picture):
    """Of the road's width. The road is dark, and the line between its directions pale."""
    dark = np.flatnonzero((np.array(picture.convert("L")) < 70).mean(axis=1) > 0.6)
    line = dark[np.diff(dark).argmax()]
    return (dark[-1] - line) / (dark[-1] - dark[0])


@pytest.mark.parametrize("direction", [0, 1])
def test_an_open_roads_report_opens_with_maps_whose_click_takes_the_replay_there(show, direction):
    """The place is found by the closure's hatching in the picture, not by what the page knows of the axes."""
    closures = [{"start_m": 1400, "end_m": 1600, "side": "right", "width_m": 2, "from_s": 10, "until_s": 20}]
    key = "opposite__road__closures" if direction else "road__closures"
    controller.run(
        scenario("two_way", duration_s=30, warmup_s=0, managers=[], **{key: closures}),
        "out",
        trajectories=True,
    )
    page = show("out")
    assert page.locator("img, canvas").first.get_attribute("class") == "map"

    image = page.locator("img.map").nth(direction)
    with Image.open(io.BytesIO(image.screenshot())) as picture:
        is_dark = np.array(picture.convert("L")) < 200
    height, width = is_dark.shape
    is_dark[: height // 8] = is_dark[height // 2 :] = is_dark[:, : width // 5] = is_dark[:, -width // 4 :] = (
        False
    )
    rows, columns = is_dark.nonzero()
    image.click(position={"x": float(columns.mean()), "y": float(rows.mean())})
    assert float(page.input_value("#time")) == pytest.approx(15, abs=0.5)
    assert float(page.input_value("#place")) == pytest.approx(500 if direction else 1500, abs=25)
