"""Names for overlaid results, from what differs between them."""

from collections.abc import Sequence
from pathlib import Path

from controller._analysis.settings import Settings, shared_settings
from controller._results.table import Point

# Their values speak for themselves.
_NAMES = ("name", "strategy")
_MOST_KEYS = 3


def labels(folders: Sequence[Path], results: Sequence[list[Point]]) -> list[str]:
    """Every key that differs, if they are few. Else the names, and as many as it takes to tell all apart."""
    settings = [shared_settings([run for point in points for run in point.runs]) for points in results]
    if len(settings) == 1:
        return [results[0][0].runs[0].summary.name]
    keys = [k for k in settings[0] if all(k in s for s in settings) and len({s[k] for s in settings}) > 1]
    if "strategy" in keys:
        keys = [key for key in keys if not key.startswith("strategy.")]
    keys.sort(key=lambda key: key not in _NAMES)
    shown = keys if len(keys) <= _MOST_KEYS else [key for key in keys if key in _NAMES]
    for key in keys:
        if len(set(_named(settings, [*shown, key]))) > len(set(_named(settings, shown))):
            shown = [*shown, key]
    names = _named(settings, shown)
    for places in ([folder.absolute().name for folder in folders], list(map(str, folders))):
        if len(set(names)) < len(names):
            names = [
                ", ".join(filter(None, pair)) for pair in zip(_named(settings, shown), places, strict=True)
            ]
    return names


def _named(settings: list[Settings], keys: list[str]) -> list[str]:
    return [", ".join(s[key] if key in _NAMES else f"{key} = {s[key]}" for key in keys) for s in settings]
