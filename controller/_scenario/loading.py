"""Builds a scenario from layers: the files it extends, its own file, then overrides."""

import json
import os
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from controller._errors import InputError, describe_os_error
from controller._resources import resource
from controller._scenario import yaml_text
from controller._scenario.encoding import decode_scenario
from controller._scenario.messages import explain, suggest
from controller._scenario.overrides import key_parts, place_in, plain
from controller._scenario.scenario import Scenario
from controller._scenario.yaml_text import KeyPath

Source = Scenario | str | os.PathLike[str]

_MAX_EXTENDS = 10
_MOST_ERRORS_SHOWN = 10
# The keys whose value may be FILE.py:CLASS, and how deep the deepest of them lies.
_NAMES_A_CLASS = re.compile(
    r"strategy/name|(vehicles/classes/[^/]*/strategy|(opposite/)?managers/[^/]*)(/name)?"
)
_DEEPEST_PATH = 5


@dataclass
class _Layer:
    origin: str
    content: dict[str, Any]
    lines: dict[KeyPath, int] = field(default_factory=dict)


def load_scenario(source: Source = "paper", overrides: Mapping[str, object] | None = None) -> Scenario:
    """Load a YAML file, a shipped name or a Scenario, and apply overrides by dotted key.

    For example, `load_scenario("paper", {"road.length_m": 2000})`. Raises InputError.
    """
    if isinstance(source, Scenario):
        layers = [_Layer(source.name, source.model_dump(mode="json"))]
    else:
        layers = _read_layers(os.fspath(source), Path(), _MAX_EXTENDS)
    layers += [_override(key, value) for key, value in (overrides or {}).items()]
    content: dict[str, Any] = {}
    left_over = source.strategy._left_over if isinstance(source, Scenario) else frozenset()
    for layer in layers:
        before, content = content, _merged(content, layer.content, Scenario())
        left_over = _left_over(left_over, before.get("strategy"), layer.content.get("strategy"))
    try:
        scenario = Scenario.model_validate(content)
    except ValidationError as invalid:
        errors = invalid.errors()[:_MOST_ERRORS_SHOWN]
        raise InputError("\n".join(f"{_place(e, layers)}: {explain(e, Scenario)}" for e in errors)) from None
    if left_over:
        scenario.strategy._left_over = left_over
    return scenario


def _left_over(so_far: frozenset[str], old: object, new: object) -> frozenset[str]:
    """The parameters that were given for another strategy than the one that a later layer names."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return so_far
    given, inherited = (p if isinstance(p := s.get("parameters"), dict) else {} for s in (new, old))
    switched = "name" in old and new.get("name", old["name"]) != old["name"]
    return (frozenset(inherited) if switched else so_far) - given.keys()


def dump_scenario(scenario: Scenario) -> str:
    """Every setting as YAML. Loading it gives an equal scenario."""
    return as_yaml(scenario.model_dump(mode="json"))


def as_yaml(content: Mapping[str, object]) -> str:
    """Short lists and sections of plain values stand on one line."""
    readable = not re.search(yaml_text.ODD_SPACE, json.dumps(content, ensure_ascii=False))  # Else escaped.
    return yaml.dump(content, Dumper=_Dumper, sort_keys=False, allow_unicode=readable, width=120)


def is_sumos(name: str) -> bool:
    """Whether a file is named as SUMO's are."""
    return bool(re.search(r"(?i)\.(sumo\.?cfg|xml)(\.gz)?$", name))


class _Dumper(yaml.SafeDumper):
    def represent_str(self, data: str) -> yaml.ScalarNode:
        looks_typed = not isinstance(yaml_text.resolve_plain(yaml_text.Plain(data)), str)
        return self.represent_scalar("tag:yaml.org,2002:str", data, "'" if looks_typed else None)

    def represent_list(self, data: Any) -> yaml.SequenceNode:
        node = self.represent_sequence(
            "tag:yaml.org,2002:seq", data, not any(isinstance(i, dict) for i in data)
        )
        for item, child in zip(data, node.value, strict=True):
            if isinstance(item, dict):
                child.flow_style = not any(isinstance(value, list | dict) for value in item.values())
        return node

    def ignore_aliases(self, data: object) -> bool:
        return True


_Dumper.add_representer(str, _Dumper.represent_str)
_Dumper.add_representer(list, _Dumper.represent_list)


def _shipped_names() -> list[str]:
    return sorted(entry.name.removesuffix(".yaml") for entry in resource("_data", "scenarios").iterdir())


def _read_layers(source: str, folder: Path, extends_left: int) -> list[_Layer]:
    """A shipped name wins over a file of that name, which `./` selects."""
    path = folder / source
    try:
        if source in _shipped_names():
            origin, data = source, resource("_data", "scenarios", f"{source}.yaml").read_bytes()
        else:
            with path.open("rb") as file:
                origin, data = str(path), file.read(yaml_text.MAX_BYTES + 1)
    except FileNotFoundError:
        raise InputError(
            f"{path}: no such file or shipped scenario{suggest(source, _shipped_names())}"
        ) from None
    except OSError as error:
        raise InputError(describe_os_error(error)) from None

    if is_sumos(source):
        raise InputError(f"{origin} is one of SUMO's files; make a scenario of it with lanefree import")
    document = yaml_text.parse(decode_scenario(data, origin, yaml_text.MAX_BYTES), origin)
    if not document.content:
        warnings.warn(f"{origin} is empty, so every setting has its default", stacklevel=3)
    content = {} if document.content is None else document.content
    if not isinstance(content, dict):
        raise InputError(f"{origin}: a scenario is a set of keys, such as 'density_veh_per_km: 200'")
    content.setdefault("name", path.stem)
    content = _anchored(content, path.parent)
    layer = _Layer(origin, content, document.lines)
    base = content.pop("extends", None)
    if base is None:
        return [layer]
    if not isinstance(base, str) or not base.isprintable():
        raise InputError(f"{origin}, line {layer.lines['extends',]}: extends must name one scenario")
    if not extends_left:
        raise InputError(f"{origin}: extends runs in a circle, or past the limit of {_MAX_EXTENDS} files")
    return [*_read_layers(base, path.parent, extends_left - 1), layer]


def _anchored(value: Any, folder: Path, keys: tuple[str, ...] = ()) -> Any:
    """A copy in which file names are absolute, so that a saved scenario runs from any folder.

    `keys` lead to the value. A list's items have one too, whether they are given in order or by name.
    """
    place = "/".join(keys)
    if len(keys) > _DEEPEST_PATH:
        return value
    if isinstance(value, dict):
        return {
            key: _anchored(item, folder, (*keys, str(key).replace("/", ""))) for key, item in value.items()
        }
    if isinstance(value, list) and place.endswith(("classes", "managers")):
        return [_anchored(item, folder, (*keys, "item")) for item in value]
    if isinstance(value, str) and value and place == "sumo/home":
        return _absolute(value, folder)
    if isinstance(value, str) and _NAMES_A_CLASS.fullmatch(place):
        file, colon, class_name = value.rpartition(":")
        name = f"{_absolute(file, folder)}:{class_name}" if colon else value
        return name if keys[-1] == "name" else {"name": name}
    return value


def _absolute(name: str, folder: Path) -> str:
    # Unlike their counterparts in pathlib, these never raise.
    return os.path.abspath(folder / os.path.expanduser(name))  # noqa: PTH100, PTH111


def _override(key: str, value: object) -> _Layer:
    parts, value = key_parts(key), plain(value)
    if len(parts) > yaml_text.MAX_DEPTH:
        raise InputError(f"override: a key is nested deeper than the limit of {yaml_text.MAX_DEPTH} levels")
    for part in reversed(parts[1:]):
        value = {part: value}
    return _Layer("override", _anchored({parts[0]: value}, Path()))


def _merged(base: Mapping[str, Any], layer: Mapping[str, Any], defaults: object) -> dict[str, Any]:
    """Sections merge key by key, and an empty one changes nothing. A list replaces a list whole."""
    result = dict(base)
    for key, value in layer.items():
        default = vars(defaults).get(key) if isinstance(defaults, BaseModel) else None
        items = base.get(key, default)
        earlier = base.get(key)
        if isinstance(earlier, BaseModel):  # An override may give a whole section of another scenario.
            earlier = earlier.model_dump(mode="json")
        if isinstance(value, dict) and isinstance(items, list | tuple) and items and value:
            result[key] = _with_items_changed(key, items, value)
        elif isinstance(value, dict):
            result[key] = _merged(earlier if isinstance(earlier, dict) else {}, value, default)
        elif value is not None or not isinstance(default, BaseModel | dict):
            result[key] = value
    return result


def _with_items_changed(key: str, items: Sequence[Any], changes: Mapping[str, Any]) -> list[Any]:
    result = [item.model_dump(mode="json") if isinstance(item, BaseModel) else item for item in items]
    for part, change in changes.items():
        if (place := place_in(result, part)) is None:
            names = [
                str(item.get("name", i) if isinstance(item, dict) else i) for i, item in enumerate(result)
            ]
            raise InputError(f"{key} is a list, and has no item {part}{suggest(str(part), names)}")
        result[place] = _merged({"": result[place]}, {"": change}, None)[""]
    return result


def _place(error: ErrorDetails, layers: list[_Layer]) -> str:
    """The last layer that gave the key, or a key that the message names, with its line."""
    path = error["loc"]
    named = [(*path, *word.split(".")) for word in re.findall(r"[a-z]+[_.][\w.]*\w", error["msg"])]
    for candidates in (named, *([path[:n]] for n in range(len(path), 0, -1))):
        for layer in reversed(layers):
            for key in candidates:
                if _gives(layer.content, key):
                    return f"{layer.origin}, line {layer.lines[key]}" if key in layer.lines else layer.origin
    return layers[-1].origin


def _gives(content: Any, path: KeyPath) -> bool:
    for part in path:
        in_list = isinstance(content, list) and isinstance(part, int) and part < len(content)
        if not (in_list or (isinstance(content, dict) and part in content)):
            return False
        content = content[part]
    return True
