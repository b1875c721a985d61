cdef class Edge:
    cdef double[::1] x, y
    cdef double inward, ring_length

    cdef double innermost(self, double start, double end) noexcept
    cdef bint is_level(self, double start, double end) noexcept
    cdef double innermost_unwrapped(self, double start, double end) noexcept
    cdef Py_ssize_t points_up_to(self, double x) noexcept
    cdef double on_segment(self, Py_ssize_t i, double x) noexcept


cdef inline double before_exit(Edge edge, double start, double end, double exit) noexcept:
    """For one that is bound for it, an off-ramp leads away and has no end."""
    return edge.innermost(min(start, exit), min(end, exit))
