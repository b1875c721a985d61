"""Results as Markdown."""

import math
from collections.abc import Iterable, Sequence

# On a shared machine a ratio moves by about a tenth from run to run, and by more while its host is busy.
_NOISE = 1.3


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Under a heading of its own."""
    print(f"\n## {title}\n")
    for row in [headings, ["---"] * len(headings), *rows]:
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)


def cost(name: str, value: float, *, reached: float) -> bool:
    """Print a figure that should be low. Returns whether it is still near what has been reached."""
    return within(name, value, most=reached * _NOISE)


def gain(name: str, value: float, *, reached: float) -> bool:
    """Likewise for one that should be high."""
    return within(name, value, least=reached / _NOISE)


def within(name: str, value: float, *, least: float = -math.inf, most: float = math.inf) -> bool:
    """For a figure with a fixed limit."""
    holds = bool(least <= value <= most)
    limit = f"under {least:.3g}" if math.isfinite(least) else f"over {most:.3g}"
    print(f"- {name}: {value:,.2f} ({'fails' if holds else 'REGRESSION: it is'} {limit})", flush=True)
    return holds
