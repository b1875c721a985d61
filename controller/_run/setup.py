"""Everything that can refuse a run, before any file is written."""

from dataclasses import dataclass

import numpy as np

from controller._errors import InputError
from controller._road import Fleet, Road
from controller._road.fleet import new_fleet
from controller._road.lanes import lanes_over
from controller._road.placement import check_width, place_on_ring, set_moving
from controller._run.arrivals import sources_by_origin
from controller._safety.shield import Shield
from controller._scenario import Scenario, load_scenario
from controller._scenario.road import LEAST_OPENING_M
from controller._strategies.cast import Cast
from controller._strategies.loading import Choice
from controller._vehicles import VehicleModel, model_for
from fda_ext._solver import chosen_kernel


@dataclass(frozen=True)
class Setup:
    """A run that is ready to start, and what it was made from."""

    asked: Scenario
    choice: Choice
    scenario: Scenario
    cast: Cast
    road: Road
    fleet: Fleet
    model: VehicleModel
    shield: Shield
    kernel: str

    @property
    def shielded(self) -> bool:
        """Whether the shield corrects commands."""
        return self.scenario.safety.shield


def set_up(asked: Scenario, choice: Choice = None) -> Setup:
    """Raises InputError."""
    cast = Cast(asked, choice)
    scenario = cast.scenario
    try:
        kernel = chosen_kernel()
    except ValueError as error:
        raise InputError(str(error)) from None
    road = Road(scenario.road)
    check_width(scenario, road)
    _check_exits(scenario)
    if cast.lanes:
        _check_lanes(scenario, road, cast.lanes)
    if cast.lanes:  # SUMO's own drivers take no commands, so there is nothing to shield.
        scenario = load_scenario(scenario, {"safety.shield": False})
    if cast.lanes and scenario.incidents:
        raise InputError("the strategy lanes cannot have incidents: SUMO's own drivers take no commands")
    fleet = (
        cast.with_drivers(place_on_ring(scenario, road, cast.lanes)) if scenario.is_placed else new_fleet()
    )
    if len(fleet) and scenario.vehicles.start == "moving":
        fleet = set_moving(scenario, road, fleet, cast.lanes)
    return Setup(asked, choice, scenario, cast, road, fleet, model_for(scenario), Shield(scenario), kernel)


def _check_lanes(scenario: Scenario, road: Road, count: int) -> None:
    if road.is_ring and not road.is_plain:
        raise InputError("on a ring, the strategy lanes needs one width throughout")
    if road.is_ring:
        return
    (through,) = lanes_over(scenario, road, count, np.zeros(1), np.full(1, road.length_m))
    if scenario.road.width_m / count < scenario.widest_m or not through:
        raise InputError(
            f"strategy.parameters.lanes is {count}, but then no lane is wide enough for the widest vehicle "
            f"({scenario.widest_m:g} m) all along the road"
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
