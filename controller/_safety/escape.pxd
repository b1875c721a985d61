# An escape is one step of a command, then the fallback: braking to rest on both axes.

from libc.math cimport copysign, fabs, floor

from controller._road.edges cimport Edge
from controller._safety.motion cimport Motion, Span, clears, position, relative, swept

cdef struct Fallback:
    double T, braking, lateral_braking

cdef struct Escape:
    Motion x, y  # during the first step
    double half_length, half_width
    double x_rest, y_rest
    Span y_range
    bint exiting


cdef inline double braking_command(double v, double braking, double T) noexcept nogil:
    return -copysign(min(braking, fabs(v) / T), v)


cdef inline Motion next_step(Motion m, double braking, double T) noexcept nogil:
    cdef double v = m.v + T * m.a
    return Motion(position(m, T), v, braking_command(v, braking, T))


cdef inline double rest_position(Motion m, double braking, double T) noexcept nogil:
    """After the first step: whole steps at full braking, then one that takes what speed is left."""
    cdef double v = m.v + T * m.a
    cdef double t = floor(fabs(v) / (braking * T)) * T, left = fabs(v) - braking * t
    return position(m, T) + copysign(t * (fabs(v) + left) / 2 + T * left / 2, v)


cdef inline void command(Escape* e, const Fallback* f, double ax, double ay) noexcept nogil:
    e.x.a, e.y.a = ax, ay
    e.x_rest = rest_position(e.x, f.braking, f.T)
    e.y_rest = rest_position(e.y, f.lateral_braking, f.T)
    e.y_range = widened(swept(e.y, f.T), e.y_rest)


cdef inline Span widened(Span span, double value) noexcept nogil:
    return Span(min(span.low, value), max(span.high, value))


cdef inline bint at_rest(Motion m) noexcept nogil:
    return fabs(m.v) < 1e-12 and fabs(m.a) < 1e-12


cdef inline bint apart(
    const Escape* a, const Escape* b, double shift, const Fallback* f, double margin
) noexcept nogil:
    """Whether in every step one axis separates the two throughout. `shift` is added to b's x."""
    cdef double along = a.half_length + b.half_length + margin
    cdef double across = a.half_width + b.half_width + margin
    if clears(Span(b.y_range.low - a.y_range.high, b.y_range.high - a.y_range.low), across):
        return True
    # After the first step both brake alike, so the faster stays the faster and the offset moves
    # one way only: the first step and the rest positions span it.
    if clears(widened(swept(relative(b.x, a.x, shift), f.T), b.x_rest + shift - a.x_rest), along):
        return True
    cdef Motion ax = a.x, ay = a.y, bx = b.x, by = b.y
    while (
        clears(swept(relative(bx, ax, shift), f.T), along)
        or clears(swept(relative(by, ay, 0), f.T), across)
    ):
        if at_rest(ax) and at_rest(bx) and at_rest(ay) and at_rest(by):
            return True
        ax, bx = next_step(ax, f.braking, f.T), next_step(bx, f.braking, f.T)
        ay, by = next_step(ay, f.lateral_braking, f.T), next_step(by, f.lateral_braking, f.T)
    return False


cdef inline bint on_road(const Escape* e, const Fallback* f, Edge right, Edge left) noexcept:
    if within(e, e.x.p, e.x_rest, e.y_range, right, left):
        return True
    cdef Motion x = e.x, y = e.y
    while within(e, x.p, position(x, f.T), swept(y, f.T), right, left):
        if at_rest(x) and at_rest(y):
            return True
        x, y = next_step(x, f.braking, f.T), next_step(y, f.lateral_braking, f.T)
    return False


cdef inline bint takes_exit(const Escape* e, const Fallback* f, double exit) noexcept:
    """Whether it is wholly on the ramp when it reaches the exit, or stops short of it."""
    cdef Motion x = e.x, y = e.y
    while True:
        x, y = next_step(x, f.braking, f.T), next_step(y, f.lateral_braking, f.T)
        if (x.p >= exit - 1e-6 or at_rest(x)) and y.p + e.half_width > -1e-6:
            return False
        if x.p >= exit + 1e-6 or (at_rest(x) and at_rest(y)):
            return True


cdef inline bint within(
    const Escape* e, double start, double end, Span y, Edge right, Edge left
) noexcept:
    # A nanometre of slack, because the MPC drives exactly on the edge.
    cdef double half_width = e.half_width - 1e-9
    start, end = start - e.half_length, end + e.half_length
    return (
        y.low - half_width >= right.innermost(start, end)
        and y.high + half_width <= left.innermost(start, end)
    )
