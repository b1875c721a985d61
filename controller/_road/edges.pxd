cdef class Edge:
    cdef double[::1] x, y
    cdef double inward, ring_length

    cdef double innermost(self, double start, double end) noexcept
    cdef double innermost_unwrapped(self, double start, double end) noexcept
    cdef double on_segment(self, Py_ssize_t i, double x) noexcept
