"""The results of sweeps and searches, on the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table

from controller._cli.printing import printable, say
from controller._results.searches import Search
from controller._results.sweeps import SweepRun
from controller._results.table import Point, gather, mean_deviation, tabulate, warnings_of
from controller._sweep.tune import Plan


def print_sweep(points: list[Point]) -> None:
    """The table, never cut to fit the terminal."""
    headings, rows = tabulate(points)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True, pad_edge=False)
    for heading in headings:
        table.add_column(printable(heading), justify="right")
    for row in rows:
        table.add_row(*map(printable, row))
    Console(markup=False, emoji=False, highlight=False, width=10_000).print(table)
    if sentence := mean_deviation(points):
        say(sentence)
    for warning in warnings_of(points):
        say(warning)


def print_search(plan: Plan, search: Search, unseen: list[SweepRun]) -> None:
    """The best trial, and how it did on the unseen seeds."""
    assert search.best
    statuses = [trial.status for trial in search.trials]
    counts = ", ".join(f"{statuses.count(status)} {status}" for status in sorted(set(statuses)))
    say(f"Trial {search.best.number} is the best of {len(statuses)} ({counts}):")
    for key, value in search.best.values.items():
        say(f"  {key}: {value:g}")
    for what, first, score in (
        ("In the search", plan.scenario.seed, search.best.score),
        ("On unseen seeds", plan.scenario.seed + plan.seeds, search.unseen_score),
    ):
        seeds = f"seeds {first} to {first + plan.seeds - 1}" if plan.seeds > 1 else f"seed {first}"
        say(f"{what} ({seeds}): {search.describe(score)}")
    print_sweep(gather(unseen))
    for requirement in plan.requirements:
        if breach := requirement.breach([(run.scenario, run.summary) for run in unseen]):
            say(f"Warning: on unseen seeds {breach[1]}.")
