"""Where a road with curves lies in the plane. Points are complex numbers, east + i north."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Arc(NamedTuple):
    """A stretch of one curvature, in 1/m. A positive one turns to the left."""

    start_m: float
    end_m: float
    curvature: float


class Line:
    """Starts at the origin heading east, and runs straight before, between and after its arcs."""

    def __init__(self, arcs: tuple[Arc, ...]) -> None:
        # A piece of no length comes first, so that places before the start are found on a straight.
        starts, curvatures = [0.0], [0.0]
        for arc in sorted(arcs):
            starts += [arc.start_m, arc.end_m]
            curvatures += [arc.curvature, 0.0]
        self._starts_m, self._curvatures = np.array(starts), np.array(curvatures)
        lengths_m = np.diff(self._starts_m)
        turns = lengths_m * self._curvatures[:-1]
        self._headings = np.append(0, turns.cumsum())
        self._points = np.append(0, _chords(self._headings[:-1], lengths_m, turns).cumsum())

    def heading_rad(self, x: ArrayLike) -> NDArray[np.float64]:
        """After so many metres along it."""
        piece, along_m = self._locate(x)
        return np.asarray(self._headings[piece] + along_m * self._curvatures[piece])

    def point(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.complex128]:
        """So far along it, and so far to its left."""
        piece, along_m = self._locate(x)
        heading, turn = self._headings[piece], along_m * self._curvatures[piece]
        on_line = self._points[piece] + _chords(heading, along_m, turn)
        return np.asarray(on_line + 1j * np.asarray(y) * np.exp(1j * (heading + turn)))

    def _locate(self, x: ArrayLike) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        piece = np.maximum(self._starts_m.searchsorted(np.asarray(x, float), side="right") - 1, 0)
        return piece, np.asarray(x - self._starts_m[piece])


@functools.lru_cache(maxsize=8)
def line_through(arcs: tuple[Arc, ...]) -> Line:
    """The same arcs give the same object, since making one takes time."""
    return Line(arcs)


def _chords(headings: ArrayLike, lengths_m: ArrayLike, turns: ArrayLike) -> NDArray[np.complex128]:
    """From the start of each arc to its end. The form with sinc holds for a straight too."""
    half_turns = np.asarray(turns) / 2
    return np.asarray(lengths_m * np.sinc(half_turns / np.pi) * np.exp(1j * (headings + half_turns)))
