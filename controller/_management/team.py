"""The managers of a run, and when each is called."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import Field

from controller._api import Seat, World
from controller._api.user_code import (
    checked_parameters,
    class_named,
    new_instance,
    set_state_of,
    state_of,
    users_code,
)
from controller._errors import InputError
from controller._management.alinea import Alinea
from controller._management.boundary import Boundary
from controller._management.manager import Manager
from controller._management.shipped import Shipped
from controller._management.speed_control import SpeedControl
from controller._scenario import Scenario
from controller._scenario.managers import ManagerSettings

_SHIPPED: dict[str, type[Manager]] = {"alinea": Alinea, "boundary": Boundary, "speed_control": SpeedControl}
_USUAL_INTERVAL_S = 30.0


@dataclass
class _Member:
    settings: ManagerSettings
    manager: Manager
    due_s: float = 0.0


class Team:
    """They act in the order of the scenario's list. Raises InputError."""

    def __init__(self, scenario: Scenario) -> None:
        self._members = [_hired(scenario, place) for place in range(len(scenario.managers))]
        # With all their parameters written in.
        self.settings = tuple(member.settings for member in self._members)

    def seat(self, world: World) -> None:
        """Give each its place in a new run."""
        self._world = world
        no_class = np.zeros(len(world.scenario.vehicles.classes), bool)
        for member in self._members:
            manager, parameters = member.manager, member.settings.parameters
            manager._world, manager._seat = world, Seat(no_class, parameters)
            if world.directions:
                opposite = world.directions[1 - world.scenario.direction]
                manager._opposite = other = Shipped()
                other._world, other._seat, other._opposite = opposite, Seat(no_class, parameters), manager

    @property
    def managers(self) -> list[Manager]:
        """In their order."""
        return [member.manager for member in self._members]

    def state(self) -> object:
        """For a snapshot."""
        return self._world, [(member.due_s, state_of(member.manager)) for member in self._members]

    def set_state(self, state: Any) -> None:
        """The reverse of `state`."""
        self._world, states = state
        for member, (due_s, own) in zip(self._members, states, strict=True):
            member.due_s = due_s
            set_state_of(member.manager, own)

    def act(self) -> None:
        """Call those whose time has come."""
        time_s = self._world.time_s + 1e-9
        for member in self._members:
            if member.due_s <= time_s:
                interval_s = member.manager.parameters["interval_s"]
                member.due_s = (math.floor(time_s / interval_s) + 1) * interval_s
                with users_code(f"manager {member.settings.name.rpartition(':')[2]}", self._world):
                    member.manager.manage()


def _hired(scenario: Scenario, place: int) -> _Member:
    asked = scenario.managers[place]
    kind = class_named(asked.name, Manager, _SHIPPED)
    if kind.manage is Manager.manage:
        raise InputError(f"the manager {kind.__name__} has no method manage(), so it would do nothing")
    # One that declares no parameters takes whatever it is given.
    defaults = dict(dict.fromkeys(asked.parameters) if kind.defaults is None else kind.defaults)
    interval_s = (kind.defaults or {}).get("interval_s", _USUAL_INTERVAL_S)
    defaults["interval_s"] = Field(_USUAL_INTERVAL_S, gt=0)
    given = {"interval_s": interval_s} | asked.parameters
    parameters = checked_parameters(given, defaults, "manager", ("managers", place))
    if issubclass(kind, Shipped):
        try:
            kind.check(scenario, parameters)
        except ValueError as error:
            raise InputError(f"managers.{place} ({asked.name}): {error}") from None
    return _Member(ManagerSettings(name=asked.name, parameters=parameters), new_instance(kind))
