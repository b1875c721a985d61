cdef class Distribution:
    cdef readonly long long count
    cdef long long[::1] bins
    cdef double sum, most

    cdef void take(self, double value) noexcept
