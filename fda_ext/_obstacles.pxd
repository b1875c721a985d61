# What a planning vehicle knows of another, and the cheap bounds that let it skip most of them.

from libc.math cimport fabs, sqrtf

from fda_ext._kernel cimport FDA_PAD, ROW_VX, ROW_VY, ROW_X, ROW_Y, Range, Shape, range_of

# The ranges that a trajectory keeps within, over the horizon.
cdef struct Envelope:
    float vx_min, vx_max, y_min, y_max, vy_max

cdef struct Obstacle:
    const float* rows  # its trajectory, from the present step on
    int stride
    float length, width
    Envelope envelope

cdef struct Neighbour:
    const Obstacle* obstacle
    float gap  # its centre less the ego's, now
    bint included  # in the cost
    bint bounded  # whether an emergency bound keeps the ego from it

# An obstacle is negligible where both parts of its ellipsoid have passed these levels.
cdef struct Cutoff:
    float inner, outer
    float along  # the |a| that passes both by itself


cdef inline int padded(int steps) noexcept nogil:
    """The length of row that the kernel reads."""
    return (steps + FDA_PAD - 1) // FDA_PAD * FDA_PAD


cdef inline void predict(
    float* rows, int stride, double y, double vx, double vy, const double* controls, int steps, double T
) noexcept nogil:
    """Fill the rows from x = 0, with so many pairs (ax, ay) and then at zero acceleration."""
    cdef double x = 0, ax, ay
    cdef int k
    for k in range(stride):
        rows[ROW_X * stride + k], rows[ROW_VX * stride + k] = x, vx
        rows[ROW_Y * stride + k], rows[ROW_VY * stride + k] = y, vy
        x, y = x + T * vx, y + T * vy
        if k < steps:
            ax, ay = controls[2 * k], controls[2 * k + 1]
            if vx + 2 * T * ax < 0:  # Only near a stop, because each step would wait for the division.
                ax = max(ax, -vx / T)
            x, y = x + T * T / 2 * ax, y + T * T / 2 * ay
            vx, vy = vx + T * ax, vy + T * ay


cdef inline Envelope envelope_of(const float* rows, int stride, int K) noexcept nogil:
    cdef Range vx = range_of(rows + ROW_VX * stride, K), vy = range_of(rows + ROW_VY * stride, K)
    cdef Range y = range_of(rows + ROW_Y * stride, K)
    return Envelope(vx.least, vx.most, y.least, y.most, max(-vy.least, vy.most))


cdef inline Envelope with_room(Envelope e) noexcept nogil:
    """Wide enough for most replanned trajectories."""
    return Envelope(e.vx_min - 0.3, e.vx_max + 0.3, e.y_min - 0.15, e.y_max + 0.15, e.vy_max + 0.1)


cdef inline bint contains(Envelope outer, Envelope e) noexcept nogil:
    return (
        outer.vx_min <= e.vx_min and e.vx_max <= outer.vx_max
        and outer.y_min <= e.y_min and e.y_max <= outer.y_max and e.vy_max <= outer.vy_max
    )


cdef inline float power(float x, int n) noexcept nogil:
    """x^n for an even n."""
    cdef float result = x * x
    for _ in range(1, n // 2):
        result *= x * x
    return result


cdef inline float least_dx(
    const Envelope* ego, const Neighbour* other, float seconds
) noexcept nogil:
    """A lower bound on the distance between the centres along the road, within this time."""
    cdef const Envelope* o = &other.obstacle.envelope
    cdef float closing = ego.vx_max - o.vx_min if other.gap > 0 else o.vx_max - ego.vx_min
    return max(<float>fabs(other.gap) - seconds * max(closing, <float>0), <float>0)


cdef inline float least_dy(const Envelope* ego, const Envelope* o) noexcept nogil:
    return max(ego.y_min - o.y_max, o.y_min - ego.y_max, <float>0)


cdef inline bint is_negligible(
    const Shape* s, Cutoff cutoff, const Envelope* ego, const Neighbour* other, float L, float W,
    float horizon,
) noexcept nogil:
    """Whether the obstacle's cost stays under the cutoff at every step.

    The cost falls with |a| and |b|, so it is bounded by the least distances over the largest axes.
    """
    cdef const Envelope* o = &other.obstacle.envelope
    cdef float d1 = L + s.omega1 * (ego.vx_max + o.vx_max)
    cdef float dx = least_dx(ego, other, horizon + s.omega1 / 2)
    if dx + dx >= cutoff.along * d1:
        return True
    cdef float q = ego.vy_max + o.vy_max, dy = least_dy(ego, o)
    cdef float a = (dx + dx) / d1, b = (dy + dy) / (W + s.omega2 * (q + sqrtf(q * q + s.eps_w)))
    return (
        power(a + a, s.p3) + power(b + b, s.p4) >= cutoff.outer
        and power(a, s.p1) + power(b, s.p2) >= cutoff.inner
    )
