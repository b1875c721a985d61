"""The figures of a search."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from controller._report.style import COLOURS, GREY, INK, WIDTH_IN, Picture
from controller._results.searches import Search
from controller._results.table import Point

_LOOKS = {
    "complete": ("o", COLOURS[0], "Complete"),
    "dropped": ("v", GREY, "Dropped early"),
    "unmet": ("x", COLOURS[1], "Requirement not met"),
}


def fit(search: Search, points: list[Point]) -> Picture:
    """The best settings on unseen seeds, beside the flows to match."""
    figure, field = Figure((WIDTH_IN, 4)), "flow_veh_per_h" if search.flows else search.figure
    axes = figure.add_subplot(xlabel="Density (veh/km)", ylabel="Flow (veh/h)" if search.flows else field)
    densities = [point.mean("density_veh_per_km") or 0 for point in points]
    axes.plot(
        densities,
        [point.mean(field) or 0 for point in points],
        "o-",
        color=COLOURS[0],
        ms=4,
        label="The best settings",
    )
    if search.flows:
        axes.plot(
            *np.transpose(search.flows), "s--", color=INK, ms=4, lw=1, mfc="white", zorder=1, label="To match"
        )
    axes.update_datalim([(0, 0)])
    axes.yaxis.set_major_formatter("{x:,g}")
    figure.legend(loc="outside upper center", ncols=2)
    return Picture("fit", "The best settings, on seeds that the search never saw.", figure)


def progress(search: Search) -> Picture:
    """Each trial's score, and the best so far."""
    figure = Figure((WIDTH_IN, 4))
    axes = figure.add_subplot(xlabel="Trial", ylabel="Mean deviation (%)" if search.flows else search.figure)
    for status, (marker, colour, name) in _LOOKS.items():
        if trials := [
            (t.number, t.score) for t in search.trials if t.status == status and t.score is not None
        ]:
            axes.plot(*zip(*trials, strict=True), marker, color=colour, ms=4, label=name)
    if lost := [trial.number for trial in search.trials if trial.score is None]:
        axes.plot(
            lost,
            [0.02] * len(lost),
            "|",
            color=INK,
            transform=axes.get_xaxis_transform(),
            label="Refused or failed",
        )
    scores = [t.score if t.status == "complete" else np.nan for t in search.trials]
    so_far = (np.fmin if search.flows else np.fmax).accumulate(np.array(scores, float))
    axes.step(range(len(scores)), so_far, where="post", color=COLOURS[0], lw=1, label="Best so far")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(loc="outside upper center", ncols=3)
    return Picture(
        "progress", "The search. A trial that ended early is scored on the runs that it got to.", figure
    )
