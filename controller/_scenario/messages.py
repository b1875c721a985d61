"""Turns pydantic's findings into sentences that name the key, the cause and the fix."""

import difflib
import re
import typing
from collections.abc import Iterable

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from controller._scenario.yaml_text import KeyPath


def suggest(word: str, known: Iterable[str]) -> str:
    """'; did you mean …?' if one of the known words is close, else all of them."""
    known = list(known)
    close = difflib.get_close_matches(word, known, n=1)
    return f"; did you mean {close[0]}?" if close else f"; choose from: {', '.join(known) or 'nothing'}"


def explain(error: ErrorDetails, model: type[BaseModel], prefix: KeyPath = ()) -> str:
    """One finding about `model`, whose keys stand under `prefix`."""
    path, kind, value = error["loc"], error["type"], error["input"]
    key = ".".join(map(str, prefix + path))
    if kind == "extra_forbidden":
        if isinstance(path[-1], str) and path[-1].isdigit() and value is None:
            return f"stray {path[-1]} in {key.rpartition('.')[0]}; write decimals with a point, not a comma"
        return f"unknown key {key}{suggest(str(path[-1]), _keys_at(model, path[:-1]))}"
    if kind == "missing":
        return f"{key} is missing"
    if kind == "value_error":
        cause = error["msg"].removeprefix("Value error, ")
        return f"{key}: {cause}" if key else cause
    if value is None:
        return f"{key} has no value"
    cause = error["msg"].replace("Input should", "must").split(", unable to")[0]
    if kind in ("float_parsing", "int_parsing", "int_from_float"):
        cause = "must be a finite number" if kind == "float_parsing" else "must be a whole number"
        if re.fullmatch(r"[-+]?[\d.]*,\d+", str(value)):
            cause += ", written with a decimal point and no comma"
    elif kind in ("model_type", "dict_type"):
        cause = "must be a section of keys"
    elif kind == "tuple_type":
        cause = "must be a list"
    return f"{key} is {_shortened(value)}, but {cause[0].lower()}{cause[1:]}"


def _shortened(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _keys_at(model: type[BaseModel], path: KeyPath) -> list[str]:
    for part in path:
        if isinstance(part, str):
            model = _model_in(model.model_fields[part].annotation) or model
    return [field.alias or name for name, field in model.model_fields.items()]


def _model_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, typing.get_args(annotation))), None)
