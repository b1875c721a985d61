"""From text to nested dicts, lists and strings, within stated limits.

Scalars stay strings and the settings' types convert them. That makes `1e-3` and "200" numbers
and keeps `yes` from becoming 1, none of which YAML's own guessing does.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import yaml

from controller._errors import InputError

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_VALUES = 50_000  # counting every alias as what it stands for

# No-break and other typographic spaces, which come with text from web pages and word processors.
ODD_SPACE = "[\xa0\u2000-\u200a\u202f\u3000]"
_SPACES = f"(?:{ODD_SPACE}| )+"
_SPACES_THAT_YAML_READS = re.compile(
    f"(?m)(?:^|(?<=[-:,\\[{{])){_SPACES}|(?<!\\s){_SPACES}(?=[#:,\\]}}\r]|$)"
)

KeyPath = tuple[str | int, ...]


class Plain(str):
    """A scalar written without quotes."""

    __slots__ = ()


@dataclass
class Document:
    """The content, and the line on which each key stands."""

    content: Any = None
    lines: dict[KeyPath, int] = field(default_factory=dict)


def parse(text: str, origin: str) -> Document:
    """Parse one YAML document. `origin` names it in errors."""
    text = _SPACES_THAT_YAML_READS.sub(lambda spaces: " " * len(spaces[0]), text)
    try:
        return _Builder(yaml.parse(text, Loader=yaml.BaseLoader), origin).document()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = error.problem or "not valid YAML"
        if "'\\t'" in cause:
            cause = "a tab; YAML needs spaces"
        raise InputError(f"{origin}, line {line}: {cause}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{origin}, line {line}: a control character; is this a text file?") from None


def resolve_plain(value: Any) -> Any:
    """Read unquoted numbers and true/false as such, for values that have no declared type."""
    if isinstance(value, dict):
        return {key: resolve_plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [resolve_plain(item) for item in value]
    if not isinstance(value, Plain):
        return value
    if value.lower() in ("true", "false"):
        return value.lower() == "true"
    if re.fullmatch(r"[-+]?\d{1,18}", value):
        return int(value)
    try:
        number = float(value)
    except ValueError:
        return str(value)
    return number if math.isfinite(number) else str(value)


class _Builder:
    """Builds from the parser's events, so that a limit stops it before the work is done."""

    def __init__(self, events: Iterator[Any], origin: str) -> None:
        self._events = events
        self._origin = origin
        self._lines: dict[KeyPath, int] = {}
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def document(self) -> Document:
        documents: list[Any] = []
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                content = self._value(next(self._events), ())
                if content is not None and documents:
                    raise self._error(event, "a second YAML document; a scenario is one")
                documents += [] if content is None else [content]
        return Document(documents[0] if documents else None, self._lines)

    def _value(self, event: Any, path: KeyPath) -> Any:
        before = self._values
        is_alias = isinstance(event, yaml.AliasEvent)
        if is_alias and event.anchor not in self._anchors:
            raise self._error(event, f"alias *{event.anchor} is not defined before this point")
        self._values += self._anchors[event.anchor][1] if is_alias else 1
        if self._values > MAX_VALUES:
            raise self._error(event, f"more than the limit of {MAX_VALUES:,} values, aliases expanded")
        if len(path) + (_depth(self._anchors[event.anchor][0]) if is_alias else 0) > MAX_DEPTH:
            raise self._error(event, f"nested deeper than the limit of {MAX_DEPTH} levels")
        if is_alias:
            return self._anchors[event.anchor][0]

        value: Any
        if isinstance(event, yaml.MappingStartEvent):
            value = self._mapping(path)
        elif isinstance(event, yaml.SequenceStartEvent):
            value = []
            while not isinstance(item := next(self._events), yaml.SequenceEndEvent):
                self._lines[*path, len(value)] = _line(item)
                value.append(self._value(item, (*path, len(value))))
        elif event.style:
            value = event.value
        else:
            value = None if event.value in ("", "~", "null", "Null", "NULL") else Plain(event.value)
        if event.anchor:
            self._anchors[event.anchor] = (value, self._values - before)
        return value

    def _mapping(self, path: KeyPath) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be plain text")
            here = (*path, event.value)
            if event.value in mapping:
                name = ".".join(map(str, here))
                raise self._error(event, f"duplicate key {name}, first given on line {self._lines[here]}")
            self._lines[here] = _line(event)
            mapping[event.value] = self._value(next(self._events), here)
        if isinstance(mapping.get("<<"), dict):
            return dict(mapping.pop("<<")) | mapping
        return mapping

    def _error(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self._origin}, line {_line(event)}: {cause}")


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _depth(value: Any) -> int:
    if not isinstance(value, dict | list):
        return 0
    return 1 + max(map(_depth, value.values() if isinstance(value, dict) else value), default=0)
