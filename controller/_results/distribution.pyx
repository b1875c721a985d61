"""Percentiles of a stream, in constant memory."""

from libc.math cimport ceil, fabs, log

import numpy as np

cdef double LEAST = 1e-5, RATIO = 1.004
cdef double BINS_PER_LOG = 1 / log(RATIO)
cdef int BINS = 8000


cdef class Distribution:
    """Counts magnitudes in bins 0.4% wide. Percentiles round up; mean and maximum are exact."""

    def __init__(self):
        self.bins = np.zeros(BINS, np.int64)

    def __reduce__(self):
        used = np.flatnonzero(self.bins)
        return Distribution, (), (self.count, self.sum, self.most, used, self.bins.base[used])

    def __setstate__(self, state):
        self.count, self.sum, self.most, used, counts = state
        self.bins.base[used] = counts

    @staticmethod
    def of_all(parts):
        """Of the values that any of them has taken in."""
        cdef Distribution whole = Distribution(), part
        for part in parts:
            whole.count, whole.sum = whole.count + part.count, whole.sum + part.sum
            whole.most = max(whole.most, part.most)
            np.add(whole.bins.base, part.bins.base, out=whole.bins.base)
        return whole

    def add(self, const double[:] values):
        cdef Py_ssize_t i
        for i in range(values.shape[0]):
            self.take(values[i])

    def mean(self):
        """None if empty."""
        return self.sum / self.count if self.count else None

    def percentile(self, double percent):
        """None if empty. The 100th is the maximum."""
        index = np.searchsorted(np.cumsum(self.bins), percent / 100 * self.count)
        return min(float(LEAST * RATIO**index), self.most) if self.count else None

    cdef void take(self, double value) noexcept:
        value = fabs(value)
        self.count, self.sum, self.most = self.count + 1, self.sum + value, max(self.most, value)
        self.bins[<int>min(ceil(log(value / LEAST) * BINS_PER_LOG), BINS - 1.0) if value > LEAST else 0] += 1
