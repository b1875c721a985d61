"""The figure of what was done to the road, and of the queues."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from controller._report.spans import Span
from controller._report.style import COLOURS, WIDTH_IN, Picture

_PANELS = {
    "ramp_rate": "Ramp rate (veh/h)",
    "speed_limit": "Speed limit (m/s)",
    "closure": "Closed width (m)",
}
_LONGEST_NAME = 24


def controls(spans: list[Span], queues: dict[str, list[tuple[float, int]]], end_s: float) -> list[Picture]:
    """A panel for each kind of control that was used, and one for the queues. With neither, no picture."""
    kinds = [kind for kind in _PANELS if any(span.kind == kind for span in spans)]
    count = len(kinds) + bool(queues)
    if not count:
        return []
    figure = Figure((WIDTH_IN, 0.6 + 1.6 * count))
    panels = list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
    for axes, kind in zip(panels, kinds, strict=False):
        _draw(axes, _PANELS[kind], _lines([span for span in spans if span.kind == kind]))
    if queues:
        lines = {name: [*points, (end_s, points[-1][1])] for name, points in queues.items()}
        _draw(panels[-1], "Queue, every 5 s (veh)", lines)
    panels[-1].set(xlabel="Time (s)", xlim=(0, end_s))
    figure.align_ylabels()
    caption = "The road's controls while they were in force, and the queues." if kinds else "The queues."
    return [Picture("controls", caption, figure)]


def _lines(spans: list[Span]) -> dict[str, list[tuple[float, float]]]:
    """By ramp or stretch, with a break wherever nothing held."""
    lines: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for span in sorted(spans, key=lambda span: span.from_s):
        line = lines[span.name if span.kind == "ramp_rate" else f"{span.start_m:,.0f} to {span.end_m:,.0f} m"]
        if line and line[-1][0] != span.from_s:
            line.append((line[-1][0], float("nan")))
        line += [(span.from_s, span.value), (span.until_s, span.value)]
    return lines


def _draw(axes: Axes, title: str, lines: Mapping[str, Sequence[tuple[float, float]]]) -> None:
    for points, colour in zip(lines.values(), cycle(COLOURS)):
        axes.step(*zip(*points, strict=True), where="post", color=colour, clip_on=False)
    axes.set_ylabel(title)
    axes.set_ylim(0, 1.1 * max(axes.dataLim.ymax, 1))
    if len(lines) <= len(COLOURS):
        names = [name[:_LONGEST_NAME] for name in lines]
        axes.legend(axes.lines, names, loc="center left", bbox_to_anchor=(1, 0.5))
