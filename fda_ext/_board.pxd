cimport cython

from fda_ext._conflicts cimport ConflictTest
from fda_ext._obstacles cimport Neighbour
from fda_ext._solver cimport Solver
from fda_ext._track cimport Deviation, Record, Track, Version


@cython.final
cdef class Board:
    cdef readonly Solver solver
    cdef double ring_length
    cdef ConflictTest conflict_test
    cdef long long step, stamp
    cdef list tracks
    cdef const double[:, :] right, left
    cdef const Py_ssize_t[::1] order
    cdef double[::1] sorted_x, sorted_vx
    cdef Record** records  # sorted by x
    cdef Neighbour* zone
    cdef int count, capacity, zone_count, leader
    cdef Track ego
    cdef double zone_length
    cdef readonly double density_ahead  # in veh/km
    cdef double speed_ahead  # in m/s
    cdef readonly bint lateral_conflict

    cpdef void look(self, Track ego, double zone_length)
    cdef bint obstacle_deviates(self, float along, float across, int steps) noexcept
    cdef bint has_new_obstacle(self) noexcept
    cpdef void pose(self, double desired_vx, double desired_vy=*, double lateral_emphasis=*)
    cpdef void solve(self)
    cdef bint find_conflicts(self)
    cdef void publish(self)

    cdef int reserve(self, int count) except -1
    cdef double gather(self, int way, double reach) noexcept
    cdef const Version* assumed_plan(self, const Record* other) noexcept
    cdef Deviation compare(self, const Record* other, const Version* assumed, int steps) noexcept
    cdef double wrapped(self, double gap) noexcept
