"""Everything that can refuse a run, before any file is written."""

from dataclasses import dataclass

from controller._errors import InputError
from controller._road import Fleet, Road
from controller._road.fleet import new_fleet
from controller._road.placement import check_width, place_on_ring
from controller._safety.shield import Shield
from controller._scenario import Scenario, load_scenario
from controller._strategies.cast import Cast
from controller._strategies.loading import Choice
from fda_ext._solver import chosen_kernel

# Besides its own length, a vehicle needs this much road to move onto an off-ramp.
_LEAST_OPENING_M = 70.0


@dataclass(frozen=True)
class Setup:
    """A run that is ready to start, and what it was made from."""

    asked: Scenario
    choice: Choice
    scenario: Scenario
    cast: Cast
    road: Road
    fleet: Fleet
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
    _check_exit(scenario)
    if cast.lanes and not (road.is_ring and road.is_plain):
        raise InputError("the strategy lanes runs only on a ring of one width")
    if cast.lanes:  # SUMO's own drivers take no commands, so there is nothing to shield.
        scenario = load_scenario(scenario, {"safety.shield": False})
    if cast.lanes and scenario.incidents:
        raise InputError("the strategy lanes cannot have incidents: SUMO's own drivers take no commands")
    fleet = (
        cast.with_drivers(place_on_ring(scenario, road, cast.lanes)) if scenario.is_placed else new_fleet()
    )
    return Setup(asked, choice, scenario, cast, road, fleet, Shield(road, scenario), kernel)


def _check_exit(scenario: Scenario) -> None:
    """A user's own strategy may need less room than ours."""
    ramp, needed = (
        scenario.road.off_ramp,
        _LEAST_OPENING_M + max(c.length_m for c in scenario.vehicles.classes),
    )
    ours = any(":" not in strategy.name for strategy in scenario.class_strategies)
    if ramp and ours and scenario.demand.exit_share and ramp.opening_m < needed:
        raise InputError(
            f"road.off_ramp is too short to be taken: it needs {needed:g} m from the middle of its first "
            f"taper to exit_m, and has {ramp.opening_m:g}; "
            f"move start_m to {ramp.start_m + ramp.opening_m - needed:g} or less"
        )
