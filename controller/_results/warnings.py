"""Says in words when a run that ended normally has failed at its purpose."""

from controller._results.standstills import Standstills
from controller._results.summary import Summary
from controller._scenario import Scenario

_STANDSTILL_S, _LONG_HALT_S = 10.0, 60.0
# Fewer than this many may just have arrived together.
_LONG_QUEUE = 10
_SHIELD_DRIVES_PERCENT = 50.0
_MANY_MISSED_SHARE = 0.05
# Beyond these a vehicle is no car or van.
_CAR_LENGTH_M, _CAR_WIDTH_M = 7.0, 2.3


def warnings_about(scenario: Scenario, summary: Summary, standstills: Standstills) -> list[str]:
    """For one direction."""
    s, warnings = summary, []
    if s.collisions:
        warnings.append(
            f"Vehicles collided {_times(s.collisions)} and drove on, so the flow is not that of real traffic."
        )
    if s.road_departures:
        warnings.append(f"Vehicles left the road {_times(s.road_departures)}.")
    warnings += _about_standing(scenario, summary, standstills)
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


def _about_standing(scenario: Scenario, summary: Summary, standstills: Standstills) -> list[str]:
    warnings, halt = [], standstills.longest_halt
    if (of_all_s := standstills.longest_of_all_s) >= min(_STANDSTILL_S, max(scenario.duration_s / 2, 2)):
        warnings.append(f"Traffic came to a standstill: nearly all vehicles stood for {of_all_s:g} s on end.")
    if halt.duration_s >= _LONG_HALT_S:
        warnings.append(
            f"Traffic stood still near {halt.x_m:,.0f} m: a vehicle there did not move for "
            f"{halt.duration_s:g} s, from {halt.from_s:g} s on."
        )
    waiting = sum(queue.vehicles for queue in standstills.queues.values())
    if waiting >= _LONG_QUEUE and waiting > (summary.vehicles_demanded or 0) / 2:
        longest = max(standstills.queues.values())
        warnings.append(
            f"Most of the demand never entered: {waiting:,} of {summary.vehicles_demanded:,} vehicles still "
            f"wait. The longest queue is at {longest.entrance!r}, and began at {longest.from_s:g} s."
        )
    return warnings


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count:,} times"
