"""The line between two directions over space and time, beside each direction's speed."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from controller._report.history import History
from controller._report.maps import draw_speeds, fastest_mps
from controller._report.recording import Recording
from controller._report.style import WIDTH_IN, Picture
from controller._results.headlines import DIRECTIONS


def divider(directions: list[Recording]) -> Picture:
    """All positions are the first direction's."""
    figure, end_s = Figure((WIDTH_IN, 6.3)), directions[0].summary.simulated_s
    first, widths, opposite = figure.subplots(3, sharex=True)
    _draw_widths(figure, widths, directions[0].history, end_s)
    fastest = max((fastest_mps(own.field) for own in directions if own.field), default=1)
    for axes, own, name in zip((first, opposite), directions, DIRECTIONS, strict=True):
        axes.set_title(
            f"{name}, which drives {'down' if own.scenario.direction else 'up'}", loc="left", size=9
        )
        if own.field:
            image = draw_speeds(axes, own.field)
            image.set_clim(0, fastest)
            figure.colorbar(image, label="Speed (m/s)", pad=0.02)
            if own.scenario.direction:
                left, right, _, top = image.get_extent()
                length_m = own.scenario.road.length_m
                image.set_extent((left, right, length_m, length_m - top))
    for axes in (first, widths, opposite):
        axes.set(ylabel="Position (m)", xlim=(0, end_s or 1), ylim=(0, directions[0].scenario.road.length_m))
        axes.grid(False)
    opposite.set_xlabel("Time (s)")
    caption = "The line between the directions. Red: the first has gained width. Blue: it has lost some."
    return Picture("divider", caption, figure)


def _draw_widths(figure: Figure, axes: Axes, history: History, end_s: float) -> None:
    widths = np.array([history.widths_at(time_s) for time_s in history.moves_s]).T
    road = history.scenario.road
    reach_m = max(np.abs(widths - road.width_m).max(), 1)
    places = np.linspace(0, road.length_m, len(widths) + 1)
    around_first = CenteredNorm(road.width_m, 1.3 * reach_m)
    mesh = axes.pcolormesh([*history.moves_s, end_s], places, widths, cmap="RdBu_r", norm=around_first)
    axes.set_title("The first direction's width", loc="left", size=9)
    figure.colorbar(mesh, label="Width (m)", pad=0.02)
