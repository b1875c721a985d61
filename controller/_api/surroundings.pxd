from controller._road.boxes cimport Box
from controller._road.edges cimport Edge
from controller._road.lineup cimport Lineup, Walk
from controller._safety.motion cimport Span

# Another vehicle, as one senses it.
cdef struct Other:
    Py_ssize_t row
    double gap, side_gap  # between the bodies; negative where they overlap on that axis
    double side  # 1 if it is on the left, else -1
    double vx


cdef class Surroundings:
    cdef Lineup own, seen
    cdef Edge right, right_without_ramps, left, coming_left
    cdef const unsigned char[:] may_be_outside  # by row, while the left edge is moving in
    cdef Box* obstructions  # closures, vehicles that have broken down, and bicycles trapped behind those
    cdef const unsigned char[:, :] exempt  # by obstruction and row
    cdef double T
    cdef double doubt, side_doubt  # the room that noise takes, along the road and across it
    cdef double side_gap  # that a vehicle keeps
    # By row. Both are zero but for a bicycle.
    cdef const double[:] berths  # the room that it needs on each side
    cdef const double[:] headings

    cdef int find_obstructions(self, tuple closures, fleet, list broken_down_rows, double braking) except -1
    cdef list with_those_trapped(self, list broken_down_rows)
    cdef double pulling_out_m(self, Py_ssize_t row, double move) noexcept
    cdef Span between_edges(self, Py_ssize_t row, double distance) noexcept
    cdef bint is_free(self, Py_ssize_t row, double y, double distance) noexcept
    cdef double free_road(self, Py_ssize_t row, double y, double sight) noexcept
    cdef double move_to_get_on(self, Py_ssize_t row, double distance) noexcept
    cdef bint meet_next(self, Py_ssize_t row, Walk* walk, double reach, Other* other) noexcept
