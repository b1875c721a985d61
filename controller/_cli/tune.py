"""lanefree tune. It imports late, to spare other commands that time."""

from pathlib import Path
from typing import Annotated

import typer

from controller._cli import options
from controller._cli.importing import source
from controller._cli.printing import complain, progress_bar, say
from controller._cli.report import report as write_report
from controller._errors import InputError, RunError
from controller._results.folder import BEST, SEARCH


def tune(
    scenario: options.ScenarioName = "paper",
    keys: Annotated[
        list[str] | None, typer.Option("--key", metavar="KEY=LOW:HIGH", help="Search this range. Repeatable.")
    ] = None,
    match: Annotated[str | None, typer.Option(metavar="paper|FILE.csv", help="Fit flows by density.")] = None,
    maximize: Annotated[
        str | None, typer.Option(metavar="FIELD", help="Or raise this figure of the summary.")
    ] = None,
    require: Annotated[
        list[str] | None, typer.Option(metavar="'FIELD<=N'", help="In every run. Repeatable.")
    ] = None,
    trials: Annotated[int, typer.Option(metavar="N", help="Settings to try.")] = 40,
    densities: options.Densities = None,
    seeds: options.Seeds = 1,
    vary: options.Vary = None,
    duration: options.Duration = None,
    warmup: options.Warmup = None,
    sets: options.Sets = None,
    strategy: options.StrategyName = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    report: options.Report = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Resumed if it holds this search.")] = None,
) -> None:
    """Search for the settings that match given flows, or that maximise a figure."""
    from controller._cli.tables import print_search
    from controller._sweep.folder import default_folder
    from controller._sweep.goals import Goal
    from controller._sweep.grid import MAX_RUNS, base_scenario
    from controller._sweep.tune import plan_search
    from controller._sweep.tune import tune as search_for_settings
    from controller._sweep.workers import hired

    if not 1 <= trials <= MAX_RUNS:
        raise InputError(f"--trials is {trials}, but must be 1 to {MAX_RUNS:,}")
    changes = options.overrides(sets, strategy, duration_s=duration, warmup_s=warmup)
    axes = options.axes(vary, densities, changes)
    base = base_scenario(source(scenario), changes, axes)
    plan = plan_search(base, axes, seeds, keys or [], Goal.parse(match, maximize, base), require or [])
    folder = out or default_folder("tune", plan.grid, plan.settings)
    try:
        with hired(jobs, scheduler, plan.grid.strategy_hashes) as workers, progress_bar("runs") as progress:
            search, runs = search_for_settings(plan, trials, folder, workers, progress)
    except KeyboardInterrupt:
        complain(f"interrupted; the finished runs are in {folder}. Repeat the command to resume")
        raise typer.Exit(130) from None
    except RunError:
        if report and (folder / SEARCH).exists():
            write_report([folder])
        raise
    print_search(plan, search, runs)
    say(f"Best:    {folder / BEST}")
    if report:
        write_report([folder])
