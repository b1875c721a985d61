"""Percentiles of a stream, in constant memory."""

from collections.abc import Iterable

import numpy as np

from controller._road import Array

_LEAST, _RATIO, _BINS = 1e-5, 1.004, 8000
_BUFFERED_STEPS = 50


class Distribution:
    """Counts magnitudes in bins 0.4% wide. Percentiles round up; mean and maximum are exact."""

    def __init__(self) -> None:
        self.count = 0
        self._bins = np.zeros(_BINS, np.int64)
        self._sum = self._max = 0.0
        self._buffer: list[Array] = []

    @classmethod
    def of_all(cls, parts: Iterable["Distribution"]) -> "Distribution":
        """Of the values that any of them has taken in."""
        whole = cls()
        for part in parts:
            part._flush()
            whole.count += part.count
            whole._bins += part._bins
            whole._sum += part._sum
            whole._max = max(whole._max, part._max)
        return whole

    def add(self, values: Array) -> None:
        """Take in values, which must not change afterwards."""
        if len(values):
            self._buffer.append(values)
            self.count += len(values)
            if len(self._buffer) == _BUFFERED_STEPS:
                self._flush()

    def mean(self) -> float | None:
        """None if empty."""
        self._flush()
        return self._sum / self.count if self.count else None

    def percentile(self, percent: float) -> float | None:
        """None if empty. The 100th is the maximum."""
        self._flush()
        index = np.searchsorted(np.cumsum(self._bins), percent / 100 * self.count)
        return min(float(_LEAST * _RATIO**index), self._max) if self.count else None

    def _flush(self) -> None:
        if not self._buffer:
            return
        values = np.abs(np.concatenate(self._buffer))
        self._buffer = []
        self._sum += float(values.sum())
        self._max = max(self._max, float(values.max()))
        index = np.ceil(np.log(np.maximum(values / _LEAST, 1)) / np.log(_RATIO))
        self._bins += np.bincount(np.minimum(index, _BINS - 1).astype(int), minlength=_BINS)
