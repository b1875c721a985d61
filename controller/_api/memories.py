"""Where the built-in strategies keep what is theirs alone."""

from collections.abc import Callable
from typing import TypeVar, cast

_Kept = TypeVar("_Kept")


class Memories:
    """Holds one object of each class, so that this room need not know the rooms above it."""

    def __init__(self) -> None:
        self._by_class: dict[type, object] = {}

    def recall(self, kind: type[_Kept], make: Callable[[], _Kept] | None = None) -> _Kept:
        """The first time, it is made: by `make`, or else by calling the class."""
        if kind not in self._by_class:
            self._by_class[kind] = make() if make else kind()
        return cast(_Kept, self._by_class[kind])
