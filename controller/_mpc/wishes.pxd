# What a rule of guidance wants for one vehicle, and which of two wishes prevails.

from libc.math cimport INFINITY

cdef enum Side:
    RIGHT = -1
    NEITHER = 0
    LEFT = 1

cdef struct Wish:
    # Aims. Of these the first rule to give one prevails.
    Side side  # to which it must move now
    double speed  # along the road
    double drift  # a gentle lateral speed, which counts only while no side is given
    # Bounds. Of these the tightest prevails, whichever rule gives it.
    double most_speed
    double least_drift, most_drift
    double rightmost, leftmost  # edges of its own


cdef inline Wish no_wish() noexcept:
    """A rule starts from this, and fills in what it cares about."""
    return Wish(
        side=NEITHER, speed=INFINITY, drift=0, most_speed=INFINITY, least_drift=-INFINITY,
        most_drift=INFINITY, rightmost=-INFINITY, leftmost=INFINITY)


cdef inline Wish prevailing(Wish first, Wish later) noexcept:
    """Two rules' wishes as one."""
    return Wish(
        side=first.side if first.side != NEITHER else later.side,
        speed=first.speed if first.speed < INFINITY else later.speed,
        drift=first.drift if first.drift != 0 else later.drift,
        most_speed=min(first.most_speed, later.most_speed),
        least_drift=max(first.least_drift, later.least_drift),
        most_drift=min(first.most_drift, later.most_drift),
        rightmost=max(first.rightmost, later.rightmost),
        leftmost=min(first.leftmost, later.leftmost))
