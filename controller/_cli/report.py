"""lanefree report, lanefree animate. Both import late, to spare other commands matplotlib's start."""

from pathlib import Path
from typing import Annotated

import typer

from controller._cli.printing import say


def report(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="Several are overlaid.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Default: the folder, or for several a new one.")
    ] = None,
) -> None:
    """Write report.html, one file that works offline, and the figures."""
    from controller._report.report import write_report

    path, figures = write_report(folders, out or (folders[0] if len(folders) == 1 else None))
    say(f"Figures: {figures}")
    say(f"Report:  {path}")


def animate(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run that has trajectories.")],
    start: Annotated[float | None, typer.Option(metavar="S", help="Default: the end of the warm-up.")] = None,
    seconds: Annotated[float, typer.Option(metavar="S", help="Simulated seconds to show.")] = 24.0,
    vehicle: Annotated[int | None, typer.Option(metavar="ID", help="Default: the busiest overtaker.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE.gif", help="Default: DIR/animation.gif.")] = None,
) -> None:
    """Make a GIF that follows one vehicle."""
    from controller._report.animation import write_animation

    path = out or folder / "animation.gif"
    write_animation(folder, path, start, seconds, vehicle)
    say(f"Animation: {path}")
