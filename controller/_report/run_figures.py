"""The figures of one run."""

import numpy as np
from matplotlib.figure import Figure

from controller._report.recording import HISTOGRAM_EDGES, HISTOGRAMS, Digest
from controller._report.style import COLOURS, GREY, INK, WIDTH_IN, Picture
from controller._road import Array

_LABELS = {
    "vx_mps": "Speed (m/s)",
    "ax_mps2": "Acceleration (m/s²)",
    "jx_mps3": "Jerk (m/s³)",
    "y_m": "Lateral position (m)",
    "vy_mps": "Lateral speed (m/s)",
    "ay_mps2": "Lateral accel. (m/s²)",
    "jy_mps3": "Lateral jerk (m/s³)",
}


def longitudinal(digest: Digest) -> Picture:
    """Speed with both desired speeds, acceleration and jerk."""
    figure, trace = _traces(digest, "vx_mps", "ax_mps2", "jx_mps3"), digest.trace
    speed = figure.axes[0]
    speed.lines[0].set(label="Speed", zorder=3)
    speed.plot(trace["time_s"], trace["desired_speed_mps"], "--", color=COLOURS[2], label="Desired")
    if np.isfinite(trace["target_speed_mps"]).any():
        speed.plot(
            trace["time_s"], trace["target_speed_mps"], ":", color=COLOURS[1], label="Adaptive desired"
        )
    speed.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return Picture("longitudinal", f"Vehicle {digest.vehicle} along the road.", figure)


def lateral(digest: Digest) -> Picture:
    """Position between the road's edges, speed and acceleration."""
    figure, trace = _traces(digest, "y_m", "vy_mps", "ay_mps2"), digest.trace
    time, half = trace["time_s"], trace["width_m"] / 2
    figure.axes[0].fill_between(
        time, trace["y_m"] - half, trace["y_m"] + half, color=COLOURS[0], alpha=0.15, lw=0
    )
    edges = np.empty((2, len(time)))
    for moved_s in digest.history.moves_s:
        since = time >= moved_s
        edges[:, since] = digest.history.road_at(moved_s).edges_over(trace["x_m"][since], trace["x_m"][since])
    for edge in edges:
        figure.axes[0].plot(time, edge, color=INK)
    caption = f"Vehicle {digest.vehicle} across the road. The band is its body, between the road's edges."
    return Picture("lateral", caption, figure)


def histograms(digest: Digest) -> Picture:
    """Acceleration and jerk on both axes."""
    figure = Figure((WIDTH_IN, 4.4))
    grid = figure.subplots(2, 2, sharey=True)
    for axes, name, counts in zip(grid.flat, HISTOGRAMS, digest.histograms, strict=True):
        axes.set(xlabel=_LABELS[name], xlim=HISTOGRAM_EDGES[[0, -1]], ylim=(1e-3, 100), yscale="log")
        axes.stairs(100 * counts / max(counts.sum(), 1), HISTOGRAM_EDGES, fill=True, color=COLOURS[0])
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    figure.supylabel("Share of vehicle-steps (%)", size=9)
    return Picture(
        "histograms", "All vehicles after the warm-up. The outer bins hold all beyond them.", figure
    )


def detector_flow(limits_s: Array, flows: Array, warmup_s: float, paper: float | None) -> Picture:
    """Each loop, and their mean."""
    figure = Figure((WIDTH_IN, 3.2))
    axes = figure.add_subplot(xlabel="Time (s)", ylabel="Flow (veh/h)", xlim=(0, limits_s[-1]))
    axes.axvspan(0, warmup_s, color=GREY, alpha=0.12, lw=0, label="Warm-up")
    band = {"baseline": flows.min(axis=1), "fill": True, "alpha": 0.25, "color": COLOURS[0], "lw": 0}
    axes.stairs(flows.max(axis=1), limits_s, label="Range of the loops", **band)
    axes.stairs(flows.mean(axis=1), limits_s, baseline=None, color=COLOURS[0], lw=1.5, label="Mean")
    if paper:
        axes.axhline(paper, color=INK, ls="--", lw=1, label="Paper")
    axes.set_ylim(0, 1.08 * max(flows.max(), paper or 1))
    axes.yaxis.set_major_formatter("{x:,.0f}")
    figure.legend(loc="outside upper center", ncols=4)
    return Picture("detector_flow", "Flow over the induction loops.", figure)


def _traces(digest: Digest, *columns: str) -> Figure:
    figure = Figure((WIDTH_IN, 4.8))
    for axes, column in zip(figure.subplots(len(columns), sharex=True), columns, strict=True):
        axes.plot(digest.trace["time_s"], digest.trace[column], color=COLOURS[0], lw=1.1)
        axes.set_ylabel(_LABELS[column])
        axes.margins(x=0)
    figure.axes[-1].set_xlabel("Time (s)")
    figure.align_ylabels()
    return figure
