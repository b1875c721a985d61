"""The figures of one sweep, or of several overlaid."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from controller._report.style import COLOURS, INK, WIDTH_IN, Picture
from controller._results.published import PAPER_FLOWS, is_papers_road
from controller._results.spreadsheet import label
from controller._results.table import Point

Curves = dict[str, list[Point]]

_DENSITY = "Density (veh/km)"
_PANELS = {
    "flow_veh_per_h": "Flow (veh/h)",
    "time_gap_s": "Median time gap (s)",
    "collisions": "Collisions per run",
    "acceleration_x_p99_mps2": "Acceleration, p99 (m/s²)",
    "jerk_x_p99_mps3": "Jerk, p99 (m/s³)",
    "acceleration_y_p99_mps2": "Lateral acceleration, p99 (m/s²)",
}


def sweep_pictures(sweeps: Curves) -> Iterator[Picture]:
    """The fundamental diagram, flow against a varied key if all share one, and the other figures."""
    points = [point for sweep in sweeps.values() for point in sweep]
    key = next((key for key in points[0].varied if all(key in point.varied for point in points)), None)
    on_rings = any(point.runs[0].scenario.is_placed for point in points)
    # On an open road density is a result, so the varied key traces the curve.
    curves = _split(sweeps, lambda point: _others(point, None if on_rings else key))

    figure = Figure((WIDTH_IN, 4.4))
    axes = figure.add_subplot(xlabel=_DENSITY, ylabel=_PANELS["flow_veh_per_h"])
    names = _draw(axes, curves, _density, "flow_veh_per_h")
    if all(is_papers_road(point.runs[0].scenario) for point in points):
        axes.plot(
            *np.transpose(list(PAPER_FLOWS.items())), "s--", color=INK, ms=3.5, lw=1, mfc="white", zorder=1
        )
        names.append("Yanumula et al.")
        axes.set_ylim(0, max(axes.get_ylim()[1], 1.05 * max(PAPER_FLOWS.values())))
    axes.set_xlim(left=0)
    yield _finish(figure, names, "fundamental_diagram", "The fundamental diagram. Bars span the seeds.")

    if key:
        figure = Figure((WIDTH_IN, 4.4))
        axes = figure.add_subplot(xlabel=key, ylabel=_PANELS["flow_veh_per_h"])
        numeric = all(type(point.varied[key]) in (int, float) for point in points)
        by_key = _split(sweeps, lambda p: _others(p, key) + [f"{_density(p):.4g} veh/km"] * on_rings)
        names = _draw(
            axes, by_key, lambda p: p.varied[key] if numeric else label(p.varied[key]), "flow_veh_per_h"
        )
        if len(sweeps) == 1 and len(by_key) > 1 and numeric and len(points[0].varied) == 1:
            peaks = {p.varied[key]: _flow(p) for p in sorted(points, key=_flow)}
            axes.plot(*np.transpose(sorted(peaks.items())), color=INK, lw=6, alpha=0.2, zorder=1)
            names.append("The peak over densities")
        yield _finish(figure, names, "varied", f"Flow against {key}.")

    figure = Figure((WIDTH_IN * 1.45, 5.8))
    for axes, (name, title) in zip(figure.subplots(2, 3, sharex=True).flat, _PANELS.items(), strict=True):
        names = _draw(axes, curves, _density, name)
        axes.set_title(title, size=9, loc="left")
    figure.supxlabel(_DENSITY, size=9)
    yield _finish(figure, names, "comparison", "What the flow costs: time gap, collisions and comfort.")


def _density(point: Point) -> float:
    return point.mean("density_veh_per_km") or 0


def _flow(point: Point) -> float:
    return point.mean("flow_veh_per_h") or 0


def _others(point: Point, left_out: str | None) -> list[str]:
    return [f"{key} = {label(value)}" for key, value in point.varied.items() if key != left_out]


def _split(sweeps: Curves, describe: Callable[[Point], list[str]]) -> Curves:
    curves = defaultdict(list)
    for name, points in sweeps.items():
        for point in points:
            curves[", ".join([name, *describe(point)])].append(point)
    return curves


def _draw(axes: Axes, curves: Curves, x: Callable[[Point], object], figure: str) -> list[str]:
    """A line per curve, with bars from the least to the most. Returns their names."""
    looks = zip(itertools.cycle(COLOURS), itertools.cycle("os^Dv"))
    for points, (colour, marker) in zip(curves.values(), looks, strict=False):
        values = [point.values(figure) or [np.nan] for point in points]
        places, means = np.array([x(point) for point in points]), np.array([np.mean(v) for v in values])
        axes.plot(places, means, color=colour, marker=marker, ms=3.5, clip_on=False)
        axes.vlines(places, list(map(min, values)), list(map(max, values)), color=colour, lw=1)
        for end in (min, max):
            axes.scatter(places, list(map(end, values)), 40, colour, marker="_", linewidths=1)
    highest = max(axes.get_ylim()[1], 1.05 * axes.dataLim.ymax)
    axes.set_ylim(0, max(highest, 1) if figure == "collisions" else highest)
    axes.yaxis.set_major_formatter("{x:,g}")
    return list(curves)


def _finish(figure: Figure, names: list[str], stem: str, caption: str) -> Picture:
    shown = [name if len(name) <= 70 else f"{name[:69]}…" for name in names[:24]]
    per_row = max(1, int(figure.get_figwidth() * 13) // (max(map(len, shown)) + 6))
    figure.legend(figure.axes[0].lines[: len(shown)], shown, loc="outside upper center", ncols=per_row)
    return Picture(stem, caption, figure)
