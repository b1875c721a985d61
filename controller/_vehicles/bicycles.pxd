from controller._road.bends cimport Bends
from controller._vehicles.bicycle cimport Chassis, State


cdef class Bicycles:
    cdef Bends bends
    cdef Chassis* by_class
    # Of the fleet that was last read, by row.
    cdef Py_ssize_t count
    cdef const long long[:] kinds
    cdef State* states

    cpdef read(self, fleet)
    cdef const Chassis* chassis(self, Py_ssize_t row) noexcept nogil
    cdef void describe(self, Py_ssize_t row, const State* s, double[:, ::1] columns) noexcept
