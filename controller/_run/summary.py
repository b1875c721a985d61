"""Gathers a run's summary from its parts."""

import functools
import platform
from importlib.metadata import version
from typing import Any

from controller._results.recorder import Recorder
from controller._results.summary import Summary
from controller._results.warnings import warnings_about
from controller._run.loop import Loop
from controller._run.setup import Setup

_version = functools.cache(version)


def summarise(setup: Setup, loop: Loop, recorder: Recorder, wall_time_s: float, failed: bool) -> Summary:
    """Of the steps taken so far."""
    scenario = setup.scenario
    figures: dict[str, Any] = recorder.figures() | loop.turnover.journeys.figures()
    if len(setup.fleet) == len(loop.world.fleet) > 0:
        figures["density_veh_per_km"] = len(setup.fleet) * 1000 / scenario.road.length_m
    figures["partial"] |= failed
    summary = Summary(
        format_version=1,
        name=scenario.name,
        strategy=setup.cast.name,
        seed=scenario.seed,
        warmup_s=round(scenario.warmup_steps * scenario.step_s, 3),
        vehicles_demanded=loop.turnover.journeys.entered + loop.turnover.waiting,
        total_time_spent_veh_h=(recorder.driven_s + loop.turnover.journeys.queued_s) / 3600,
        wall_time_s=wall_time_s,
        time_split_s=dict(loop.world.stopwatch.whole_run_s),
        kernel=setup.kernel,
        backend=setup.simulator.backend,
        versions={
            "lanefree": _version("lanefree"),
            **setup.simulator.versions,
            "python": platform.python_version(),
            "numpy": _version("numpy"),
        },
        **figures,
    )
    warnings = warnings_about(scenario, summary, recorder.standstill_s)
    if not summary.partial:
        warnings += loop.incidents.warnings()
        warnings += [
            f"The closure from {change.start_m:g} to {change.end_m:g} m, asked for at {change.asked_s:g} s, "
            "did not take effect: vehicles were still in it at the end."
            for change in loop.control.unfinished()
        ]
    warnings += setup.simulator.warnings()
    return summary.model_copy(update={"warnings": warnings})
