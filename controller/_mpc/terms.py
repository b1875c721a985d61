"""A strategy's own cost terms, and the values that it supplies to them."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from controller._api.driver import as_numbers
from controller._errors import Misuse
from controller._road import Array, Fleet
from fda_ext._terms import Program, Term, checked_terms

_NO_VALUES = np.zeros((0, 0, 1))


class Terms:
    """Raises Misuse, naming the term or the value. `owner` is the strategy's class."""

    def __init__(
        self,
        terms: Sequence[Term],
        owner: str,
        horizon_steps: int,
        last_values: tuple[Fleet, Array] | None = None,
    ) -> None:
        self._owner, self._steps = owner, horizon_steps
        try:
            self._terms = checked_terms(terms)
            self.program = Program(self._terms) if self._terms else None
        except (TypeError, ValueError) as error:
            raise Misuse(f"{owner}.{error}") from None
        except ImportError as error:
            raise Misuse(f"{owner}: {error}") from None
        self.last_values = last_values

    def __reduce__(self) -> tuple[type["Terms"], tuple[object, ...]]:
        """A copy has no terms, since functions cannot be saved."""
        return Terms, ((), self._owner, self._steps, self.last_values)

    def are(self, terms: object) -> bool:
        """Whether these are the terms that were traced."""
        return isinstance(terms, Sequence) and tuple(terms) == self._terms

    def values(
        self, supply: Callable[[], Mapping[str, ArrayLike]], fleet: Fleet, rows: NDArray[np.bool_]
    ) -> tuple[Array, NDArray[np.bool_]]:
        """By vehicle, name and step; and the vehicles whose cost is no longer that of the last step."""
        if not self.program:
            are_new, self.last_values = self.last_values is None, (fleet, _NO_VALUES)
            return _NO_VALUES, np.full(len(fleet), are_new)
        arrays = self._checked(supply(), fleet, rows)
        values = np.empty((len(fleet), len(arrays), max((array.shape[1] for array in arrays), default=1)))
        for place, array in enumerate(arrays):
            values[:, place] = array
        last, self.last_values = self.last_values, (fleet, values)
        changed = np.full(len(fleet), last is None or last[1].shape[1:] != values.shape[1:])
        if last and arrays and not changed.all():
            before = last[1][np.isin(last[0].ids, fleet.ids)]  # Those that stay come first, in order.
            changed[: len(before)] = (before != values[: len(before)]).any(axis=(1, 2))
        return values, changed

    def _checked(self, given: Mapping[str, ArrayLike], fleet: Fleet, rows: NDArray[np.bool_]) -> list[Array]:
        method, count = f"{self._owner}.term_values()", len(fleet)
        if not isinstance(given, Mapping):
            raise Misuse(f"{method} must return a dict of arrays by name, not {given!r:.60}")
        try:
            read = self.program.ordered(given, "term_values()") if self.program else {}
        except ValueError as error:
            raise Misuse(f"{self._owner}.{error}") from None
        arrays = []
        for name, value in read.items():
            array = as_numbers(value, f"{method}[{name!r}]")
            if array.shape not in ((), (count,), (count, self._steps)):
                raise Misuse(
                    f"{method} returned shape {array.shape} for {name}, but must give one number, "
                    f"({count},) or ({count}, {self._steps})"
                )
            array = array.reshape(count, -1) if array.ndim else np.full((count, 1), array)
            if (bad := rows & ~np.isfinite(array).all(axis=1)).any():
                raise Misuse(f"{method} returned a {name} for vehicle {fleet.ids[bad][0]} that is not finite")
            arrays.append(array)
        return arrays
