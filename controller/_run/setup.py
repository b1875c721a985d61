"""Everything that can refuse a run, before any file is written."""

import contextlib
import copy
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from controller._errors import InputError
from controller._management.schedule import Schedule
from controller._management.team import Team
from controller._road import Fleet, Road
from controller._road.fleet import new_fleet
from controller._road.placement import check_width, place_on_ring, set_moving
from controller._run.arrivals import sources_by_origin
from controller._safety.faults import FaultFinder
from controller._safety.shield import Shield
from controller._scenario import Scenario, load_scenario
from controller._scenario.overrides import plain
from controller._scenario.road import LEAST_OPENING_M
from controller._simulator import Simulator, simulator_for
from controller._strategies.cast import Cast
from controller._strategies.loading import Choice, name_of
from controller._vehicles import VehicleModel, model_for
from fda_ext._solver import chosen_kernel


@dataclass(frozen=True)
class DirectionSetup:
    """What each direction of the road has of its own."""

    scenario: Scenario
    cast: Cast
    managers: Team
    model: VehicleModel
    shield: Shield
    faults: FaultFinder
    fleet: Fleet

    def state(self) -> object:
        """What changes in these during a run, for a snapshot."""
        return self.cast.state(), self.managers.state(), self.shield.reaction_left

    def set_state(self, state: Any) -> None:
        """The reverse of `state`."""
        of_cast, of_managers, self.shield.reaction_left = state
        self.cast.set_state(of_cast)
        self.managers.set_state(of_managers)


@dataclass(frozen=True)
class Setup:
    """A run that is ready to start, and what it was made from."""

    asked: Scenario
    choice: Choice
    scenario: Scenario
    simulator: Simulator
    kernel: str
    directions: list[DirectionSetup]


def set_up(
    asked: Scenario,
    choice: Choice = None,
    backend: str | None = None,
    gui: bool = False,
    simulator: Simulator | None = None,
) -> Setup:
    """`choice` replaces the scenario's strategy, and `simulator` is one to use again. Raises InputError."""
    choice = plain(choice)
    scenario = asked if choice is None else load_scenario(asked, {"strategy.name": name_of(choice)})
    simulator_class = simulator_for(scenario, backend)
    casts = [Cast(simulator_class.adapted(scenario), choice)]
    scenario, teams = _with_managers(casts[0].scenario)
    casts += [Cast(opposite, _twin(choice)) for opposite in scenario.directions[1:]]
    try:
        kernel = chosen_kernel()
    except ValueError as error:
        raise InputError(str(error)) from None
    simulator = simulator or simulator_class(scenario, backend, gui)
    directions = []
    for own, cast, team in zip(scenario.directions, casts, teams, strict=True):
        with _naming_direction(own):
            model = model_for(own)
            fleet = model.prepared(_first_vehicles(own, cast, simulator))
            directions.append(DirectionSetup(own, cast, team, model, Shield(own), FaultFinder(own), fleet))
            _check_turned_start(directions[-1])
    return Setup(asked, choice, scenario, simulator, kernel, directions)


def _with_managers(scenario: Scenario) -> tuple[Scenario, list[Team]]:
    """Each direction's, and the scenario with all their parameters written in."""
    teams = []
    for own in scenario.directions:
        with _naming_direction(own):
            teams.append(Team(own))
    changes: dict[str, object] = {"managers": teams[0].settings}
    if scenario.opposite:
        changes["opposite"] = scenario.opposite.model_copy(update={"managers": teams[1].settings})
    return scenario.model_copy(update=changes), teams


def _twin(choice: Choice) -> Choice:
    """A strategy drives one direction, so the opposite gets a copy of an instance."""
    try:
        return copy.deepcopy(choice)
    except Exception as error:
        raise InputError(
            f"each direction needs a strategy of its own, and this instance cannot be copied ({error}); "
            "give its class"
        ) from None


def _first_vehicles(scenario: Scenario, cast: Cast, simulator: Simulator) -> Fleet:
    """Those that stand on a ring, once it is sure that the road can be driven."""
    road, formation = Road(scenario.road), simulator.formations[scenario.direction]
    check_width(scenario, road)
    _check_exits(scenario)
    Schedule(scenario).check(road, simulator)
    if not scenario.is_placed:
        return new_fleet()
    fleet = cast.with_drivers(place_on_ring(scenario, road, formation))
    return set_moving(scenario, road, fleet, formation) if scenario.vehicles.start == "moving" else fleet


def _check_turned_start(own: DirectionSetup) -> None:
    """A ring's vehicles are placed by x and y, but on a curve a straight body covers more than those say."""
    if own.scenario.has_bicycles and own.scenario.safety.shield:
        is_safe = own.shield.are_safe(Road(own.scenario.road), own.fleet)
        if not is_safe.all():
            raise InputError(
                f"unsafe start: vehicle {is_safe.argmin()} could not brake to a stop without touching "
                "another or leaving the road; lower density_veh_per_km, or give the curves larger radii"
            )


@contextlib.contextmanager
def _naming_direction(scenario: Scenario) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if scenario.direction:
            raise InputError(f"opposite: {error}") from None
        raise


def _check_exits(scenario: Scenario) -> None:
    """A user's own strategy may need less room than ours."""
    if all(":" in strategy.name for strategy in scenario.class_strategies) or scenario.is_ring:
        return
    needed = LEAST_OPENING_M + max(kind.length_m for kind in scenario.vehicles.classes)
    used = {
        s.flow.destination for sources in sources_by_origin(scenario).values() for s in sources if s.share
    }
    for name, ramp in scenario.road.exits.items():
        if name in used and ramp.opening_m < needed:
            raise InputError(
                f"road.{scenario.road.key_of(name)} is too short to be taken: it needs {needed:g} m from the "
                f"middle of its first taper to exit_m, and has {ramp.opening_m:g}; "
                f"move start_m to {ramp.start_m + ramp.opening_m - needed:g} or less"
            )
