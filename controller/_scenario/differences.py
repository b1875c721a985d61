"""How two sets of settings differ."""

from collections.abc import Iterator
from typing import Any


def first_difference(saved: dict[str, Any], wanted: dict[str, Any]) -> str | None:
    """Between two sets of nested settings, in words."""
    there, here = dict(_flat(saved)), dict(_flat(wanted))
    for key in there | here:
        if there.get(key) != here.get(key):
            return f"{key} is {there.get(key)} there and {here.get(key)} here"
    return None


def _flat(section: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in section.items():
        yield from _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]
