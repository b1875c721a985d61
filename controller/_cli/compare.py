"""lanefree compare. It imports late, to spare other commands matplotlib's start."""

from pathlib import Path
from typing import Annotated

import typer

from controller._cli.printing import say


def compare(
    folders: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Sweeps. The first is the baseline.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: a new folder in results/.")
    ] = None,
) -> None:
    """Pair the runs of sweeps by seed and setting, and give each difference with its 95% interval."""
    from controller._analysis import comparison
    from controller._analysis.findings import in_words
    from controller._report.comparison import write_comparison

    comparisons = comparison.compare(folders)
    table, figure = write_comparison(comparisons, out)
    for each in comparisons:
        for line in in_words(each):
            say(line)
        say("")
    say(f"Table:  {table}")
    say(f"Figure: {figure}")
