"""From a name, FILE.py:CLASS, a class or an instance to a strategy with checked parameters."""

import hashlib
import importlib.util
import inspect
import json
import sys
import traceback
from pathlib import Path
from typing import Any

from pydantic import ValidationError, create_model

from controller._api import Strategy
from controller._errors import InputError, Misuse, RunError
from controller._mpc import Mpc
from controller._mpc.terms import Terms
from controller._scenario import Scenario
from controller._scenario.messages import explain, suggest
from controller._scenario.overrides import plain
from controller._scenario.vehicles import StrategySettings
from controller._scenario.yaml_text import KeyPath
from controller._strategies.human import Human
from controller._strategies.lanes import Lanes
from controller._strategies.potential_lines import PotentialLines
from fda_ext._settings import Number, Section, Whole

Choice = str | type[Strategy] | Strategy | None

_SHIPPED: dict[str, type[Strategy]] = {
    "mpc": Mpc,
    "potential_lines": PotentialLines,
    "lanes": Lanes,
    "human": Human,
}


def load_strategy(
    settings: StrategySettings, choice: type[Strategy] | Strategy | None, key: KeyPath
) -> tuple[StrategySettings, type[Strategy] | Strategy]:
    """The settings with all parameters written in, and what they name. `key` is where they stand."""
    choice = choice or _class_named(settings.name)
    _check_terms(choice)
    return StrategySettings(name=settings.name, parameters=_parameters(choice, settings, key)), choice


def instance_of(choice: type[Strategy] | Strategy) -> Strategy:
    """A new one, if a class is given."""
    if isinstance(choice, Strategy):
        return choice
    try:
        return choice()
    except Exception as error:
        raise RunError(f"{choice.__name__}() failed:\n{users_traceback(error)}") from error


def strategy_files(scenario: Scenario) -> set[Path]:
    """The files of the users' strategies."""
    files = (s.name.rpartition(":")[0] for s in [scenario.strategy, *scenario.class_strategies])
    return {Path(file) for file in files if file}


def users_traceback(error: BaseException) -> str:
    """The traceback without the frames of this package, unless it has no others."""
    report = traceback.TracebackException.from_exception(error)
    ours = (str(Path(__file__).parents[1]) + "/", "<frozen")
    theirs = [frame for frame in report.stack if not frame.filename.startswith(ours)]
    if theirs or isinstance(error, SyntaxError):
        report.stack = traceback.StackSummary.from_list(theirs)
    return "".join(report.format()).rstrip()


def name_of(choice: str | type[Strategy] | Strategy) -> str:
    """As a scenario saves it."""
    if isinstance(choice, str):
        return choice
    kind = type(choice) if isinstance(choice, Strategy) else choice
    if not (isinstance(kind, type) and issubclass(kind, Strategy)):
        raise InputError(f"strategy must be a name or a controller.Strategy, not {choice!r}")
    for name, shipped in _SHIPPED.items():
        if kind is shipped:
            return name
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
    name = f"lanefree_strategy_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    spec = importlib.util.spec_from_file_location(name, path)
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


def _check_terms(strategy: type[Strategy] | Strategy) -> None:
    """Those that are there before the run. A strategy may also make its terms once it has started."""
    kind = type(strategy) if isinstance(strategy, Strategy) else strategy
    if issubclass(kind, Mpc) and not hasattr(terms := inspect.getattr_static(strategy, "terms"), "__get__"):
        try:
            Terms(terms, kind.__name__, 0)
        except Misuse as error:
            raise InputError(str(error)) from None


def _parameters(
    strategy: type[Strategy] | Strategy, settings: StrategySettings, key: KeyPath
) -> dict[str, Any]:
    """A shipped strategy keeps its own parameters beside those that a subclass declares."""
    kind = type(strategy) if isinstance(strategy, Strategy) else strategy
    inherited = next((base.defaults for base in _SHIPPED.values() if issubclass(kind, base)), None)
    if strategy.defaults is None and not inherited:
        return settings.parameters
    defaults = plain({**(inherited or {}), **(strategy.defaults or {})})
    for name, value in defaults.items():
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
        for name, value in defaults.items()
    }
    model = create_model("Parameters", __base__=Section, **fields)
    try:
        return model.model_validate(
            {
                name: value
                for name, value in settings.parameters.items()
                if name in defaults or name not in settings._left_over
            }
        ).model_dump(mode="json")
    except ValidationError as invalid:
        causes = [explain(error, model, (*key, "parameters")) for error in invalid.errors()]
        raise InputError("\n".join(causes)) from None
