from controller._road.boxes cimport Box
from controller._road.edges cimport Edge
from controller._road.lineup cimport Lineup
from controller._safety.doubt cimport Doubt, Sighting
from controller._safety.escape cimport Escape, Fallback

# A vehicle's control for one step. For a double integrator it is ax and ay.
cdef struct Command:
    double along, across


cdef class Escapes:
    # Settings.
    cdef Fallback fallback
    cdef Doubt doubt
    # Scratch memory, which `load` fills anew.
    cdef Lineup cars
    cdef Escape* escapes  # by row
    cdef Sighting* sightings  # likewise
    cdef bint doubting
    cdef double reach  # the longest way to a stop
    cdef double bodies  # centres that are further apart along the road belong to bodies that are apart
    cdef Escape held  # by the vehicle whose turn it is

    cdef int load(self, fleet, Lineup cars, dict reaction_left) except -1
    cdef int sense(self, Lineup seen) except -1
    cdef void begin_turn(self, Py_ssize_t row, bint is_wedged) noexcept
    cdef Command within_doubt(self, Py_ssize_t row, Command asked, Command safe) noexcept
    cdef bint hold(self, Py_ssize_t row, Command command, double coasting) noexcept
    cdef Command command_of(self, Py_ssize_t row) noexcept
    cdef double coasting_of(self, Py_ssize_t row) noexcept
    cdef double way_to_rest(self, Py_ssize_t row) noexcept
    cdef double weight_across(self, Py_ssize_t row) noexcept
    cdef bint keeps_between(self, Py_ssize_t row, Edge right, Edge left) noexcept
    cdef bint keeps_out_of(self, Py_ssize_t row, Box box, double margin) noexcept
    cdef bint is_apart(
        self, Py_ssize_t row, Py_ssize_t other, double shift, double margin, bint is_wedged) noexcept
