"""One run, from its scenario to its folder."""

import contextlib
import os
import platform
import tempfile
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from time import perf_counter
from typing import Any

from controller._errors import RunError, describe_os_error
from controller._results.folder import SUMMARY, SUMO, claim, write_atomically
from controller._results.recorder import Recorder
from controller._results.summary import Summary
from controller._run.loop import Loop
from controller._run.setup import Setup, set_up
from controller._run.signals import deferred_interrupts
from controller._scenario import Source, load_scenario
from controller._simulator import Installation, Simulator, WindowClosed, find_sumo
from controller._strategies.loading import Choice

Progress = Callable[[int, int], None]


def run(
    scenario: Source = "paper",
    out: str | os.PathLike[str] | None = None,
    *,
    strategy: Choice = None,
    backend: str | None = None,
    gui: bool = False,
    trajectories: bool = False,
    progress: Progress | None = None,
) -> Summary:
    """Run a scenario on SUMO, and save its results in the folder `out`, if given.

    `strategy` replaces the scenario's: a name, "FILE.py:CLASS", a Strategy class or an instance.
    `progress` is called with the steps done and their total. Raises InputError or RunError.
    A run that fails or is interrupted keeps what it has, marked as partial.
    """
    setup = set_up(load_scenario(scenario), strategy)
    sumo = find_sumo(setup.scenario.sumo, backend, gui)
    with tempfile.TemporaryDirectory() if out is None else contextlib.nullcontext(out) as folder:
        return carry_out(setup, sumo, Path(folder), trajectories, progress)


def carry_out(
    setup: Setup, sumo: Installation, folder: Path, trajectories: bool, progress: Progress | None
) -> Summary:
    """Run what has been checked."""
    started, scenario = perf_counter(), setup.scenario
    folder = folder.absolute()  # A strategy may change the working folder.
    simulator = Simulator(scenario, setup.road, sumo, folder / SUMO, setup.cast.lanes)
    claim(folder, scenario)
    try:
        with deferred_interrupts() as stop_if_asked:
            recorder = Recorder(folder, scenario, setup.road, simulator.detectors_m, trajectories)
            loop = Loop(setup, simulator, recorder)
            try:
                with recorder, contextlib.suppress(WindowClosed), simulator:
                    _drive(loop, stop_if_asked, progress)
            except BaseException:
                with contextlib.suppress(OSError):  # The first cause is the one to report.
                    _save_summary(folder, setup, sumo, loop, recorder, started, failed=True)
                raise
            return _save_summary(folder, setup, sumo, loop, recorder, started, failed=False)
    except OSError as error:
        raise RunError(f"cannot write to {folder}: {describe_os_error(error)}") from None


def _drive(loop: Loop, stop_if_asked: Callable[[], None], progress: Progress | None) -> None:
    steps = loop.world.scenario.steps
    loop.traffic.start()
    for done in range(1, steps + 1):
        stop_if_asked()
        loop.step()
        if progress:
            progress(done, steps)
    loop.finalize()


def _save_summary(
    folder: Path,
    setup: Setup,
    sumo: Installation,
    loop: Loop,
    recorder: Recorder,
    started: float,
    failed: bool,
) -> Summary:
    scenario = setup.scenario
    figures: dict[str, Any] = recorder.figures() | loop.traffic.journeys.figures()
    if len(setup.fleet) == len(loop.world.fleet) > 0:
        figures["density_veh_per_km"] = len(setup.fleet) * 1000 / scenario.road.length_m
    figures["partial"] |= failed
    summary = Summary(
        format_version=1,
        name=scenario.name,
        strategy=setup.cast.name,
        seed=scenario.seed,
        warmup_s=round(scenario.warmup_steps * scenario.step_s, 3),
        vehicles_demanded=loop.traffic.demanded,
        wall_time_s=perf_counter() - started,
        time_split_s=loop.time_split_s,
        kernel=setup.kernel,
        backend=sumo.backend,
        versions={
            "lanefree": version("lanefree"),
            "sumo": sumo.version,
            "python": platform.python_version(),
            "numpy": version("numpy"),
        },
        **figures,
    )
    write_atomically(folder / SUMMARY, summary.model_dump_json(indent=2) + "\n")
    return summary
