# How vehicles make room: for one with priority, round one that has broken down, and for one that moves over.

from libc.math cimport fabs, remainder, sqrt

from controller._mpc.vehicle cimport Vehicle


cdef inline void clear_path(Vehicle* v, const Vehicle* other) noexcept:
    """Take the nearer side that has room, leave a berth of 0.15 m, and do not steer back within 1 m."""
    cdef double offset = v.y - other.y, touching = (v.width + other.width) / 2
    cdef bint fits_right = other.y - touching - v.width / 2 >= v.right
    cdef bint fits_left = other.y + touching + v.width / 2 <= v.left
    if fabs(offset) < touching + 1.0 and v.lateral_speed * offset < 0:
        v.lateral_speed = 0
    if fabs(offset) < touching + 0.15 and (fits_left or fits_right):
        v.side = 1 if (offset > 0 if fits_left == fits_right else fits_left) else -1


cdef inline void make_way(Vehicle* v, const Vehicle* urgent, double within_s, double ring) noexcept:
    """If it would soon be reached. The other is taken to gain at least 5 m/s."""
    cdef double ahead = remainder(v.x - urgent.x, ring)
    if not (v.urgent or v.side) and -v.length < ahead < within_s * max(urgent.desired_speed - v.vx, 5.0):
        clear_path(v, urgent)


cdef inline void get_past(
    Vehicle* v, const Vehicle* broken, double stopping, double braking, double ring
) noexcept:
    """Move out from behind it. Until then be able to stop 10 m short, which leaves room to pull out."""
    cdef double ahead = remainder(broken.x - v.x, ring)
    cdef double room = ahead + stopping - (v.length + broken.length) / 2 - 10
    if ahead > -v.length and room < v.desired_speed**2 / (2 * braking):
        clear_path(v, broken)
        if fabs(v.y - broken.y) < (v.width + broken.width) / 2:
            v.speed = min(v.speed, sqrt(2 * braking * max(room, 0.0)))


cdef inline void fall_back(Vehicle* v, const Vehicle* ahead, double dx) noexcept:
    """Where either is about to weave into the other's path, the one behind opens a gap of 1.5 m and 0.3 s.

    It allows 3 s for that, and gives up at most 3 m/s.
    """
    cdef double dy = ahead.y - v.y
    cdef double lacking = 1.5 + 0.3 * v.vx - (dx - (v.length + ahead.length) / 2)
    if (v.weaving if dy < 0 else ahead.weaving) and fabs(dy) <= (v.width + ahead.width) / 2 + 1:
        v.speed = min(v.speed, max(ahead.vx - min(lacking / 3, 3.0), 0.0))
