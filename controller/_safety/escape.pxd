# An escape is one step of a command, then the fallback: braking to rest on both axes.
# Where the motion is not known exactly, it lies between a low and a high one on each axis.

from libc.math cimport copysign, fabs, floor

from controller._road.boxes cimport Box, room_before
from controller._road.edges cimport Edge, before_exit
from controller._safety.motion cimport Motion, Span, clears, position, relative, swept

cdef struct Fallback:
    double T, braking, lateral_braking

# The bounds on a vehicle's motion during one step.
cdef struct Course:
    Motion x_low, x_high, y_low, y_high
    double coasting  # how long x_high keeps its speed after this step: a human's reaction

cdef struct Escape:
    Course first
    double half_length, half_width
    Span x_rest, y_range
    double exit


cdef inline double braking_command(double v, double braking, double T) noexcept nogil:
    return -copysign(min(braking, fabs(v) / T), v)


cdef inline double braking_after(double coasting, const Fallback* f) noexcept nogil:
    """The mean braking in a step, if it sets in so late."""
    return f.braking * max(1 - coasting / f.T, 0.0)


cdef inline Motion next_step(Motion m, double braking, double T) noexcept nogil:
    cdef double v = m.v + T * m.a
    return Motion(position(m, T), v, braking_command(v, braking, T))


cdef inline Course onwards(Course c, const Fallback* f) noexcept nogil:
    return Course(
        next_step(c.x_low, f.braking, f.T), next_step(c.x_high, braking_after(c.coasting, f), f.T),
        next_step(c.y_low, f.lateral_braking, f.T), next_step(c.y_high, f.lateral_braking, f.T),
        max(c.coasting - f.T, 0.0))


cdef inline double rest_position(Motion m, double braking, double T) noexcept nogil:
    """After the first step: whole steps at full braking, then one that takes what speed is left."""
    cdef double v = m.v + T * m.a
    cdef double t = floor(fabs(v) / (braking * T)) * T, left = fabs(v) - braking * t
    return position(m, T) + copysign(t * (fabs(v) + left) / 2 + T * left / 2, v)


cdef inline void follow(Escape* e, const Fallback* f, Course first) noexcept nogil:
    """Give it a first step, and work out where that leads."""
    cdef Motion high = first.x_high
    cdef double whole = floor(first.coasting / f.T) * f.T
    if first.coasting:
        high = next_step(high, braking_after(first.coasting - whole, f), f.T)
        high.p += whole * high.v
    e.first = first
    e.x_rest = Span(rest_position(first.x_low, f.braking, f.T), rest_position(high, f.braking, f.T))
    e.y_range = Span(
        min(swept(first.y_low, f.T).low, rest_position(first.y_low, f.lateral_braking, f.T)),
        max(swept(first.y_high, f.T).high, rest_position(first.y_high, f.lateral_braking, f.T)))


cdef inline void command(Escape* e, const Fallback* f, double ax, double ay, double coasting) noexcept nogil:
    """For a vehicle whose state is known."""
    cdef Course* c = &e.first
    c.x_low.a = c.x_high.a = ax
    c.y_low.a = c.y_high.a = ay
    c.coasting = coasting
    if coasting:
        follow(e, f, e.first)
        return
    e.x_rest.low = e.x_rest.high = rest_position(c.x_low, f.braking, f.T)
    e.y_range = widened(swept(c.y_low, f.T), rest_position(c.y_low, f.lateral_braking, f.T))


cdef inline Span widened(Span span, double value) noexcept nogil:
    return Span(min(span.low, value), max(span.high, value))


cdef inline bint at_rest(Motion m) noexcept nogil:
    return fabs(m.v) < 1e-12 and fabs(m.a) < 1e-12


cdef inline bint has_ended(const Course* c) noexcept nogil:
    return at_rest(c.x_high) and at_rest(c.x_low) and at_rest(c.y_low) and at_rest(c.y_high)


cdef inline bint leads(Motion ahead, Motion behind, double shift, double by, double T) noexcept nogil:
    """Throughout a step. `shift` is added to the one ahead."""
    return swept(relative(ahead, behind, shift), T).low >= by


cdef inline bint apart(
    const Escape* a, const Escape* b, double shift, const Fallback* f, double margin
) noexcept nogil:
    """Whether in every step one axis separates the two throughout. `shift` is added to b's x."""
    cdef double along = a.half_length + b.half_length + margin
    cdef double across = a.half_width + b.half_width + margin
    if clears(Span(b.y_range.low - a.y_range.high, b.y_range.high - a.y_range.low), across):
        return True
    if stays_ahead(b, a, shift, along, f) or stays_ahead(a, b, -shift, along, f):
        return True
    cdef Course p = a.first, q = b.first
    while (
        leads(q.x_low, p.x_high, shift, along, f.T) or leads(p.x_low, q.x_high, -shift, along, f.T)
        or leads(q.y_low, p.y_high, 0, across, f.T) or leads(p.y_low, q.y_high, 0, across, f.T)
    ):
        if has_ended(&p) and has_ended(&q):
            return True
        p, q = onwards(p, f), onwards(q, f)
    return False


cdef inline bint stays_ahead(
    const Escape* ahead, const Escape* behind, double shift, double by, const Fallback* f
) noexcept nogil:
    """After the first step the one behind brakes no harder, so once the gap shrinks it never grows
    again: it is least in the first step or at rest."""
    return (
        ahead.x_rest.low + shift - behind.x_rest.high >= by
        and leads(ahead.first.x_low, behind.first.x_high, shift, by, f.T)
    )


cdef inline bint misses(
    const Escape* e, Box box, double ring_length, const Fallback* f, double margin
) noexcept nogil:
    """Whether it stays clear of the box, which is to it as a standing vehicle is, on every lap."""
    cdef double x = e.first.x_low.p, half_length = e.half_length + margin
    cdef double start = x + half_length + room_before(box, x - half_length, x + half_length, ring_length)
    cdef Escape standing
    standing.half_length = (box.end_m - box.start_m) / 2
    standing.half_width = (box.left_m - box.right_m) / 2
    standing.first.x_low = standing.first.x_high = Motion(standing.half_length, 0, 0)
    standing.first.y_low = standing.first.y_high = Motion((box.left_m + box.right_m) / 2, 0, 0)
    command(&standing, f, 0, 0, 0)
    while start <= e.x_rest.high + half_length:
        if not apart(e, &standing, start, f, margin):
            return False
        start += ring_length
    return True


cdef inline bint on_road(const Escape* e, const Fallback* f, Edge right, Edge left, double exit) noexcept:
    """For a vehicle whose state is known, and which is taken off at `exit`."""
    cdef Course c = e.first
    if within(e, c.x_low.p, e.x_rest.high, e.y_range, right, left, exit):
        return True
    while within(e, c.x_low.p, position(c.x_high, f.T), swept(c.y_low, f.T), right, left, exit):
        if has_ended(&c):
            return True
        c = onwards(c, f)
    return False


cdef inline bint takes_exit(const Escape* e, const Fallback* f) noexcept:
    """Whether it is wholly on the ramp when it reaches the exit, or stops short of it."""
    cdef Course c = e.first
    while True:
        c = onwards(c, f)
        if (c.x_high.p >= e.exit - 1e-6 or at_rest(c.x_low)) and c.y_low.p + e.half_width > -1e-6:
            return False
        if c.x_low.p >= e.exit + 1e-6 or has_ended(&c):
            return True


cdef inline bint within(
    const Escape* e, double start, double end, Span y, Edge right, Edge left, double exit
) noexcept:
    # A nanometre of slack, because the MPC drives exactly on the edge.
    cdef double half_width = e.half_width - 1e-9
    start, end = start - e.half_length, end + e.half_length
    return (
        y.low - half_width >= before_exit(right, start, end, exit)
        and y.high + half_width <= left.innermost(start, end)
    )
