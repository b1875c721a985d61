"""lanefree sweep"""

import math
from pathlib import Path
from typing import Annotated

import typer

from controller._cli import options
from controller._cli.printing import complain, print_sweep, progress_bar, say
from controller._cli.report import report as write_report
from controller._errors import InputError, RunError
from controller._results.folder import new_numbered_folder, refuse_if_taken
from controller._results.table import gather
from controller._scenario import load_scenario, parse_list
from controller._sweep.expect import expected_flows, moved
from controller._sweep.folder import default_folder
from controller._sweep.grid import DENSITY, plan_grid
from controller._sweep.sweep import carry_out


def sweep(
    scenario: options.ScenarioName = "paper",
    densities: Annotated[
        str | None, typer.Option(metavar="50,100,...", help="Default: the paper's ten.")
    ] = None,
    seeds: Annotated[int, typer.Option(metavar="COUNT", help="Counting up from the scenario's seed.")] = 5,
    vary: Annotated[
        list[str] | None, typer.Option(metavar="KEY=A,B,C", help="Vary any key. Repeatable.")
    ] = None,
    duration: options.Duration = None,
    warmup: options.Warmup = None,
    sets: options.Sets = None,
    strategy: options.StrategyName = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="Runs at once. Default: all cores.")] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    expect: Annotated[
        Path | None, typer.Option(metavar="RUNS.csv", help="Fail if flows move from these.")
    ] = None,
    tolerance: Annotated[float, typer.Option(metavar="PERCENT", help="How far they may move.")] = 2.0,
    report: options.Report = False,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Resumed if it holds this sweep.")] = None,
) -> None:
    """Run many densities, settings and seeds, and tabulate the flows."""
    if not 0 <= tolerance < math.inf:
        raise InputError(f"--tolerance is {tolerance}, but must be a percentage of 0 or more")
    changes = options.overrides(sets, strategy, duration_s=duration, warmup_s=warmup)
    lists = [parse_list(text, "--vary") for text in vary or []]
    lists += [parse_list(f"{DENSITY}={densities}", "--densities")] if densities is not None else []
    options.once_each([*changes.items(), *lists])
    lists += [(DENSITY, [changes[DENSITY]])] if DENSITY in changes else []
    grid = plan_grid(load_scenario(scenario, changes), None, seeds, dict(lists))
    expected = expected_flows(expect, grid) if expect else None
    # A check must run afresh: resumed, it would miss a change in a file that the strategy imports.
    if expect and out:
        refuse_if_taken(out)
    folder = out or (
        new_numbered_folder(default_folder(grid).name + "-check") if expect else default_folder(grid)
    )

    try:
        with progress_bar("runs") as progress:
            runs, failure = carry_out(grid, folder, jobs, scheduler, progress)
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
