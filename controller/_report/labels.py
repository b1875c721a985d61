"""Names for overlaid results, from what differs between them."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from controller._results.spreadsheet import label
from controller._results.table import Point

Settings = dict[str, str]

# Their values speak for themselves.
_NAMES = ("name", "strategy")
_MOST_KEYS = 3


def labels(folders: Sequence[Path], results: Sequence[list[Point]]) -> list[str]:
    """Every key that differs, if they are few. Else the names, and as many as it takes to tell all apart."""
    settings = [_shared(points) for points in results]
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


def _shared(points: list[Point]) -> Settings:
    """The settings that all of a folder's runs have."""
    first, *others = (
        dict(_flat(run.scenario.model_dump(mode="json"))) | {"strategy": run.summary.strategy}
        for point in points
        for run in point.runs
    )
    return {key: value for key, value in first.items() if all(other.get(key) == value for other in others)}


def _flat(value: object, key: str = "") -> Iterator[tuple[str, str]]:
    """By dotted key. A section also says that it is given, and a list of them how many it has."""
    if isinstance(value, list) and (not value or isinstance(value[0], dict)):
        yield key, f"{len(value)} items" if len(value) != 1 else "1 item"
        value = {item.get("name") or str(i): item for i, item in enumerate(value)}
    elif isinstance(value, dict) and key:
        yield key, "given"
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flat(item, f"{key}.{name}" if key else name)
    else:
        yield key, label(value)
