"""The page in headless Chromium."""

from pathlib import Path

import pytest
from helpers import small, trajectories
from playwright.sync_api import expect, sync_playwright

import controller
from controller._report.report import write_report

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
    expect(page.locator("#clock")).to_have_text("39.8 s", timeout=20_000)
    expect(page.locator("#play")).to_have_text("Play")
    assert picture() != first

    page.locator("#time").fill("10")
    page.click("#release")
    assert page.inner_text("#following") == "Fixed camera"
    rows = trajectories("out")
    x, y = (rows[name][rows["vehicle"] == 7] for name in ("x_m", "y_m"))
    scale = page.locator("#whole").bounding_box()["width"] / 200
    page.click("#whole", position={"x": x[40] * scale, "y": (11 - y[40]) * scale})
    assert page.inner_text("#following").startswith("Following vehicle 7 at")
    page.locator("#time").fill("30")
    assert page.inner_text("#position") == f"{x[120]:.0f} m"


def test_a_sweeps_name_shows_as_text(show):
    controller.sweep(small(name=NAME), "out", densities=[50], seeds=1)
    page = show("out")
    assert page.inner_text("h1") == NAME
    assert page.locator("b").count() == 0
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 500)") == [True, True]
