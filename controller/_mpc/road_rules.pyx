"""The rules of guidance that follow from the road and from where a vehicle is bound."""

from libc.math cimport INFINITY, sqrt

from controller._mpc.scene cimport Vehicle, fits_up_to
from controller._mpc.wishes cimport LEFT, RIGHT, no_wish

# One that is late for its exit would rather miss it than drive slower than this share of its speed.
cdef double SLOWEST_SHARE_FOR_EXIT = 0.6
# But on a short ramp it slows until it has this long to move over.
cdef double CROSSING_S = 10
# With the setting `weaving` it plans to brake no harder than this, whatever it does for a narrowing.
cdef double EXIT_BRAKING_MPS2 = 1.5
# And it allows for the time by which its speed trails what it aims at.
cdef double LAG_S = 2
# How many speeds are tried for a merge, from the desired one down.
cdef int SPEED_LEVELS = 40


cdef Wish take_exit(Scene scene, Py_ssize_t row) noexcept:
    """Move onto the off-ramp. One that is not on it yet slows down, to find a gap before the exit."""
    cdef const Vehicle* v = &scene.vehicles[row]
    cdef Wish wish = no_wish()
    if not v.leaving:
        return wish
    cdef double slowest = min(SLOWEST_SHARE_FOR_EXIT * v.desired_speed, v.opening / CROSSING_S)
    cdef double braking = scene.settings.merge_braking, room = v.exit - v.x
    if scene.settings.weaving:
        braking = min(braking, EXIT_BRAKING_MPS2)
        room -= LAG_S * v.vx
    wish.side = RIGHT
    if v.y + v.width / 2 > 0:
        wish.speed = min(max(sqrt(2 * braking * max(room, 0.0)), slowest), v.desired_speed)
    return wish


cdef Wish merge(Scene scene, Py_ssize_t row) noexcept:
    """Move onto the road to come: from an on-ramp, or before a narrowing or a closure."""
    cdef const Vehicle* v = &scene.vehicles[row]
    cdef Wish wish = no_wish()
    if v.move_to_fit != 0 and not v.leaving:
        wish.side = LEFT if v.move_to_fit > 0 else RIGHT
        wish.speed = speed_until_merged(scene, v)
    return wish


cdef double speed_until_merged(Scene scene, const Vehicle* v) noexcept:
    """The highest from which gentle braking, straight on, stops short of the closing edge.

    A vehicle that finds no gap thus falls back and waits. Pressing on, it would wedge itself and
    its neighbours into the taper.
    """
    cdef double speed, stop
    cdef int level
    for level in range(SPEED_LEVELS, 0, -1):
        speed = v.desired_speed * level / SPEED_LEVELS
        stop = v.x + v.length / 2 + speed * speed / (2 * scene.settings.merge_braking)
        if fits_up_to(scene, v, stop):
            return speed
    return 0


cdef Wish keep_out_of_closures(Scene scene, Py_ssize_t row) noexcept:
    """Keep the side of a closure to come as an edge. One that is still in its path goes no further in."""
    cdef const Vehicle* v = &scene.vehicles[row]
    cdef Wish wish = no_wish()
    wish.rightmost = min(v.closed_to, v.y - v.width / 2)
    wish.leftmost = max(v.closed_from, v.y + v.width / 2)
    return wish


cdef Wish move_over_for_exit(Scene scene, Py_ssize_t row) noexcept:
    """Be at the right edge by the time that the off-ramp opens."""
    cdef Wish wish = no_wish()
    if scene.vehicles[row].moving_over:
        wish.side = RIGHT
    return wish


cdef Wish cruise(Scene scene, Py_ssize_t row) noexcept:
    """Drive at the desired speed, and drift to where that belongs, so that few need to overtake.

    Faster vehicles belong on the left, as at the start, and those bound for an exit on the right.
    """
    cdef const Vehicle* v = &scene.vehicles[row]
    cdef Wish wish = no_wish()
    wish.speed = v.desired_speed
    wish.drift = scene.settings.sorting_gain * (home_of(scene, v) - v.y)
    return wish


cdef double home_of(Scene scene, const Vehicle* v) noexcept:
    """The y at which it belongs."""
    cdef double share = v.speed_rank if v.exit == INFINITY else 0  # of the road's width, from the right
    cdef double width = v.left - v.right, gap = scene.settings.file_gap
    cdef int files = scene.settings.files
    if scene.settings.file_width:  # As many as fit, so the outer ones run along the edges.
        files = <int>((width + gap) / (scene.settings.file_width + gap))
        share = file_at(share, files) / (files - 1.0) if files > 1 else 0.5
        return v.right + v.width / 2 + share * (width - v.width)
    if files:
        share = (file_at(share, files) + 0.5) / files
    return v.right + share * width


cdef inline int file_at(double share, int files) noexcept:
    return min(<int>(share * files), files - 1)
