"""lanefree sweep. It imports late, to spare other commands that time."""

import math
from pathlib import Path
from typing import Annotated

import typer

from controller._cli import options
from controller._cli.importing import source
from controller._cli.printing import complain, progress_bar, say
from controller._cli.report import report as write_report
from controller._errors import InputError, RunError
from controller._results.folder import new_numbered_folder, refuse_if_taken


def sweep(
    scenario: options.ScenarioName = "paper",
    densities: options.Densities = None,
    seeds: options.Seeds = 5,
    vary: options.Vary = None,
    duration: options.Duration = None,
    warmup: options.Warmup = None,
    sets: options.Sets = None,
    strategy: options.StrategyName = None,
    backend: options.Backend = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    expect: Annotated[
        Path | None, typer.Option(metavar="RUNS.csv", help="Fail if flows move from these.")
    ] = None,
    tolerance: Annotated[float, typer.Option(metavar="PERCENT", help="How far they may move.")] = 2.0,
    report: options.Report = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Resumed if it holds this sweep.")] = None,
) -> None:
    """Run many densities, settings and seeds, and tabulate the flows. Default: the paper's ten densities."""
    from controller._cli.tables import print_sweep
    from controller._results.table import gather
    from controller._sweep.expect import expected_flows, moved
    from controller._sweep.folder import default_folder
    from controller._sweep.grid import plan_grid
    from controller._sweep.sweep import carry_out
    from controller._sweep.workers import hired

    if not 0 <= tolerance < math.inf:
        raise InputError(f"--tolerance is {tolerance}, but must be a percentage of 0 or more")
    changes = options.overrides(sets, strategy, duration_s=duration, warmup_s=warmup)
    grid = plan_grid(source(scenario), changes, None, seeds, options.axes(vary, densities, changes), backend)
    expected = expected_flows(expect, grid) if expect else None
    # A check must run afresh: resumed, it would miss a change in a file that the strategy imports.
    if expect and out:
        refuse_if_taken(out)
    folder = out or (
        new_numbered_folder(default_folder("sweep", grid).name + "-check")
        if expect
        else default_folder("sweep", grid)
    )

    try:
        with hired(jobs, scheduler, grid.strategy_hashes) as workers, progress_bar("runs") as progress:
            runs, failure = carry_out(grid, folder, workers, progress)
    except KeyboardInterrupt:
        complain(
            f"interrupted; the finished runs are in {folder}, marked as partial. Repeat the command to resume"
        )
        raise typer.Exit(130) from None
    if runs:
        print_sweep(gather(runs))
    say(f"Results: {folder}")
    if report and runs:
        write_report([folder])
    if failure:
        raise failure
    if expected:
        if lines := moved(runs, expected, tolerance):
            raise RunError("\n  ".join([f"flows moved by more than {tolerance:g}% from {expect}:", *lines]))
        say(f"All {len(runs)} flows are within {tolerance:g}% of {expect}.")
