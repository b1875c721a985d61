from controller._mpc.scene cimport Scene
from controller._mpc.wishes cimport Wish

cdef Wish make_way(Scene scene, Py_ssize_t row) noexcept
cdef Wish get_past_breakdowns(Scene scene, Py_ssize_t row) noexcept
cdef Wish open_gaps(Scene scene, Py_ssize_t row) noexcept
