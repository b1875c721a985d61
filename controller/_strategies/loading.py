"""From a name, FILE.py:CLASS, a class or an instance to a strategy with checked parameters."""

import inspect
from typing import Any

from controller._api import Strategy
from controller._api.user_code import checked_parameters, class_named
from controller._errors import InputError, Misuse
from controller._mpc import Mpc
from controller._mpc.terms import Terms
from controller._scenario.vehicles import StrategySettings
from controller._scenario.yaml_text import KeyPath
from controller._strategies.human import Human
from controller._strategies.lanes import Lanes
from controller._strategies.potential_lines import PotentialLines

Choice = str | type[Strategy] | Strategy | None

SHIPPED: dict[str, type[Strategy]] = {
    "mpc": Mpc,
    "potential_lines": PotentialLines,
    "lanes": Lanes,
    "human": Human,
}


def load_strategy(
    settings: StrategySettings, choice: type[Strategy] | Strategy | None, key: KeyPath
) -> tuple[StrategySettings, type[Strategy] | Strategy]:
    """The settings with all parameters written in, and what they name. `key` is where they stand."""
    choice = choice or class_named(settings.name, Strategy, SHIPPED)
    _check_terms(choice)
    return StrategySettings(name=settings.name, parameters=_parameters(choice, settings, key)), choice


def name_of(choice: str | type[Strategy] | Strategy) -> str:
    """As a scenario saves it."""
    if isinstance(choice, str):
        return choice
    kind = type(choice) if isinstance(choice, Strategy) else choice
    if not (isinstance(kind, type) and issubclass(kind, Strategy)):
        raise InputError(f"strategy must be a name or a controller.Strategy, not {choice!r}")
    for name, shipped in SHIPPED.items():
        if kind is shipped:
            return name
    try:
        return f"{inspect.getfile(kind)}:{kind.__name__}"
    except (TypeError, OSError):  # It was typed into a notebook or a prompt.
        return kind.__name__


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
    inherited = next((base.defaults for base in SHIPPED.values() if issubclass(kind, base)), None)
    if strategy.defaults is None and not inherited:
        return settings.parameters
    defaults = {**(inherited or {}), **(strategy.defaults or {})}
    given = {
        name: value
        for name, value in settings.parameters.items()
        if name in defaults or name not in settings._left_over
    }
    return checked_parameters(given, defaults, "strategy", key)
