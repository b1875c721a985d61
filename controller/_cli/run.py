"""lanefree run"""

from pathlib import Path
from typing import Annotated

import typer

from controller._cli import options
from controller._cli.importing import source
from controller._cli.printing import complain, print_run, progress_bar, say
from controller._cli.report import report as write_report
from controller._errors import InputError
from controller._results.folder import SUMMARY, new_run_folder
from controller._run.options import Options
from controller._run.run import run_to_end
from controller._run.setup import set_up
from controller._run.simulation import start_simulation
from controller._scenario import load_scenario


def run(
    scenario: options.ScenarioName = "paper",
    density: Annotated[str | None, typer.Option(metavar="D", help="Vehicles per km of ring.")] = None,
    seed: Annotated[str | None, typer.Option(metavar="N", help="Of the fleet and its placement.")] = None,
    duration: options.Duration = None,
    warmup: options.Warmup = None,
    sets: options.Sets = None,
    strategy: options.StrategyName = None,
    backend: options.Backend = None,
    gui: Annotated[bool, typer.Option("--gui", help="Watch the run in sumo-gui.")] = False,
    trajectories: Annotated[
        bool, typer.Option("--trajectories", help="Save every vehicle's motion.")
    ] = False,
    plans: Annotated[
        str | None, typer.Option(metavar="FROM:TO", help="Also every plan, in these seconds.")
    ] = None,
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="Default: the cores that it is allowed.")
    ] = None,
    report: options.Report = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: a new folder in results.")] = None,
) -> None:
    """Run one scenario, and save its results."""
    changes = options.overrides(
        sets, strategy, density_veh_per_km=density, seed=seed, duration_s=duration, warmup_s=warmup
    )
    how = Options(trajectories or report, _window(plans), threads)
    asked = load_scenario(source(scenario), changes)
    setup = set_up(asked, backend=backend, gui=gui)
    if asked.safety.shield and not setup.scenario.safety.shield:
        complain(f"the shield is off: {setup.simulator.refuses_commands}")
    if "density_veh_per_km" in changes and not setup.scenario.is_placed:
        raise typer.BadParameter(
            "it applies to a ring; an open road takes --set demand.veh_per_h=N", param_hint="--density"
        )
    folder = out or new_run_folder(setup.scenario)
    place = folder.absolute()  # A strategy may change the working folder.
    try:
        with progress_bar("steps") as progress:
            summary = run_to_end(start_simulation(setup, place, how), progress)
    except KeyboardInterrupt:
        kept = f"; what was finished is in {folder}, marked as partial"
        complain(f"interrupted{kept}" if (place / SUMMARY).exists() else "interrupted")
        raise typer.Exit(130) from None
    print_run(setup.scenario, summary)
    if not summary.vehicles_demanded:
        complain("no vehicle was demanded; an open road takes demand.veh_per_h")
    say(f"Results: {folder}")
    if report:
        write_report([folder if folder.absolute() == place else place])


def _window(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        first, last = map(float, text.split(":"))
    except ValueError:
        raise InputError(f"--plans {text}: write it as FROM:TO in seconds, such as 300:310") from None
    return first, last
