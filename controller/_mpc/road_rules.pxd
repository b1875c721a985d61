from controller._mpc.scene cimport Scene
from controller._mpc.wishes cimport Wish

cdef Wish take_exit(Scene scene, Py_ssize_t row) noexcept
cdef Wish merge(Scene scene, Py_ssize_t row) noexcept
cdef Wish keep_out_of_closures(Scene scene, Py_ssize_t row) noexcept
cdef Wish move_over_for_exit(Scene scene, Py_ssize_t row) noexcept
cdef Wish cruise(Scene scene, Py_ssize_t row) noexcept
