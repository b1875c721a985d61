"""Everything that can refuse a run, before any file is written."""

from dataclasses import dataclass

from controller._errors import InputError
from controller._management.schedule import Schedule
from controller._management.team import Team
from controller._road import Fleet, Road
from controller._road.fleet import new_fleet
from controller._road.placement import check_width, place_on_ring, set_moving
from controller._run.arrivals import sources_by_origin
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
class Setup:
    """A run that is ready to start, and what it was made from."""

    asked: Scenario
    choice: Choice
    scenario: Scenario
    cast: Cast
    managers: Team
    fleet: Fleet
    simulator: Simulator
    model: VehicleModel
    shield: Shield
    kernel: str

    @property
    def shielded(self) -> bool:
        """Whether the shield corrects commands."""
        return self.scenario.safety.shield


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
    simulator_class = simulator_for(scenario)
    cast = Cast(simulator_class.adapted(scenario), choice)
    managers = Team(cast.scenario)
    scenario = cast.scenario.model_copy(update={"managers": managers.settings})
    try:
        kernel = chosen_kernel()
    except ValueError as error:
        raise InputError(str(error)) from None
    road = Road(scenario.road)
    check_width(scenario, road)
    _check_exits(scenario)
    simulator = simulator or simulator_class(scenario, backend, gui)
    Schedule(scenario).check(road, simulator)
    fleet = new_fleet()
    if scenario.is_placed:
        fleet = cast.with_drivers(place_on_ring(scenario, road, simulator.formation))
        if scenario.vehicles.start == "moving":
            fleet = set_moving(scenario, road, fleet, simulator.formation)
    return Setup(
        asked,
        choice,
        scenario,
        cast,
        managers,
        fleet,
        simulator,
        model_for(scenario),
        Shield(scenario),
        kernel,
    )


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
