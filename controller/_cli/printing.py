"""Everything that reaches the terminal. Users' text is never read as markup."""

import contextlib
import re
import sys
import time
from collections.abc import Iterator

from controller._results.headlines import describe, headlines
from controller._results.published import paper_flow
from controller._results.summary import Summary
from controller._run.run import Progress
from controller._scenario import Scenario

_LOG_LINES = 10


def say(text: str) -> None:
    """A line of results."""
    print(printable(text), flush=True)


def complain(text: str) -> None:
    """A line that is not a result."""
    print(printable(text), file=sys.stderr, flush=True)


def progress_bar(unit: str) -> contextlib.AbstractContextManager[Progress]:
    """A live bar on a terminal, and about ten plain lines in a log."""
    return _bar(unit) if sys.stderr.isatty() else contextlib.nullcontext(_Log(unit))


@contextlib.contextmanager
def _bar(unit: str) -> Iterator[Progress]:
    from rich import console, progress

    bar = progress.Progress(
        *(progress.BarColumn(), progress.MofNCompleteColumn(), unit, progress.TimeRemainingColumn(), "left"),
        console=console.Console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        speed_estimate_period=3600,
    )

    def update(done: int, total: int) -> None:
        if not bar.tasks:  # Only now, so that resumed runs do not count towards the pace.
            bar.add_task("", total=total, completed=done)
        bar.update(bar.tasks[0].id, completed=done)

    with bar:
        yield update


class _Log:
    def __init__(self, unit: str) -> None:
        self._unit, self._lines = unit, 0
        self._first: tuple[int, float] | None = None

    def __call__(self, done: int, total: int) -> None:
        first, since = self._first = self._first or (done, time.monotonic())
        left_s = (time.monotonic() - since) * (total - done) / max(done - first, 1)
        lines, self._lines = self._lines, done * _LOG_LINES // total
        if self._lines > lines and left_s > 2:
            complain(f"{done}/{total} {self._unit}, {left_s:.0f} s left")


def print_run(scenario: Scenario, summary: Summary) -> None:
    """The headline figures."""
    say(f"{summary.name}: {describe(scenario, summary)}")
    for name, value, remark in headlines(scenario, summary):
        say(f"  {name:<16} {value:<14} {remark}".rstrip())
    for warning in summary.warnings:
        say(f"Warning: {warning}")
    if paper_flow(scenario, summary) and not scenario.note:
        say("The scenario fitted comes closer to the paper's table: make sim SCENARIO=fitted")


def printable(text: str) -> str:
    """Without control codes, or characters that the terminal's encoding lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text).encode(encoding, "replace").decode(encoding)
