"""Files that ship with the package."""

from importlib.resources import files
from importlib.resources.abc import Traversable


def resource(*parts: str) -> Traversable:
    """A file or folder inside the installed package, editable or not."""
    found = files("controller")
    for part in parts:
        found = found / part
    return found
