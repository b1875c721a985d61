"""Values given by dotted key, from Python or on the command line."""

import os
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import BaseModel

from controller._errors import InputError
from controller._scenario import yaml_text


def plain(value: Any) -> Any:
    """Python's own numbers, text and lists in place of NumPy's and of paths."""
    if isinstance(value, np.floating):
        return float(str(value))  # The shortest digits, so that a float32's 0.1 is 0.1.
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray) and not value.ndim:
        return plain(value[()])
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def key_parts(key: str) -> list[str]:
    """`classes[1].share` is `classes.1.share`."""
    return re.sub(r"\[([^]]*)\]", r".\1", key).split(".")


def place_in(items: list[Any] | tuple[Any, ...], part: object) -> int | None:
    """Of the item that a part of a key names: by its name, or else by its number from 0."""
    names = [item.get("name") if isinstance(item, dict) else getattr(item, "name", None) for item in items]
    if part in names:
        return names.index(part)
    return int(str(part)) if re.fullmatch(r"\d{1,9}", str(part)) and int(str(part)) < len(items) else None


def value_at(settings: BaseModel, key: str) -> Any:
    """Raises KeyError with the part that is unknown and the choices there."""
    value: Any = settings.model_dump(mode="json")
    for part in key_parts(key):
        if isinstance(value, list) and (place := place_in(value, part)) is not None:
            value = value[place]
        elif part in _keys(value):
            value = value[part]
        else:
            raise KeyError(part, _keys(value))
    return value


def parse_assignment(text: str, option: str) -> tuple[str, Any]:
    """Split KEY=VALUE, reading the value as a scenario file would."""
    key, equals, value = text.partition("=")
    if not (equals and key.strip() and value.strip()):
        raise InputError(f"{option} {text}: write it as KEY=VALUE, such as road.length_m=2000")
    return key.strip(), yaml_text.parse(value, f"{option} {key}").content


def parse_list(text: str, option: str) -> tuple[str, list[Any]]:
    """Split KEY=A,B,C. A value may itself be a list in brackets."""
    key, equals, values = text.partition("=")
    if not (equals and key.strip() and values.strip()):
        raise InputError(
            f"{option} {text}: give values with commas between them, such as road.width_m=7.2,10.2"
        )
    if _has_thousands(key.strip(), values):
        raise InputError(
            f"{option} {text}: commas separate values, so write thousands without them; "
            "if these are separate values, put a space after each comma"
        )
    return parse_assignment(f"{key}=[{values}]", option)


def _has_thousands(key: str, values: str) -> bool:
    """12,500 is two densities, but as a flow or a place it is one number, since 12 is no likely value."""
    if re.search(r"\d,0\d\d\b", values):
        return True
    likely_from = 10
    if key.endswith("veh_per_h"):
        likely_from = 100
    elif re.search(r"road\..*(length|start|end|exit)_m$", key):
        likely_from = 50
    if key.endswith("density_veh_per_km") or not key.endswith(("veh_per_h", "_m", "duration_s", "warmup_s")):
        return False
    return any(int(lead) < likely_from for lead in re.findall(r"(?<![\d.\[])([1-9]\d?),(?=\d{3}\b)", values))


def _keys(value: object) -> list[str]:
    return list(value) if isinstance(value, dict) else []
