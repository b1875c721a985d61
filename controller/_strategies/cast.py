"""Which strategy drives which vehicle class."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from controller._api import Driver, Seat, Strategy, World
from controller._api.user_code import new_instance, set_state_of, state_of, users_code
from controller._errors import InputError
from controller._road import Fleet
from controller._road.fleet import changed
from controller._scenario import Scenario
from controller._scenario.vehicles import StrategySettings
from controller._strategies.human import draw_reaction_s
from controller._strategies.loading import SHIPPED, Choice, load_strategy


@dataclass(frozen=True)
class _Role:
    settings: StrategySettings
    strategy: Strategy


class Cast:
    """The run's strategies. Classes with equal settings share one, and every one hears every event.

    `choice` is what the name of the scenario's own strategy stands for. Raises InputError.
    """

    def __init__(self, scenario: Scenario, choice: Choice = None) -> None:
        self._roles: list[_Role] = []
        own = self._fill(scenario.strategy, None if isinstance(choice, str) else choice, "strategy")
        classes = [
            kind.model_copy(
                update={"strategy": self._fill(kind.strategy, None, "vehicles", "classes", i, "strategy")}
            )
            if kind.strategy
            else kind
            for i, kind in enumerate(scenario.vehicles.classes)
        ]
        vehicles = scenario.vehicles.model_copy(update={"classes": tuple(classes)})
        # With every strategy's name and all its parameters written in.
        self.scenario = scenario.model_copy(update={"strategy": own, "vehicles": vehicles})
        if own not in self.scenario.class_strategies:
            if own != StrategySettings():
                raise InputError(
                    f"the strategy {_short(own)} would drive no vehicle: every class has its own"
                )
            del self._roles[0]
        self._has_humans = any(role.settings.name == "human" for role in self._roles)

    @property
    def name(self) -> str:
        """For the summary."""
        return " + ".join(dict.fromkeys(_short(role.settings) for role in self._roles))

    @property
    def is_shipped(self) -> bool:
        """Whether no strategy is the user's own."""
        return all(role.settings.name in SHIPPED for role in self._roles)

    def with_drivers(self, fleet: Fleet) -> Fleet:
        """With the humans' reaction times filled in."""
        if not self._has_humans:
            return fleet
        drivers = self.scenario.class_strategies
        reactions = [
            draw_reaction_s(self.scenario, drivers[kind].parameters, vehicle)
            if drivers[kind].name == "human"
            else 0.0
            for vehicle, kind in zip(fleet.ids.tolist(), fleet.vehicle_class.tolist(), strict=True)
        ]
        return changed(fleet, reaction_s=np.array(reactions, float))

    def seat(self, world: World) -> None:
        """Give each strategy its place in a new run."""
        self._world = world
        for role in self._roles:
            classes = np.array([settings == role.settings for settings in self.scenario.class_strategies])
            role.strategy._world, role.strategy._seat = world, Seat(classes, role.settings.parameters)

    @property
    def strategies(self) -> list[Strategy]:
        """Each once."""
        return [role.strategy for role in self._roles]

    def state(self) -> object:
        """For a snapshot."""
        return self._world, list(map(state_of, self.strategies))

    def set_state(self, state: Any) -> None:
        """The reverse of `state`."""
        self._world, states = state
        for strategy, own in zip(self.strategies, states, strict=True):
            set_state_of(strategy, own)

    def act(self) -> None:
        """Let each give its commands for the coming step."""
        with users_code("strategy", self._world):
            for role in self._roles:
                role.strategy.simulation_step()
                if isinstance(role.strategy, Driver):  # A subclass need not have called it.
                    Driver.simulation_step(role.strategy)

    def tell(self, callback: str, *arguments: Any) -> None:
        """Call it on each."""
        with users_code("strategy", self._world):
            for role in self._roles:
                getattr(role.strategy, callback)(*arguments)

    def _fill(
        self, asked: StrategySettings, choice: type[Strategy] | Strategy | None, *key: str | int
    ) -> StrategySettings:
        if any(asked == role.settings for role in self._roles):
            return asked
        settings, choice = load_strategy(asked, choice, key)
        if all(settings != role.settings for role in self._roles):
            strategy = choice if isinstance(choice, Strategy) else new_instance(choice)
            self._roles.append(_Role(settings, strategy))
        return settings


def _short(settings: StrategySettings) -> str:
    return settings.name.rpartition(":")[2]
