"""Everything that can refuse a run, before any file is written."""

from dataclasses import dataclass
from typing import cast

from controller._api import Strategy
from controller._errors import InputError
from controller._road import Fleet, Road
from controller._road.fleet import new_fleet
from controller._road.placement import check_width, place_on_ring
from controller._safety.shield import Shield
from controller._scenario import Scenario, load_scenario
from controller._strategies.lanes import Lanes
from controller._strategies.loading import Choice, load_strategy
from fda_ext._solver import chosen_kernel


@dataclass(frozen=True)
class Setup:
    """A run that is ready to start. `lanes` is set where SUMO's own drivers drive."""

    scenario: Scenario
    strategy: Strategy
    road: Road
    fleet: Fleet
    shield: Shield
    lanes: int | None
    kernel: str

    @property
    def shielded(self) -> bool:
        """Whether the shield corrects commands."""
        return self.scenario.safety.shield


def set_up(scenario: Scenario, choice: Choice = None) -> Setup:
    """Raises InputError."""
    scenario, strategy = load_strategy(scenario, choice)
    try:
        kernel = chosen_kernel()
    except ValueError as error:
        raise InputError(str(error)) from None
    road = Road(scenario.road)
    check_width(scenario, road)
    lanes = cast(int, scenario.strategy.parameters["lanes"]) if isinstance(strategy, Lanes) else None
    if lanes and not (road.is_ring and road.is_plain):
        raise InputError("the strategy lanes runs only on a ring of one width")
    if lanes:  # SUMO's own drivers take no commands, so there is nothing to shield.
        scenario = load_scenario(scenario, {"safety.shield": False})
    fleet = place_on_ring(scenario, road, lanes) if scenario.is_placed else new_fleet()
    shield = Shield(road, scenario.step_s, scenario.safety.braking_mps2, scenario.safety.lateral_braking_mps2)
    return Setup(scenario, strategy, road, fleet, shield, lanes, kernel)
