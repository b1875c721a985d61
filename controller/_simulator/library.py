"""libsumo, which holds one simulation per process, loaded without a trace."""

import functools
import importlib
import importlib.util
import sys
import threading
import types
from typing import Any

from controller._errors import RunError
from controller._simulator.installation import missing_library

_ALIAS = "_lanefree_libsumo"

# Held by the simulator that uses this process's libsumo.
in_use = threading.Lock()


def belongs_to_user() -> bool:
    """Whether the program has imported libsumo, and so may start a simulation at any time."""
    return "libsumo" in sys.modules


@functools.cache
def load() -> Any:
    """The bindings, without the package's own start-up, which prints, sets variables and alters traci."""
    spec = importlib.util.find_spec("libsumo")
    if spec is None:
        raise RunError("libsumo is not installed: pip install libsumo")
    package = sys.modules[_ALIAS] = types.ModuleType(_ALIAS)
    package.__path__ = list(spec.submodule_search_locations or [])
    try:
        return importlib.import_module(f"{_ALIAS}.libsumo")
    except ImportError as error:
        raise missing_library(str(error)) or RunError(f"libsumo does not load: {error}") from None
