"""A comparison's files: its table, and its figure."""

import math
import textwrap
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from controller._analysis.comparison import COLUMNS, Comparison, Difference, as_csv, describe_setting
from controller._analysis.findings import main_figures
from controller._errors import InputError
from controller._report.style import COLOURS, INK, WIDTH_IN, Picture, styled
from controller._results import folder as saved

_MOST_ROWS = 60
_PANELS_ABREAST = 2


def write_comparison(comparisons: list[Comparison], out: Path | None) -> tuple[Path, Path]:
    """Returns the table and the figure. The folder is a new one, if none is given."""
    out = out or saved.new_numbered_folder("comparison")
    table = out / saved.COMPARISON
    with saved.refusing_unwritable(out):
        out.mkdir(parents=True, exist_ok=True)
        if table.exists() and not table.read_bytes().startswith(",".join(COLUMNS).encode()):
            raise InputError(f"{table} was not written by lanefree compare; choose another folder")
        saved.write_atomically(table, as_csv(comparisons))
    with styled(), saved.writing(out):
        Picture(table.stem, "", _draw(comparisons)).save(out)
    return table, table.with_suffix(".png")


def _draw(comparisons: list[Comparison]) -> Figure:
    """A panel for each main figure, with a row for each folder and setting."""
    rows: dict[tuple[int, str], dict[str, Difference]] = {}
    for number, comparison in enumerate(comparisons):
        for difference in comparison.differences:
            rows.setdefault((number, describe_setting(difference.setting)), {})[difference.field] = difference
    shown = dict(list(rows.items())[:_MOST_ROWS])
    figures = {
        field: figure
        for comparison in comparisons
        for field, figure in main_figures(comparison).items()
        if any(field in row for row in shown.values())
    }
    grid = math.ceil(len(figures) / _PANELS_ABREAST), _PANELS_ABREAST
    picture = Figure((WIDTH_IN, 0.6 + grid[0] * (0.85 + 0.32 * len(shown))))
    panels = list(picture.subplots(*grid, sharey=True, squeeze=False).flat)
    for axes, (field, figure) in zip(panels, figures.items(), strict=False):
        axes.set_title(f"{figure.name} ({figure.unit})", loc="left", size=9)
        axes.axvline(0, color=INK, lw=0.8)
        axes.locator_params(axis="x", nbins=4)
        axes.xaxis.set_major_formatter("{x:,g}")
        for place, ((number, _), row) in enumerate(shown.items()):
            if field in row:
                _draw_difference(axes, place, row[field], COLOURS[number % len(COLOURS)])
    for unused in panels[len(figures) :]:
        unused.set_visible(False)
    names = [_row_name(comparisons[number].other, setting) for number, setting in shown]
    panels[0].set_yticks(range(len(shown)), names)
    panels[0].set_ylim(len(shown) - 0.5, -0.5)
    title = f"Differences from {comparisons[0].baseline[:40]}: means, 95% intervals, and single seeds"
    picture.suptitle(title if len(rows) <= _MOST_ROWS else f"{title}; the first {_MOST_ROWS} rows", size=10)
    return picture


def _draw_difference(axes: Axes, place: int, difference: Difference, colour: str) -> None:
    axes.plot(
        difference.by_seed, [place + 0.22] * len(difference.by_seed), "|", color=colour, alpha=0.6, ms=5
    )
    if difference.interval:
        axes.plot(difference.interval, [place, place], color=colour, lw=2)
    axes.plot(difference.mean, place, "o", color=colour, ms=5)


def _row_name(folder: str, setting: str) -> str:
    lines = [folder[-32:], *textwrap.wrap(setting, 32, max_lines=2, placeholder="…")]
    return "\n".join(lines)
