"""The rules of seam.pxd, for numbers and for arrays of any shape."""

import numpy as np

ctypedef double (*Rule)(double value, double ring_length) noexcept nogil


def wrap(x, double ring_length):
    """Places, brought onto the ring's first lap."""
    return for_each(on_first_lap, x, ring_length)


def signed_gaps(ego_x, other_x, double ring_length):
    """The other's x less the ego's, the shorter way round."""
    return for_each(shortest_gap, np.subtract(other_x, ego_x), ring_length)


def signed_gap(double ego_x, double other_x, double ring_length):
    """Likewise for one pair."""
    return shortest_gap(other_x - ego_x, ring_length)


cdef for_each(Rule rule, given, double ring_length):
    result = np.array(given, float, order="C")
    cdef double[::1] values = result.reshape(-1)
    cdef Py_ssize_t i
    for i in range(values.shape[0]):
        values[i] = rule(values[i], ring_length)
    return result
