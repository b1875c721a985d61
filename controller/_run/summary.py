"""Gathers a run's summary from its parts."""

import functools
import platform
from importlib.metadata import version
from typing import Any

from controller._results.recorder import Recorder
from controller._results.summary import Summary
from controller._results.warnings import warnings_about
from controller._run.direction import Direction
from controller._run.journeys import Journeys
from controller._run.setup import Setup

version_of = functools.cache(version)


def summarise(setup: Setup, directions: list[Direction], wall_time_s: float, failed: bool) -> Summary:
    """Of the steps taken so far, in these directions together."""
    first = directions[0]
    scenario = first.world.scenario
    journeys = [direction.turnover.journeys for direction in directions]
    figures: dict[str, Any] = Recorder.figures([direction.recorder for direction in directions])
    figures |= Journeys.figures(journeys)
    if len(first.setup.fleet) == len(first.world.fleet) > 0:
        figures["density_veh_per_km"] = len(first.setup.fleet) * 1000 / scenario.road.length_m
    figures["partial"] |= failed
    if len(directions) > 1:
        figures["by_direction"] = [summarise(setup, [each], wall_time_s, failed) for each in directions]
    spent_s = sum(each.recorder.driven_s + each.turnover.journeys.queued_s for each in directions)
    summary = Summary(
        format_version=1,
        name=scenario.name,
        strategy=first.setup.cast.name,
        seed=scenario.seed,
        warmup_s=round(scenario.warmup_steps * scenario.step_s, 3),
        vehicles_demanded=sum(each.turnover.journeys.entered + each.turnover.waiting for each in directions),
        total_time_spent_veh_h=spent_s / 3600,
        wall_time_s=wall_time_s,
        time_split_s=dict(first.world.stopwatch.whole_run_s),
        kernel=setup.kernel,
        backend=setup.simulator.backend,
        versions={
            "lanefree": version_of("lanefree"),
            **setup.simulator.versions,
            "python": platform.python_version(),
            "numpy": version_of("numpy"),
        },
        **figures,
    )
    return summary.model_copy(update={"warnings": _warnings(setup, directions, summary)})


def _warnings(setup: Setup, directions: list[Direction], summary: Summary) -> list[str]:
    if summary.by_direction:
        first, opposite = (own.warnings for own in summary.by_direction)
        return [*first, *(f"In the opposite direction: {text}" for text in opposite if text not in first)]
    (direction,) = directions
    warnings = warnings_about(direction.world.scenario, summary, direction.recorder.standstills)
    if not summary.partial:
        warnings += direction.incidents.warnings()
        warnings += [
            f"The closure from {change.start_m:g} to {change.end_m:g} m, asked for at {change.asked_s:g} s, "
            "did not take effect: vehicles were still in it at the end."
            for change in direction.control.unfinished()
        ]
    return warnings + setup.simulator.warnings()
