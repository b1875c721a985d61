"""The line between two directions over space and time, beside each direction's speed."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure

from controller._report.history import History
from controller._report.recording import Digest
from controller._report.style import SPEED_MAP, WIDTH_IN, Picture
from controller._results.headlines import DIRECTIONS


def divider(histories: list[History], digests: Mapping[int, Digest], end_s: float) -> Picture:
    """`digests` has, by direction, those that were recorded. All positions are the first direction's."""
    figure = Figure((WIDTH_IN, 0.6 + 1.9 * (1 + len(digests))))
    panels = list(figure.subplots(1 + len(digests), sharex=True, squeeze=False)[:, 0])
    length_m = histories[0].scenario.road.length_m
    _draw_widths(figure, panels[1 if 0 in digests else 0], histories[0], end_s)
    fastest = max((np.nanmax(digest.speed_map[0]) for digest in digests.values()), default=0)
    for direction, digest in digests.items():
        axes = panels[-1 if direction else 0]
        speeds, span_s = digest.speed_map
        rows = speeds.T[::-1] if direction else speeds.T
        frame = {"extent": (0, span_s, 0, length_m), "origin": "lower", "aspect": "auto"}
        image = axes.imshow(rows, SPEED_MAP, vmin=0, vmax=fastest, interpolation="none", **frame)
        axes.set_title(
            f"{DIRECTIONS[direction]}, which drives {'down' if direction else 'up'}", loc="left", size=9
        )
        figure.colorbar(image, label="Speed (m/s)", pad=0.02)
    for axes in panels:
        axes.set(ylabel="Position (m)", xlim=(0, end_s or 1))
        axes.grid(False)
    panels[-1].set_xlabel("Time (s)")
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
