from controller._mpc.messages cimport Channel
from controller._mpc.track cimport Context, Track
from controller._mpc.zone cimport Lineup


cdef class Board:
    cdef Context now
    cdef Channel channel
    cdef Lineup lineup  # of what is seen
    cdef Track** tracks  # in the order of the fleet's rows
    cdef int count, capacity
    cdef const Py_ssize_t[::1] ranks  # each row's place in the lineup
    cdef const double[::1] sorted_x, sorted_vx

    cdef int match(self, const long long[:] ids) except -1
    cdef void set_bodies(
        self, const long long[:] kind, const double[:] length, const double[:] width) noexcept
    cdef Track* new_track(self, long long vehicle) except NULL
    cdef Track* with_mail(self, Track* track) except NULL
