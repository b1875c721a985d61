# How hard a vehicle may accelerate behind another, so that the shield never has to brake for it.

from libc.math cimport sqrt

cdef struct Braking:
    double fallback  # the shield's
    double speed_error  # by which the shield may take a leader for slower than it is

cdef struct Pair:
    double gap  # between the bumpers, less what is kept at a standstill
    double time_gap  # that the follower keeps
    double follower_vx, leader_vx, leader_ax

# A speed that the follower must not exceed, and how fast that speed is changing.
cdef struct Ceiling:
    double speed, trend


cdef inline Ceiling safe_ceiling(Pair pair, Braking braking) noexcept nogil:
    """The shield's: after its time gap, the follower stops behind a leader that brakes as hard as it does.

    v = -b tau + sqrt((b tau)^2 + v_leader^2 + 2 b gap)
    """
    cdef double b = braking.fallback, lag = b * pair.time_gap
    cdef double slowest = max(pair.leader_vx - braking.speed_error, 0.0)
    cdef double root = sqrt(max(lag * lag + slowest * slowest + 2 * b * pair.gap, 0.0))
    cdef double opening = pair.leader_vx - pair.follower_vx
    return Ceiling(speed=root - lag, trend=(slowest * pair.leader_ax + b * opening) / max(root, b))


cdef inline Ceiling comfortable_ceiling(Pair pair) noexcept nogil:
    """From which gentle braking, eased off at the end, reaches the leader's speed at the time gap.

    v = v_leader - e + sqrt(e^2 + 2 b (gap - tau v_leader))
    """
    cdef double b = 2.0, easing = 3.0  # in m/s², and in m/s
    cdef double spare = max(pair.gap - pair.time_gap * pair.leader_vx, 0.0)
    cdef double root = sqrt(easing * easing + 2 * b * spare)
    cdef double opening = pair.leader_vx - pair.follower_vx
    return Ceiling(speed=pair.leader_vx + root - easing, trend=pair.leader_ax + b * opening / root)


cdef inline double highest_acceleration(Pair pair, Braking braking) noexcept nogil:
    """It follows each ceiling's trend, and closes the distance to it with a time constant."""
    cdef double closing_s = 1.5, falling_back_mps = 2.0
    cdef Ceiling safe = safe_ceiling(pair, braking), comfortable = comfortable_ceiling(pair)
    # One that is far too close falls back, but need not stop for that.
    safe.speed = max(safe.speed, pair.leader_vx - falling_back_mps)
    return min(
        safe.trend + (safe.speed - pair.follower_vx) / closing_s,
        comfortable.trend + (comfortable.speed - pair.follower_vx) / closing_s)


cdef inline bint could_follow(Pair pair, Braking braking) noexcept nogil:
    """Whether the two could come into one path: it would be safe a moment later, with little braking."""
    cdef double moment_s = 1.0, little_mps2 = 1.0, unforeseen_mps = 0.5
    cdef Pair later = pair
    later.leader_vx = max(pair.leader_vx + moment_s * min(pair.leader_ax, 0.0) - unforeseen_mps, 0.0)
    later.gap -= moment_s * max(pair.follower_vx - pair.leader_vx, 0.0)
    return (
        pair.gap > 0
        and safe_ceiling(later, braking).speed >= pair.follower_vx
        and highest_acceleration(pair, braking) > -little_mps2
    )
