import os
import subprocess
from pathlib import Path

import pytest
from helpers import ROOT, lanefree, refused, summary


def test_only_the_papers_experiment_is_shown_beside_the_papers_flow():
    assert "paper 5,334" in (output := lanefree("run", "--density", 50))
    assert "SCENARIO=fitted" in output
    assert "fitted to the paper's table" in lanefree("run", "fitted", "--duration", 1).splitlines()[0]


def test_a_run_prints_its_figures_and_ends_with_its_report():
    output = lanefree(
        "run", "--density", "5e1", "--duration", '"10"', "--set", "name='[bold]mine'", "--report"
    )
    assert "5,334" not in output
    assert output.startswith("[bold]mine") or "\n[bold]mine" in output
    assert Path(output.split()[-1]).name == "report.html"
    assert summary(Path(output.split()[-1]).parent)["density_veh_per_km"] == 50


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--density", "12,5"], "decimal point"),
        (["--density", "yes"], "must be a finite number"),
        (["--density", ""], "density_veh_per_km has no value"),
        (["--density", 900], "the highest that fits is"),
        (["--duration", 100, "--warmup", 200], "must be shorter"),
        (["--set", "road.lenght_m=5"], "did you mean length_m?"),
        (["--set", "road.length_m=.nan"], "finite"),
        (["--set", "seed"], "KEY=VALUE"),
        (["--set", "seed=1", "--seed", 2], "duplicate key seed"),
        (["--backend", "pigeon"], "libsumo, traci or builtin"),
        (["capcity"], "did you mean capacity?"),
        (["highway", "--density", 100], "demand.veh_per_h"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(options, cause):
    assert cause in refused("run", *options)
    assert not Path("results").exists()


def make(*arguments):
    """With a stand-in for the installed command, which prints the arguments that it gets."""
    Path(".venv/bin").mkdir(parents=True)
    Path(".venv/bin/lanefree").write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    Path(".venv/bin/lanefree").chmod(0o755)
    command = ["make", "-f", ROOT / "Makefile", "-o", ".venv/installed", *arguments]
    return subprocess.run(command, capture_output=True, text=True, env={"PATH": os.environ["PATH"]})


def test_make_passes_its_variables_on_as_text():
    text = "a b, é; `touch x` $(shell touch x) '\"#"
    result = make("sim", f"DENSITY={text}", f"SCENARIO={text}", "GUI=1")
    assert result.stdout.splitlines() == ["run", f"--density={text}", "--gui", "--report", "--", text]
    assert not Path("x").exists()


@pytest.mark.parametrize(("variable", "cause"), [("DENSTY=200", "takes no DENSTY"), ("GUI=yes", "1 or 0")])
def test_make_refuses_a_variable_that_it_would_ignore(variable, cause):
    result = make("sim", variable)
    assert result.returncode == 2
    assert cause in result.stderr


def test_docker_gets_the_users_files_read_only_under_their_own_paths_and_the_results_to_write(tmp_path):
    for folder in ("bin", "project", "my files"):
        Path(folder).mkdir()
    Path("bin/docker").write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    Path("bin/docker").chmod(0o755)
    Path("project/scripts").symlink_to(ROOT / "scripts")
    Path("my files/own.py").touch()
    variables = ["STRATEGY=../my files/own.py:Own", "EXTRAS=rl"]
    lines = subprocess.check_output(
        ["make", "-f", ROOT / "Makefile", "docker-sim", *variables],
        cwd="project",
        text=True,
        env={"PATH": f"{tmp_path}/bin:{os.environ['PATH']}"},
    ).splitlines()
    mounts = {"project/results": "rw", "project": "ro", "my files": "ro"}
    assert [line for line in lines if line.startswith("--volume")] == [
        f"--volume={tmp_path / folder}:{tmp_path / folder}:{mode}" for folder, mode in mounts.items()
    ]
    assert {"EXTRAS=rl", "--strategy=../my files/own.py:Own"} <= set(lines)
