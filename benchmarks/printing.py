"""Results as Markdown."""

import math
from collections.abc import Iterable, Sequence


def table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Under a heading of its own."""
    print(f"\n## {title}\n")
    for row in [headings, ["---"] * len(headings), *rows]:
        print(f"| {' | '.join(map(str, row))} |")
    print(flush=True)


def target(name: str, value: float, *, least: float = -math.inf, most: float = math.inf) -> bool:
    """Print a figure beside its target, and return whether it meets it."""
    met = bool(least <= value <= most)
    goal = f"at least {least:g}" if math.isfinite(least) else f"at most {most:g}"
    print(f"- {name}: {value:,.2f} (target {goal}: {'met' if met else 'MISSED'})", flush=True)
    return met
