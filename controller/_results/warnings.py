"""Says in words when a run that ended normally has failed at its purpose."""

from controller._results.summary import Summary
from controller._scenario import Scenario

_STANDSTILL_S = 10.0
_SHIELD_DRIVES_PERCENT = 50.0
_MANY_MISSED_SHARE = 0.05
# Beyond these a vehicle is no car or van.
_CAR_LENGTH_M, _CAR_WIDTH_M = 7.0, 2.3


def warnings_about(scenario: Scenario, summary: Summary, standstill_s: float) -> list[str]:
    """`standstill_s` is the longest time for which nearly all vehicles stood."""
    s, warnings = summary, []
    if s.collisions:
        warnings.append(
            f"Vehicles collided {_times(s.collisions)} and drove on, so the flow is not that of real traffic."
        )
    if s.road_departures:
        warnings.append(f"Vehicles left the road {_times(s.road_departures)}.")
    if standstill_s >= min(_STANDSTILL_S, max(scenario.duration_s / 2, 2)):
        warnings.append(
            f"Traffic came to a standstill: nearly all vehicles stood for {standstill_s:g} s on end."
        )
    if s.shield_percent > _SHIELD_DRIVES_PERCENT:
        warnings.append(
            f"The shield did most of the driving: it changed {s.shield_percent:.0f}% of the commands, "
            "so the figures say little about the strategy."
        )
    if s.missed_exits > _MANY_MISSED_SHARE * (bound := s.missed_exits + s.exits_taken):
        warnings.append(f"Many vehicles missed their exit: {s.missed_exits:,} of {bound:,}.")
    for kind in scenario.present_classes:
        if not kind.emission_class and (kind.length_m > _CAR_LENGTH_M or kind.width_m > _CAR_WIDTH_M):
            warnings.append(
                f"The class {kind.name!r} is far larger than a car, but its fuel and CO2 are a petrol car's; "
                "give it an emission_class, such as HBEFA4/RT_gt14-20t_Euro-VI_A-C."
            )
    return warnings


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count:,} times"
