# The seam is where a ring's end meets its start. An open road has none: its `ring_length` is infinite.

from libc.math cimport INFINITY, fabs, fmod, remainder


cdef inline double on_first_lap(double x, double ring_length) noexcept nogil:
    """The same place, between 0 and the ring's length."""
    if ring_length == INFINITY or 0 <= x < ring_length:
        return x
    x = fmod(x, ring_length)
    return x + ring_length if x < 0 else x


cdef inline double shortest_gap(double gap, double ring_length) noexcept nogil:
    """A difference of two x, taken the shorter way round. It is positive towards a place ahead."""
    return gap if fabs(gap) < ring_length / 2 else remainder(gap, ring_length)


cdef inline double on_lap_of(double near, double x, double ring_length) noexcept nogil:
    """The place x, on the lap that is nearest to `near`."""
    return near + shortest_gap(x - near, ring_length)


cdef inline double gap_ahead(double gap, double passed_by, double ring_length) noexcept nogil:
    """A difference of two x, taken forwards: a place that is behind by `passed_by` comes again next lap."""
    return gap + ring_length if gap <= -passed_by else gap
