# How vehicles make room: for one with priority, round one that has broken down, and for one that moves over.

from libc.math cimport copysign, fabs, remainder, sqrt

from controller._mpc.vehicle cimport Vehicle


cdef inline void make_way(Vehicle* v, const Vehicle* urgent, double within_s, double ring) noexcept:
    """If it would soon be reached, by one that is taken to gain at least 5 m/s.

    It takes the nearer side that has room, leaves a berth of 0.15 m, and does not steer back within 1 m.
    """
    cdef double ahead = remainder(v.x - urgent.x, ring)
    if v.urgent or v.side or not -v.length < ahead < within_s * max(urgent.desired_speed - v.vx, 5.0):
        return
    cdef double offset = v.y - urgent.y, touching = (v.width + urgent.width) / 2
    cdef bint fits_right = urgent.y - touching - v.width / 2 >= v.right
    cdef bint fits_left = urgent.y + touching + v.width / 2 <= v.left
    if fabs(offset) < touching + 1.0 and v.lateral_speed * offset < 0:
        v.lateral_speed = 0
    if fabs(offset) < touching + 0.15 and (fits_left or fits_right):
        v.side = 1 if (offset > 0 if fits_left == fits_right else fits_left) else -1


cdef inline void get_past(
    Vehicle* v, const Vehicle* broken, double its_braking, double passing_speed, double ring
) noexcept:
    """Within 1 km, move out of its path with a berth of 0.3 m, and then keep that as an edge.

    Until then be able to stop 10 m short at 3 m/s², which leaves room to pull out.
    """
    cdef double ahead = broken.x - v.x + (ring if broken.x - v.x <= -v.length else 0.0)
    cdef double room = ahead + broken.vx**2 / (2 * its_braking) - (v.length + broken.length) / 2 - 10
    if room > 1000:
        return
    cdef double side = passing_side(v, broken, room)
    cdef double clearance = side * (v.y - broken.y) - (v.width + broken.width) / 2
    cdef double edge = broken.y + side * (broken.width / 2 + min(clearance, 0.25))
    v.speed = v.speed if v.urgent else min(v.speed, passing_speed)
    if clearance < 0.3:
        v.side = side
    if clearance < 0:
        v.speed = min(v.speed, sqrt(2 * 3 * max(room, 0.0)))
    elif side > 0 and edge + v.width <= min(v.left, v.leftmost):
        v.rightmost = max(v.rightmost, edge)
    elif side < 0 and edge - v.width >= max(v.right, v.rightmost):
        v.leftmost = min(v.leftmost, edge)


cdef inline double passing_side(const Vehicle* v, const Vehicle* broken, double room) noexcept:
    """Its own, unless that is the narrower and has under 1 m to spare, and there is still time to change."""
    cdef double right = broken.y - broken.width / 2 - v.right, left = v.left - broken.y - broken.width / 2
    cdef double own = copysign(1, v.y - broken.y)
    cdef bint is_tight = (left if own > 0 else right) < min(v.width + 1, max(left, right))
    cdef bint in_path = fabs(v.y - broken.y) < (v.width + broken.width) / 2
    return -own if is_tight and (room > 250 or in_path) else own


cdef inline void fall_back(Vehicle* v, const Vehicle* ahead, double dx) noexcept:
    """Where either is about to weave into the other's path, the one behind opens a gap of 1.5 m and 0.3 s.

    It allows 3 s for that, and gives up at most 3 m/s.
    """
    cdef double dy = ahead.y - v.y
    cdef double lacking = 1.5 + 0.3 * v.vx - (dx - (v.length + ahead.length) / 2)
    if (v.weaving if dy < 0 else ahead.weaving) and fabs(dy) <= (v.width + ahead.width) / 2 + 1:
        v.speed = min(v.speed, max(ahead.vx - min(lacking / 3, 3.0), 0.0))
