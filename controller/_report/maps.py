"""Speed over space and time, with what was on the road; and the fundamental diagram of the same cells."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from controller._analysis.fields import Field
from controller._report.history import History
from controller._report.spans import Span
from controller._report.style import INK, SPEED_MAP, WIDTH_IN, Picture
from controller._results.events import SavedEvent
from controller._scenario import Scenario


class _Look(NamedTuple):
    """How one kind of span is drawn over the map, and in which unit its value is written."""

    name: str
    unit: str
    style: dict[str, Any]


_CLOSED = _Look("Closure", "", {"edgecolor": INK, "hatch": "xxxx", "linewidth": 0.8})
_LIMITED = _Look("Speed limit", "m/s", {"edgecolor": "#005ec4", "linewidth": 0.9})
_WIDENED = _Look(
    "Widened by the divider", "m wide", {"edgecolor": "#00704f80", "hatch": "/", "linewidth": 0.6}
)
_NARROWED = _Look(
    "Narrowed by the divider", "m wide", {"edgecolor": f"{INK}70", "hatch": "\\", "linewidth": 0.6}
)
_LABEL: dict[str, Any] = {"size": 7, "bbox": {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1}}
_DIAGRAM_CELL = 100, 30  # in metres and seconds; smaller cells hold too few vehicles


def congestion_map(field: Field, history: History, incidents: list[SavedEvent]) -> Picture:
    """Of one direction, in its own frame."""
    scenario, figure = history.scenario, Figure((WIDTH_IN, 4.4))
    axes = figure.add_subplot(xlabel="Time (s)", ylabel="Position (m)")
    image = draw_speeds(axes, field)
    image.set_clim(*_colour_limits(field, scenario))
    figure.colorbar(image, label="Speed (m/s)", pad=0.02, extend="both" if scenario.is_ring else "neither")
    keys = [*_mark_ramps(axes, scenario), *_mark_spans(axes, history, field.limits_s[-1])]
    if incidents:
        times_s, places_m = [event.time_s for event in incidents], [event.x_m for event in incidents]
        keys += axes.plot(times_s, places_m, "X", color=INK, mec="white", ms=8, label="Incident")
    if keys:
        figure.legend(handles=keys, loc="outside upper center", ncols=4, fontsize=8)
    caption = "Speed over space and time. Vehicles drive upwards, and a jam that grows moves downwards."
    return Picture("time_space", caption, figure)


def draw_speeds(axes: Axes, field: Field) -> AxesImage:
    """Time runs to the right. A cell that no vehicle entered stays white."""
    extent = (field.limits_s[0], field.limits_s[-1], 0, field.limits_m[-1])
    # The first cell has the usual size. A smaller one at the end is cut off by the axes.
    sizes = np.diff(field.limits_s[:2]).item(), field.limits_m[1]
    intervals, places = field.speed_mps.shape
    covered = (extent[0], extent[0] + intervals * sizes[0], 0, places * sizes[1])
    image = axes.imshow(
        field.speed_mps.T, SPEED_MAP, aspect="auto", origin="lower", extent=covered, interpolation="nearest"
    )
    axes.axis(extent)
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.grid(False)
    return image


def fastest_mps(field: Field) -> float:
    """For the top of a scale."""
    return float(np.nanmax(field.speed_mps, initial=1))


def on_one_scale(maps: dict[str, Picture]) -> list[Picture]:
    """Congestion maps by their runs' names, so that a colour means the same speed in all."""
    images = [picture.figure.axes[0].images[0] for picture in maps.values()]
    limits = [limit for image in images for limit in image.get_clim()]
    for image in images:
        image.set_clim(min(limits), max(limits))
    return [
        Picture(f"{picture.name}_{number}", f"{name}. {picture.caption}", picture.figure)
        for number, (name, picture) in enumerate(maps.items(), 1)
    ]


def fundamental_diagram(recorded: Field) -> Picture:
    """Flow against density, with a point for each cell."""
    field = recorded.in_cells(*_DIAGRAM_CELL)
    occupied = field.time_spent_s > 0
    if occupied.shape[1] > 2:  # Vehicles appear and vanish within the road's first and last cells.
        occupied[:, [0, -1]] = False
    figure = Figure((WIDTH_IN, 4.4))
    axes = figure.add_subplot(xlabel="Density (veh/km)", ylabel="Flow (veh/h)")
    points = axes.scatter(
        field.density_veh_per_km[occupied],
        field.flow_veh_per_h[occupied],
        c=field.speed_mps[occupied],
        cmap=SPEED_MAP,
        vmin=0,
        vmax=fastest_mps(recorded),
        s=14 if occupied.sum() < 3000 else 4,
        edgecolors=INK,
        linewidths=0.15,
        rasterized=True,
    )
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    figure.colorbar(points, label="Speed (m/s)", pad=0.02)
    caption = "The fundamental diagram. Each point is a cell of {} m and {} s.".format(*_DIAGRAM_CELL)
    return Picture("fundamental_diagram", caption, figure)


def _colour_limits(field: Field, scenario: Scenario) -> tuple[float, float]:
    """On a ring they span the speeds after the warm-up, which a standing start would else drown."""
    measured = field.speed_mps[field.limits_s[1:] > scenario.warmup_steps * scenario.step_s]
    if not scenario.is_ring or not np.isfinite(measured).any():
        return 0, fastest_mps(field)
    slowest, fastest = np.nanpercentile(measured, (0.5, 99.5))
    return max(min(slowest, fastest - 3), 0), max(fastest, 1)


def _mark_ramps(axes: Axes, scenario: Scenario) -> list[Artist]:
    """Beside the picture. Those that have room are named, and drawn across it. Returns the legend's keys."""
    road = scenario.road
    marks = [(ramp.start_m, name, "<") for name, ramp in road.entries.items()]
    marks += [(ramp.exit_m, name, ">") for name, ramp in road.exits.items()]
    named_m, beside = -np.inf, axes.get_yaxis_transform()
    size = 4 if len(marks) < 20 else 2.5
    for x, name, marker in sorted(marks):
        axes.plot(1.015, x, marker, color=INK, ms=size, transform=beside, clip_on=False)
        if x - named_m > road.length_m / 30:
            axes.axhline(x, color=INK, lw=0.5, ls=":")
            short = f"{name[:16]}…" if len(name) > 16 else name
            axes.text(1.035, x, short, size=7, va="center", transform=beside)
            named_m = x
    kinds = (("<", "On-ramp", road.entries), (">", "Off-ramp", road.exits))
    return [
        Line2D([], [], ls="", marker=marker, color=INK, ms=4, label=name)
        for marker, name, ramps in kinds
        if ramps
    ]


def _mark_spans(axes: Axes, history: History, end_s: float) -> list[Artist]:
    """Closures, limits and the divider's moves, where and while they held. Returns the legend's keys."""
    road = history.scenario.road
    lasting = [
        Span("speed_limit", "", limit.start_m, limit.end_m, limit.speed_mps, 0, end_s)
        for limit in road.speed_limits
        if limit.is_lasting
    ]
    moves = [span for span in history.spans if span.kind == "divider"]
    kinds = [
        (_CLOSED, [span for span in history.spans if span.kind == "closure"]),
        (_LIMITED, [span for span in (*lasting, *history.spans) if span.kind == "speed_limit"]),
        (_WIDENED, [span for span in moves if span.value > road.width_m + 0.01]),
        (_NARROWED, [span for span in moves if span.value < road.width_m - 0.01]),
    ]
    keys: list[Artist] = []
    for look, spans in kinds:
        if spans:
            boxes = [
                Rectangle((s.from_s, s.start_m), s.until_s - s.from_s, s.end_m - s.start_m) for s in spans
            ]
            axes.add_collection(PatchCollection(boxes, facecolor="none", **look.style), autolim=False)
            keys.append(Patch(facecolor="none", label=look.name, **look.style))
        for span in spans:
            has_room = (
                span.until_s - span.from_s > end_s / 8 and span.end_m - span.start_m > road.length_m / 20
            )
            if look.unit and has_room:
                _write_value(axes, span, look)
    return keys


def _write_value(axes: Axes, span: Span, look: _Look) -> None:
    """A limit's stands in its upper left corner, so that it does not hide a width."""
    text = f"{span.value:.3g} {look.unit}"
    if look is _LIMITED:
        axes.annotate(
            text, (span.from_s, span.end_m), (3, -3), textcoords="offset points", va="top", **_LABEL
        )
    else:
        middle = (span.from_s + span.until_s) / 2, (span.start_m + span.end_m) / 2
        axes.annotate(text, middle, ha="center", va="center", **_LABEL)
