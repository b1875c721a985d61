# What one vehicle can be sure of about another that it senses through noise, and does not hear in time.

from controller._safety.escape cimport (
    Course, Escape, Fallback, braking_after, braking_command, follow, stays_ahead,
)
from controller._safety.motion cimport Motion

cdef struct Doubt:
    double position, speed  # the largest errors
    double steering  # the most lateral acceleration that the shield lets through, but for the fallback's

# Both hold the truth: the first if the vehicle keeps its fallback, the second whatever it does.
cdef struct Sighting:
    double x
    Escape holding, free


cdef inline void sight(
    Sighting* s, const Escape* body, Motion x, Motion y, double reaction, const Doubt* d, const Fallback* f
) noexcept nogil:
    """From the sensed x and y. A bound that starts lower and accelerates less stays the lower."""
    cdef Course c = Course(
        Motion(x.p - d.position, max(x.v - d.speed, 0.0), 0), Motion(x.p + d.position, x.v + d.speed, 0),
        Motion(y.p - d.position, y.v - d.speed, 0), Motion(y.p + d.position, y.v + d.speed, 0),
        max(reaction - 2 * f.T, 0.0))
    c.x_low.a = braking_command(c.x_low.v, f.braking, f.T)
    c.x_high.a = braking_command(c.x_high.v, braking_after(max(reaction - f.T, 0.0), f), f.T)
    c.y_low.a = braking_command(c.y_low.v, f.lateral_braking, f.T)
    c.y_high.a = braking_command(c.y_high.v, f.lateral_braking, f.T)
    s.x, s.holding, s.free = x.p, body[0], body[0]
    follow(&s.holding, f, c)
    c.x_high.a, c.coasting = f.braking, max(reaction - f.T, 0.0)
    c.y_low.a, c.y_high.a = min(c.y_low.a, -d.steering), max(c.y_high.a, d.steering)
    follow(&s.free, f, c)


cdef inline bint moves_away(
    const Escape* tried, const Escape* held, const Escape* follower, double shift, const Fallback* f
) noexcept nogil:
    """Whether the tried escape is no nearer to the follower than the held one, which is clear of it.

    This needs no margin, so a vehicle can pull away from one that is too close to be sure of.
    """
    return stays_ahead(held, follower, -shift, 0, f) and steers_no_nearer(tried, held, follower)


cdef inline bint slips_away(
    const Escape* tried, const Escape* held, const Escape* other, double shift
) noexcept nogil:
    """Whether the tried escape is clear of any of the other's that the held one is clear of.

    This needs no margin either. It frees two that stand too close for either to be sure of the other:
    one may move aside without advancing, or advance while the other is sure to stay alongside.
    """
    cdef double along = held.half_length + other.half_length, x = held.first.x_low.p
    cdef bint stays_put = tried.x_rest.high <= x
    cdef bint stays_alongside = (
        other.x_rest.high + shift - x < along and held.x_rest.high - (other.first.x_low.p + shift) < along)
    return (stays_put or stays_alongside) and steers_no_nearer(tried, held, other)


cdef inline bint steers_no_nearer(
    const Escape* tried, const Escape* held, const Escape* other
) noexcept nogil:
    cdef double steering = tried.first.y_low.a - held.first.y_low.a
    cdef double leftmost = other.y_range.high - held.y_range.low
    cdef double rightmost = other.y_range.low - held.y_range.high
    cdef double across = held.half_width + other.half_width
    return (
        steering == 0
        or (leftmost < 0 if steering > 0 else rightmost > 0)
        or (-across < rightmost and leftmost < across)  # In its path, so only x keeps the two apart.
    )
