"""One edge of the road, as a smooth curve through points."""

from controller._road.search cimport count_up_to
from controller._road.seam cimport on_first_lap

import numpy as np


cdef class Edge:
    """Level before the first point and after the last, and an S-curve between any two.

    `inward` is 1 for a right edge and -1 for a left one. `ring_length` is infinite on an open road.
    """

    def __init__(self, points, double inward, double ring_length):
        self.x, self.y = np.array(points, float).T.copy()
        self.inward, self.ring_length = inward, ring_length

    def __reduce__(self):
        return Edge, (np.transpose([self.x, self.y]), self.inward, self.ring_length)

    def between(self, double start, double end):
        """The edge's innermost y on the stretch from start to end."""
        return self.innermost(start, end)

    def over(self, start, end):
        """Likewise for arrays of any shape."""
        start, end = np.asarray(start, float), np.asarray(end, float)
        if start.shape != end.shape:
            start, end = np.broadcast_arrays(start, end)
        result = np.empty(start.size)
        cdef const double[:] starts = start.ravel(), ends = end.ravel()
        cdef double[::1] out = result
        cdef Py_ssize_t i
        for i in range(out.shape[0]):
            out[i] = self.innermost(starts[i], ends[i])
        return result.reshape(start.shape)

    cdef double innermost(self, double start, double end) noexcept:
        if self.x.shape[0] == 1:
            return self.y[0]
        cdef double laps = start - on_first_lap(start, self.ring_length)
        cdef double first = self.innermost_unwrapped(start - laps, end - laps)
        if end - laps <= self.ring_length:
            return first
        cdef double second = self.innermost_unwrapped(0, end - laps - self.ring_length)
        return self.inward * max(self.inward * first, self.inward * second)

    cdef bint is_level(self, double start, double end) noexcept:
        """Whether the stretch lies within one straight piece, on the first lap."""
        cdef Py_ssize_t i = self.points_up_to(start), count = self.x.shape[0]
        if count == 1:
            return True
        if start < 0 or end >= self.ring_length:
            return False
        return i == count or (end < self.x[i] and (i == 0 or self.y[i - 1] == self.y[i]))

    cdef Py_ssize_t points_up_to(self, double x) noexcept:
        return count_up_to(&self.x[0], self.x.shape[0], x)

    cdef double innermost_unwrapped(self, double start, double end) noexcept:
        """Each curve is monotonic, so the extreme lies at an end of the stretch or at a point."""
        cdef Py_ssize_t i = self.points_up_to(start), count = self.x.shape[0]
        cdef double most = self.inward * self.on_segment(i, start)
        while i < count and self.x[i] <= end:
            most = max(most, self.inward * self.y[i])
            i += 1
        return self.inward * max(most, self.inward * self.on_segment(i, end))

    cdef double on_segment(self, Py_ssize_t i, double x) noexcept:
        """y at x, which lies between points i - 1 and i."""
        if i == 0 or i == self.x.shape[0]:
            return self.y[i - 1 if i else 0]
        cdef double t = (x - self.x[i - 1]) / (self.x[i] - self.x[i - 1])
        return self.y[i - 1] + (self.y[i] - self.y[i - 1]) * t * t * (3 - 2 * t)
