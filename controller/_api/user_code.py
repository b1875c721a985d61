"""Loading a user's strategy or manager, checking its parameters, and reporting its failures."""

import contextlib
import hashlib
import importlib.util
import json
import sys
import traceback
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError, create_model

from controller._api.world import World
from controller._errors import InputError, Misuse, RunError
from controller._scenario.messages import explain, suggest
from controller._scenario.overrides import plain
from controller._scenario.yaml_text import KeyPath
from fda_ext._settings import Number, Section, Whole

_PLACE = ("_world", "_seat", "_opposite")
_Base = TypeVar("_Base")


def class_named(name: str, base: type[_Base], shipped: Mapping[str, type[_Base]]) -> type[_Base]:
    """One that is shipped, or FILE.py:CLASS. Raises InputError."""
    if name in shipped:
        return shipped[name]
    noun = base.__name__.lower()
    file, _, class_name = name.rpartition(":")
    if not file.endswith(".py"):
        raise InputError(f"unknown {noun} {name!r}{suggest(name, [*shipped, 'FILE.py:CLASS'])}")
    found = {
        key: value
        for key, value in _import_file(Path(file), noun).items()
        if isinstance(value, type) and issubclass(value, base) and value is not base
    }
    if class_name not in found:
        raise InputError(
            f"{file} has no controller.{base.__name__} named {class_name}{suggest(class_name, found)}"
        )
    return found[class_name]


def new_instance(kind: type[_Base]) -> _Base:
    """Raises RunError."""
    try:
        return kind()
    except Exception as error:
        raise RunError(f"{kind.__name__}() failed:\n{_users_traceback(error)}") from error


def checked_parameters(
    given: Mapping[str, object], defaults: Mapping[str, object], noun: str, key: KeyPath
) -> dict[str, Any]:
    """All of them, each of its default's type. `key` is where their owner stands. Raises InputError."""
    types: dict[type, object] = {float: Number, int: Whole, bool: bool, str: str}
    fields: dict[str, Any] = {}
    for name, value in plain(defaults).items():
        default = getattr(value, "default", value)  # It may be one of pydantic's fields.
        try:
            json.dumps(default, allow_nan=False)
        except (TypeError, ValueError):
            raise InputError(
                f"the {noun}'s defaults[{name!r}] cannot be saved in a scenario; "
                "use finite numbers, text, truth values, lists and dicts"
            ) from None
        fields[name] = types.get(type(default), Any), value
    model = create_model("Parameters", __base__=Section, **fields)
    try:
        return model.model_validate(given).model_dump(mode="json")
    except ValidationError as invalid:
        causes = []
        for error in invalid.errors():
            cause = explain(error, model, (*key, "parameters"))
            if error["type"] == "int_from_float":
                cause += f", as its default is; to allow fractions, give the {noun}'s default a decimal point"
            causes.append(cause)
        raise InputError("\n".join(causes)) from None


@contextlib.contextmanager
def users_code(who: str, world: World) -> Iterator[None]:
    """Report an exception with the user's own traceback and the step."""
    try:
        yield
    except (Exception, SystemExit) as error:
        cause = f" {error}" if isinstance(error, Misuse) else f"\n{_users_traceback(error)}"
        raise RunError(f"the {who} failed at step {world.step} ({world.time_s:g} s):{cause}") from error


def _users_traceback(error: BaseException) -> str:
    """The traceback without the frames of this package, unless it has no others."""
    report = traceback.TracebackException.from_exception(error)
    ours = (str(Path(__file__).parents[1]) + "/", "<frozen")
    theirs = [frame for frame in report.stack if not frame.filename.startswith(ours)]
    if theirs or isinstance(error, SyntaxError):
        report.stack = traceback.StackSummary.from_list(theirs)
    return "".join(report.format()).rstrip()


def _import_file(path: Path, noun: str) -> dict[str, Any]:
    """Run the file as a module, with its folder on the path as a script's would be."""
    name = f"lanefree_{noun}_{hashlib.sha256(bytes(path)).hexdigest()[:12]}"
    spec = importlib.util.spec_from_file_location(name, path)
    if spec is None or not path.is_file():
        raise InputError(f"{path}: no such {noun} file")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))
    try:
        # From source, because cached bytecode can miss an edit made within the same second.
        exec(compile(path.read_bytes(), path, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path} does not load:\n{_users_traceback(error)}") from error
    return vars(module)


def state_of(party: object) -> object:
    """Of a strategy or a manager, for a snapshot: what it would pickle, and its place in the run."""
    return party.__getstate__(), {name: vars(party)[name] for name in _PLACE if name in vars(party)}


def set_state_of(party: Any, state: Any) -> None:
    """In the same object, since its user may hold that."""
    own, place = state
    saved_now = party.__getstate__()
    # What `__getstate__` leaves out, such as an open file, stays as it is.
    for name in list(saved_now if isinstance(saved_now, dict) else vars(party)):
        vars(party).pop(name, None)
    if hasattr(party, "__setstate__"):
        party.__setstate__(own)
    else:
        for attributes in own if isinstance(own, tuple) else [own]:  # It is a pair if there are slots.
            for name, value in (attributes or {}).items():
                object.__setattr__(party, name, value)
    vars(party).update(place)
