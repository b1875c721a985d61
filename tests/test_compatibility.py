"""What a release has made public stays. The lists in tests/data are never edited."""

import dataclasses
import enum
import inspect
import re

import pytest
import typer
from helpers import ROOT
from pydantic import BaseModel

import controller
import controller.envs
import fda_ext
from controller._analysis.results import Results
from controller._cli.app import app
from controller._scenario.messages import _model_in


def keys(model, prefix):
    for name, field in model.model_fields.items():
        yield f"{prefix}.{name}"
        section = _model_in(field.annotation)
        if section and section is not model:  # A summary holds a summary for each direction.
            yield from keys(section, f"{prefix}.{name}")


def arguments(function, name):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({parameter.name})"
        if parameter.kind is parameter.POSITIONAL_OR_KEYWORD:
            yield f"{name}({parameter.name} at {place})"
        if parameter.default is not parameter.empty:
            yield f"{name}({parameter.name} optional)"


def parts(thing, name):
    if not inspect.isclass(thing) or dataclasses.is_dataclass(thing):
        yield from arguments(thing, name)
    elif issubclass(thing, BaseModel):
        yield from keys(thing, name)
    elif issubclass(thing, enum.Enum):
        yield from (f"{name}.{member.name}" for member in thing)
    else:
        for member, value in inspect.getmembers(thing):
            if member == "__init__" or not member.startswith("_"):
                yield f"{name}.{member}"
                yield from arguments(value, f"{name}.{member}") if inspect.isfunction(value) else ()


def public_today():
    for package in (controller, controller.envs, fda_ext):
        for name in package.__all__:
            yield f"{package.__name__}.{name}"
            yield from parts(getattr(package, name), f"{package.__name__}.{name}")
    yield from parts(Results, "load_results()")
    for command, details in typer.main.get_command(app).commands.items():
        yield from (f"lanefree {command} {flag}" for parameter in details.params for flag in parameter.opts)
    for variables in re.findall(r"call takes,([A-Z ]+)", (ROOT / "Makefile").read_text()):
        yield from (f"make {variable}" for variable in variables.split())
    yield from (f"scenario {path.stem}" for path in (ROOT / "scenarios").iterdir())


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0", "0.3.0"])
def test_no_name_argument_flag_key_or_summary_field_of_a_release_has_gone(release):
    released = set((ROOT / f"tests/data/public-{release}.txt").read_text().splitlines())
    assert released - set(public_today()) == set()


def test_a_key_that_a_saved_scenario_leaves_out_has_the_default_of_the_first_release():
    saved = controller.load_scenario(ROOT / "tests/data/format-1/sweep/scenario.yaml")
    assert saved.controller == controller.Scenario().controller
    assert saved.vehicles == controller.Scenario().vehicles
