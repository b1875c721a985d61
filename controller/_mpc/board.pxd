from controller._mpc.messages cimport Channel
from controller._mpc.track cimport Context, Track
from controller._road.lineup cimport Lineup


cdef class Board:
    cdef Context now
    cdef Channel channel
    cdef Lineup lineup  # of the fleet as it is sensed
    cdef Track** tracks  # in the order of the fleet's rows
    cdef Track** seen  # likewise, what the others know of each
    cdef double widening  # of every obstacle
    cdef int count, capacity
    cdef size_t track_size, mail_size  # in bytes
    cdef object scenario

    cdef void show_row(self, int row) noexcept nogil
    cdef size_t saved_size(self) noexcept
    cdef void fill(self, Track* track, const char* saved) noexcept
    cdef int match(self, const long long[:] ids) except -1
    cdef void set_bodies(self, Lineup cars) noexcept
    cdef Track* new_track(self, long long vehicle) except NULL
    cdef Track* with_mail(self, Track* track) except NULL
