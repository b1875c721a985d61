"""A run's settings as flat text, to tell runs and folders apart."""

from collections.abc import Iterator, Sequence

from controller._results.spreadsheet import label
from controller._results.sweeps import SweepRun

Settings = dict[str, str]


def settings_of(run: SweepRun) -> Settings:
    """By dotted key. A section also says that it is given, and a list of sections how many it has."""
    return dict(_flat(run.scenario.model_dump(mode="json"))) | {"strategy": run.summary.strategy}


def shared_settings(runs: Sequence[SweepRun]) -> Settings:
    """Those that all of these runs have."""
    first, *others = map(settings_of, runs)
    return {key: value for key, value in first.items() if all(other.get(key) == value for other in others)}


def _flat(value: object, key: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(value, list) and (not value or isinstance(value[0], dict)):
        yield key, f"{len(value)} items" if len(value) != 1 else "1 item"
        value = _by_name(value)
    elif isinstance(value, dict) and key:
        yield key, "given"
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flat(item, f"{key}.{name}" if key else name)
    else:
        yield key, label(value)


def _by_name(items: list[dict[str, object]]) -> dict[str, object]:
    """An item without a name of its own goes by its place."""
    named: dict[str, object] = {}
    for place, item in enumerate(items):
        name = item.get("name")
        named[str(name if name and name not in named else place)] = item
    return named
