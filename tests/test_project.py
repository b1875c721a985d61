"""The rules of docs/architecture.md, and that the reference pages are complete."""

import ast
import re

import pytest
from helpers import ROOT

import controller
import fda_ext
from controller._scenario.messages import _model_in

LAYERS = [
    "_cli",
    "envs",
    "_report",
    "_sweep",
    "_import",
    "_run",
    "_results",
    "_strategies",
    "_mpc",
    "_api",
    "_simulator",
]
LAYERS += ["_safety", "_road", "_scenario", "_resources", "_errors"]


def imports():
    for path in [*ROOT.glob("controller/*/*.py"), *ROOT.glob("fda_ext/*.py")]:
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                for name in (
                    [node.module] if isinstance(node, ast.ImportFrom) else [a.name for a in node.names]
                ):
                    yield path.relative_to(ROOT).parts[:2], name.split(".")


def test_imports_point_one_way():
    for (package, part), module in imports():
        if module[0] in ("libsumo", "traci", "sumolib"):
            assert part == ("_import" if module[0] == "sumolib" else "_simulator")
        if module[0] == "controller" and part == "envs":
            assert module[1:2] in ([], ["envs"], ["_road"])  # They step a run by its public names.
        elif module[0] == "controller":
            assert package == "controller"
            assert LAYERS.index(module[1]) >= LAYERS.index(part)
            assert part != "_import" or module[1] not in ("_run", "_simulator")
            assert part not in ("_strategies", "_mpc", "_api") or module[1] != "_simulator"


def documented(page):
    return set(
        re.findall(r"[\w.]+", " ".join(re.findall(r"`([^`\n]+)`", (ROOT / "docs" / page).read_text())))
    )


@pytest.mark.parametrize("package", [controller, fda_ext])
def test_every_public_name_is_meant_and_documented(package):
    assert {name for name in dir(package) if not name.startswith("_")} - {"envs"} == set(package.__all__)
    assert set(package.__all__) <= documented("api.md")


@pytest.mark.parametrize("kind", ["Mpc", "PotentialLines", "Simulation"])
def test_the_whole_api_is_documented(kind):
    assert {name for name in dir(getattr(controller, kind)) if not name.startswith("_")} <= documented(
        "api.md"
    )


def test_every_figure_of_the_summary_is_documented():
    assert set(controller.Summary.model_fields) <= documented("files.md")


def test_every_scenario_key_is_documented():
    def keys(model):
        for name, field in model.model_fields.items():
            yield from keys(section) if (section := _model_in(field.annotation)) else [field.alias or name]

    assert set(keys(controller.Scenario)) <= {word.rpartition(".")[2] for word in documented("scenarios.md")}
