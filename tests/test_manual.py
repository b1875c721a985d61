"""The manual's code, as it stands there."""

import os
import re
import subprocess
from pathlib import Path

import pytest
from helpers import LANEFREE, ROOT, python, summary, table


def blocks(page, language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", (ROOT / "docs" / page).read_text())


def test_the_tutorial_does_what_it_says():
    Path("examples").symlink_to(ROOT / "examples")
    Path("centre.py").write_text(*blocks("tutorial.md", "python"))
    path = f"{Path(LANEFREE).parent}:{os.environ['PATH']}"
    script = "".join(blocks("tutorial.md", "sh"))
    subprocess.run(["sh", "-ec", script], check=True, env=os.environ | {"PATH": path})

    assert "Plans are shown from 0 to 39.75 s." in Path("results/centre/report.html").read_text()
    assert summary("results/centre")["collisions"] > 0
    assert (
        summary("results/shielded")["collisions"] == 0 < summary("results/shielded")["shield_interventions"]
    )
    free, _, pulled = table("results/pull/runs.csv")
    assert float(pulled["flow_veh_per_h"]) < float(free["flow_veh_per_h"])
    assert pulled["collisions"] == "0"
    assert summary("results/free")["throughput_veh_per_h"] > summary("results/lanes")["throughput_veh_per_h"]
    assert Path("results/both/report.html").read_text().count("to_port") >= 2


@pytest.mark.parametrize("page", ["api.md", "learning.md", "managing.md", "two-way.md"])
def test_the_reference_pages_code_runs(page):
    assert python("\n".join(blocks(page, "python"))).strip()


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
