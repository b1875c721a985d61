# A place in the road's coordinates, and a heading from the road's direction there.
cdef struct Pose:
    double x, y, heading

# Over a stretch of road, in 1/m. Both are zero where it is straight.
cdef struct Curvatures:
    double low, high, mean


cdef class Bends:
    cdef double[::1] starts, curvatures  # of the pieces; one more start marks the last one's end
    cdef double ring_length, measured_at
    cdef bint is_straight
    cdef double least_scale, most_scale  # of `scale`, anywhere on the road

    cdef Py_ssize_t piece_at(self, double x) noexcept nogil
    cdef Py_ssize_t next_piece(self, Py_ssize_t piece, int way) noexcept nogil
    cdef double scale(self, double curvature, double y) noexcept nogil
    cdef double curvature_at(self, double x, double y) noexcept nogil
    cdef Curvatures over(self, double start, double end) noexcept nogil
    cdef Pose moved(self, Pose pose, double along, double across) noexcept nogil
