# A rectangle on the road, such as a closed one. Python's Box, in closures.py, converts by `_asdict()`.

from libc.math cimport INFINITY

from controller._road.seam cimport on_first_lap

cdef struct Box:
    double start_m, end_m, right_m, left_m


cdef inline double room_before(Box box, double rear, double front, double ring_length) noexcept nogil:
    """From a body's front to the box's start. It is negative alongside, and infinite once it has passed."""
    cdef double to_end = on_first_lap(box.end_m - rear, ring_length)
    return to_end - (box.end_m - box.start_m) - (front - rear) if to_end >= 0 else INFINITY
