"""The manual's code, as it stands there."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from helpers import LANEFREE, ROOT, advanced, python, summary, table

import controller

PAGES = sorted(page.name for page in ROOT.glob("docs/*.md"))


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / "docs" / page).read_text())


def follow_commands(page):
    """Returns what they print. To save time, a sweep of five seeds, which is the default, gets two."""
    Path("examples").symlink_to(ROOT / "examples")
    environment = os.environ | {"PATH": f"{Path(LANEFREE).parent}:{os.environ['PATH']}"}
    script = "".join(blocks(page, "sh")).replace(" --seeds 5", "")
    script = re.sub(r"(?m)^lanefree sweep(?!.*--seeds)", "lanefree sweep --seeds 2", script)
    done = subprocess.run(["sh", "-ec", script], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def follow_code(page):
    return python("\n".join(blocks(page, "python")))


def test_the_tutorial_does_what_it_says():
    Path("centre.py").write_text(*blocks("tutorial.md", "python"))
    follow_commands("tutorial.md")
    assert "Plans are shown from 0 to 39.75 s." in Path("results/centre/report.html").read_text()
    assert summary("results/centre")["collisions"] > 0
    assert (
        summary("results/shielded")["collisions"] == 0 < summary("results/shielded")["shield_interventions"]
    )
    free, _, pulled = table("results/pull/runs.csv")
    assert float(pulled["flow_veh_per_h"]) < float(free["flow_veh_per_h"])
    assert pulled["collisions"] == "0"


def test_the_worked_study_finds_that_the_manager_saves_time():
    Path("managed.yaml").write_text(*blocks("study.md", "yaml"))
    printed = follow_commands("study.md")
    assert re.findall(r"Warning: (.*?):", printed) == ["2 seeds are too few to tell much"]
    differences = {row["field"]: row["difference"] for row in table("results/finding/comparison.csv")}
    assert float(differences["total_time_spent_veh_h"]) < -1
    assert "flow_veh_per_h_max" in follow_code("study.md")


def test_the_guide_to_importing_sets_lane_free_traffic_beside_lanes():
    follow_commands("importing.md")
    assert summary("results/free")["throughput_veh_per_h"] > summary("results/lanes")["throughput_veh_per_h"]
    assert Path("results/both/report.html").read_text().count("to_port") >= 2


def test_the_guide_to_analysis_works():
    assert "controller.nudging: true -> false" in follow_commands("analysis.md")
    assert "density_veh_per_km" in follow_code("analysis.md")


FOLLOWED_ABOVE = ("tutorial.md", "study.md", "analysis.md")


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python") and p not in FOLLOWED_ABOVE])
def test_every_other_pages_code_runs(page):
    assert follow_code(page).strip()


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "yaml") and p not in FOLLOWED_ABOVE])
def test_every_other_pages_scenarios_start(page):
    Path("gate.py").write_text(blocks("managing.md", "python")[1])
    for text in blocks(page, "yaml"):
        Path("mine.yaml").write_text(text)
        with controller.Simulation("mine.yaml", threads=1) as simulation:
            assert len(advanced(simulation, 12).fleet) > 0


@pytest.mark.parametrize(
    "page", [*sorted(ROOT.glob("*.md")), *sorted(ROOT.glob("docs/*.md"))], ids=lambda p: p.name
)
def test_every_link_leads_somewhere(page):
    for file, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        if heading:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text().lower())
            assert heading in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings]
