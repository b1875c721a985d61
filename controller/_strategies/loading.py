"""From a name, FILE.py:CLASS, a class or an instance to a strategy with checked parameters."""

import importlib.util
import inspect
import json
import sys
import traceback
from pathlib import Path
from typing import Any

from pydantic import ValidationError, create_model

from controller._api import Strategy
from controller._errors import InputError, RunError
from controller._scenario import Scenario, load_scenario
from controller._scenario.messages import explain, suggest
from controller._strategies.lanes import Lanes
from controller._strategies.mpc import Mpc
from controller._strategies.potential_lines import PotentialLines
from fda_ext._settings import Number, Section, Whole

Choice = str | type[Strategy] | Strategy | None

_SHIPPED: dict[str, type[Strategy]] = {"mpc": Mpc, "potential_lines": PotentialLines, "lanes": Lanes}


def load_strategy(scenario: Scenario, choice: Choice = None) -> tuple[Scenario, Strategy]:
    """The strategy, and the scenario with its name and all its parameters written in."""
    if choice is not None:
        scenario = load_scenario(scenario, {"strategy.name": _name_of(choice)})
    if choice is None or isinstance(choice, str):
        choice = _class_named(scenario.strategy.name)
    scenario = load_scenario(scenario, {"strategy.parameters": _parameters(choice, scenario)})
    if isinstance(choice, Strategy):
        return scenario, choice
    try:
        return scenario, choice()
    except Exception as error:
        raise RunError(f"{choice.__name__}() failed:\n{users_traceback(error)}") from error


def strategy_file(scenario: Scenario) -> Path | None:
    """The file of a user's strategy."""
    file = scenario.strategy.name.rpartition(":")[0]
    return Path(file) if file else None


def users_traceback(error: BaseException) -> str:
    """The traceback without the frames of this package, unless it has no others."""
    report = traceback.TracebackException.from_exception(error)
    ours = (str(Path(__file__).parents[1]) + "/", "<frozen")
    theirs = [frame for frame in report.stack if not frame.filename.startswith(ours)]
    if theirs or isinstance(error, SyntaxError):
        report.stack = traceback.StackSummary.from_list(theirs)
    return "".join(report.format()).rstrip()


def _name_of(choice: str | type[Strategy] | Strategy) -> str:
    if isinstance(choice, str):
        return choice
    kind = type(choice) if isinstance(choice, Strategy) else choice
    if not (isinstance(kind, type) and issubclass(kind, Strategy)):
        raise InputError(f"strategy must be a name or a controller.Strategy, not {choice!r}")
    try:
        return f"{inspect.getfile(kind)}:{kind.__name__}"
    except (TypeError, OSError):  # It was typed into a notebook or a prompt.
        return kind.__name__


def _class_named(name: str) -> type[Strategy]:
    if name in _SHIPPED:
        return _SHIPPED[name]
    file, _, class_name = name.rpartition(":")
    if not file.endswith(".py"):
        raise InputError(f"unknown strategy {name!r}{suggest(name, [*_SHIPPED, 'FILE.py:CLASS'])}")
    found = {
        key: value
        for key, value in _import_file(Path(file)).items()
        if isinstance(value, type) and issubclass(value, Strategy) and value is not Strategy
    }
    if class_name not in found:
        raise InputError(f"{file} has no controller.Strategy named {class_name}{suggest(class_name, found)}")
    return found[class_name]


def _import_file(path: Path) -> dict[str, Any]:
    """Run the file as a module, with its folder on the path as a script's would be."""
    spec = importlib.util.spec_from_file_location("lanefree_user_strategy", path)
    if spec is None or not path.is_file():
        raise InputError(f"{path}: no such strategy file")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        # From source, because cached bytecode can miss an edit made within the same second.
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path} does not load:\n{users_traceback(error)}") from error
    return vars(module)


def _parameters(strategy: type[Strategy] | Strategy, scenario: Scenario) -> dict[str, Any]:
    if strategy.defaults is None:
        return scenario.strategy.parameters
    for name, value in strategy.defaults.items():
        try:
            json.dumps(getattr(value, "default", value), allow_nan=False)
        except (TypeError, ValueError):
            raise InputError(
                f"the strategy's defaults[{name!r}] cannot be saved in a scenario; "
                "use finite numbers, text, truth values, lists and dicts"
            ) from None
    types: dict[type, object] = {float: Number, int: Whole, bool: bool, str: str}
    fields: dict[str, Any] = {
        name: (types.get(type(getattr(value, "default", value)), Any), value)
        for name, value in strategy.defaults.items()
    }
    model = create_model("Parameters", __base__=Section, **fields)
    try:
        return model.model_validate(scenario.strategy.parameters).model_dump(mode="json")
    except ValidationError as invalid:
        causes = [explain(error, model, ("strategy", "parameters")) for error in invalid.errors()]
        raise InputError("\n".join(causes)) from None
