"""The rules of docs/architecture.md, and that the reference pages are complete."""

import inspect
import re

import pytest
from helpers import ROOT

import controller
import fda_ext
from controller._scenario.messages import _model_in

# From the top. A room imports only from those after it.
LAYERS = re.findall(
    r"(?m)^\| `(\w+)` \|", (ROOT / "docs/architecture.md").read_text().split("| in `controller/`")[1]
)
LAYERS += ["_resources", "_errors"]


def imports():
    """Of the Python and the Cython files alike."""
    for path in [*ROOT.glob("controller/*/**/*.*"), *ROOT.glob("fda_ext/*.*")]:
        if path.suffix in (".py", ".pyi", ".pyx", ".pxd"):
            for found in re.finditer(
                r"(?m)^\s*(?:from ([\w.]+) c?import|c?import ([\w.]+))", path.read_text()
            ):
                yield path, (found[1] or found[2]).split(".")


def test_imports_point_one_way():
    checked = set()
    for path, module in imports():
        package, part = path.relative_to(ROOT).parts[:2]
        if module[0] in ("libsumo", "traci", "sumolib"):
            assert part == ("_import" if module[0] == "sumolib" else "_simulator"), path
        if module[0] != "controller":
            continue
        checked.add(path.suffix)
        if part == "envs":  # They step a run by its public names.
            assert module[1:2] in ([], ["envs"], ["_road"], ["_simulator"]), path
        else:
            assert package == "controller", path
            assert LAYERS.index(module[1]) >= LAYERS.index(part), path
            assert part != "_import" or module[1] != "_run", path
            assert part not in ("_strategies", "_mpc", "_api") or module[1] != "_simulator", path
    assert checked == {".py", ".pyi", ".pyx", ".pxd"}


def documented(page):
    return set(
        re.findall(r"[\w.]+", " ".join(re.findall(r"`([^`\n]+)`", (ROOT / "docs" / page).read_text())))
    )


def in_the_reference():
    """The names whose docstrings docs/api.md shows."""
    directives = re.findall(r"(?s)```{eval-rst}(.*?)```", (ROOT / "docs/api.md").read_text())
    return set(re.findall(r"\w+", " ".join(directives)))


@pytest.mark.parametrize("package", [controller, fda_ext])
def test_every_public_name_is_meant_and_documented(package):
    assert {name for name in dir(package) if not name.startswith("_")} - {"envs"} == set(package.__all__)
    for name in package.__all__:
        assert name in in_the_reference() and getattr(package, name).__doc__, name


@pytest.mark.parametrize("kind", ["Manager", "Mpc", "PotentialLines", "Simulation"])
def test_the_whole_api_is_documented(kind):
    for name, member in inspect.getmembers(getattr(controller, kind)):
        if not name.startswith("_") and (callable(member) or isinstance(member, property)):
            assert name in in_the_reference() and member.__doc__, name


def test_every_figure_of_the_summary_is_documented():
    assert set(controller.Summary.model_fields) <= documented("files.md")


def test_every_scenario_key_is_documented():
    def keys(model):
        for name, field in model.model_fields.items():
            yield from keys(section) if (section := _model_in(field.annotation)) else [field.alias or name]

    assert set(keys(controller.Scenario)) <= {word.rpartition(".")[2] for word in documented("scenarios.md")}
