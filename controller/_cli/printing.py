"""Everything that reaches the terminal. Users' text is never read as markup."""

import contextlib
import re
import sys
from collections.abc import Iterator

from rich import box, progress
from rich.console import Console
from rich.table import Table

from controller._results.headlines import describe, headlines
from controller._results.published import paper_flow
from controller._results.summary import Summary
from controller._results.table import Point, mean_deviation, tabulate, warnings_of
from controller._run.run import Progress
from controller._scenario import Scenario

_LOG_LINES = 10


def say(text: str) -> None:
    """A line of results."""
    print(_printable(text), flush=True)


def complain(text: str) -> None:
    """A line that is not a result."""
    print(_printable(text), file=sys.stderr, flush=True)


@contextlib.contextmanager
def progress_bar(unit: str) -> Iterator[Progress]:
    """A live bar on a terminal, and about ten plain lines in a log."""
    console = Console(stderr=True)
    columns = (
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        unit,
        progress.TimeRemainingColumn(),
        "left",
    )
    bar = progress.Progress(
        *columns,
        console=console,
        transient=True,
        disable=not console.is_terminal,
        redirect_stdout=sys.stdout.isatty(),
        speed_estimate_period=3600,
    )

    def update(done: int, total: int) -> None:
        if not bar.tasks:  # Only now, so that resumed runs do not count towards the pace.
            bar.add_task("", total=total, completed=done)
        task = bar.tasks[0]
        new_tenth = done * _LOG_LINES // total > task.completed * _LOG_LINES // total
        bar.update(task.id, completed=done)
        if bar.disable and new_tenth and (task.time_remaining or 0) > 2:
            complain(f"{done}/{total} {unit}, {task.time_remaining:.0f} s left")

    with bar:
        yield update


def print_run(scenario: Scenario, summary: Summary) -> None:
    """The headline figures."""
    say(f"{summary.name}: {describe(scenario, summary)}")
    for name, value, remark in headlines(scenario, summary):
        say(f"  {name:<16} {value:<14} {remark}".rstrip())
    for warning in summary.warnings:
        say(f"Warning: {warning}")
    if paper_flow(scenario, summary) and not scenario.note:
        say("The scenario fitted comes closer to the paper's table: make sim SCENARIO=fitted")


def print_sweep(points: list[Point]) -> None:
    """The table, never cut to fit the terminal."""
    headings, rows = tabulate(points)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True, pad_edge=False)
    for heading in headings:
        table.add_column(_printable(heading), justify="right")
    for row in rows:
        table.add_row(*map(_printable, row))
    Console(markup=False, emoji=False, highlight=False, width=10_000).print(table)
    if sentence := mean_deviation(points):
        say(sentence)
    for warning in warnings_of(points):
        say(warning)


def _printable(text: str) -> str:
    """Without control codes, or characters that the terminal's encoding lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text).encode(encoding, "replace").decode(encoding)
