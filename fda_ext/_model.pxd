# The optimal control problem's data, its double integrators and its bounds.
# x counts from the ego's present position, so that single precision suffices in the kernel.

from libc.math cimport sqrt

from fda_ext._kernel cimport Ellipsoid, ObstacleTerm, Shape, seldom
from fda_ext._obstacles cimport Neighbour
from fda_ext._tape cimport Tape

cdef enum:
    MAX_STEPS = 256

cdef enum:
    X, Y

# A state-dependent bound on acceleration: offset[k] + gain_p * position + gain_v * speed.
cdef struct Bound:
    double gain_p, gain_v
    double offset[MAX_STEPS]

cdef struct Axis:
    double p0, v0
    double fixed_lower, fixed_upper
    Bound lower, upper
    double w_u, w_v, v_d  # cost: w_u u^2 + w_v (v - v_d)^2
    double w_c
    double promised[MAX_STEPS]  # the guess's positions, where w_c is above 0

cdef struct Problem:
    int K, padded_steps
    double T
    Axis axis[2]
    double w5, w6, w7, beta, u_prev
    Shape shape
    ObstacleTerm obstacle_term
    Ellipsoid* ellipsoids
    int ellipsoid_count
    Tape* terms  # the user's own, or NULL
    double x0, ring_length  # with which the terms see x along the road
    const Neighbour* neighbours  # for the terms: all obstacles, also those whose ellipsoids are negligible
    int neighbour_count

# One axis at one step, with the bounds there and the derivatives of that step's cost.
cdef struct Node:
    double p, v, u
    double lower, upper
    double g_p, g_v, g_u
    double h_pp, h_pv, h_vv, h_uu
    double h_up, h_uv  # zero, but for the user's terms

cdef struct Trajectory:
    double cost
    Node at[MAX_STEPS][2]

# How one control changes along a search: step * du + gain_p * dp + gain_v * dv.
cdef struct Move:
    double du, gain_p, gain_v

cdef struct Direction:
    double slope  # of the cost, at step 0
    Move at[MAX_STEPS][2]


cdef inline double K2(double K1, double T) noexcept nogil:
    """The gain on speed that gives a double real pole: an approach without overshoot."""
    return 2 * sqrt(K1) - K1 * T / 2


cdef inline void set_gains(Bound* bound, double K1, double T) noexcept nogil:
    bound.gain_p, bound.gain_v = -K1, -K2(K1, T)


cdef inline void track(Bound* bound, int k, double p, double v, double u) noexcept nogil:
    """Make step k's bound -K1 (position - p) - K2 (speed - v) + u: a moving boundary."""
    bound.offset[k] = u - bound.gain_p * p - bound.gain_v * v


cdef inline double bound_at(const Bound* bound, int k, double p, double v) noexcept nogil:
    return bound.offset[k] + bound.gain_p * p + bound.gain_v * v


cdef inline void apply_control(const Axis* axis, int k, double u, Node* node) noexcept nogil:
    """Clip u into its bounds. Where they cross the lower wins, so no vehicle reverses."""
    node.lower = max(axis.fixed_lower, bound_at(&axis.lower, k, node.p, node.v))
    node.upper = max(node.lower, min(axis.fixed_upper, bound_at(&axis.upper, k, node.p, node.v)))
    node.u = u
    if seldom(u < node.lower or u > node.upper):  # A branch, so the next step need not wait for the bounds.
        node.u = min(max(u, node.lower), node.upper)


cdef inline void follow_bound(
    const Axis* axis, const Node* node, bint upper, Move* move
) noexcept nogil:
    """Move the control onto a bound, and keep it there while the state moves the bound."""
    cdef const Bound* bound = NULL
    if upper and node.upper > node.lower:
        if node.upper < axis.fixed_upper:
            bound = &axis.upper
    elif node.lower > axis.fixed_lower:
        bound = &axis.lower
    move.du = (node.upper if upper else node.lower) - node.u
    move.gain_p = bound.gain_p if bound else 0.0
    move.gain_v = bound.gain_v if bound else 0.0


cdef inline void roll_out(
    const Problem* problem, const Trajectory* base, const Direction* direction, double step,
    Trajectory* out,
) noexcept nogil:
    """Integrate base's controls, moved along the direction if there is one. Always feasible."""
    cdef double T = problem.T, u
    cdef double p[2]
    cdef double v[2]
    cdef const Node* old
    cdef const Move* move
    cdef Node* node
    cdef int k, i
    for i in range(2):
        p[i], v[i] = problem.axis[i].p0, problem.axis[i].v0
    for k in range(problem.K):
        for i in range(2):
            old = &base.at[k][i]
            node = &out.at[k][i]
            u = old.u
            if direction:
                move = &direction.at[k][i]
                u += step * move.du + move.gain_p * (p[i] - old.p) + move.gain_v * (v[i] - old.v)
            node.p, node.v = p[i], v[i]
            apply_control(&problem.axis[i], k, u, node)
            p[i] = p[i] + T * v[i] + T * T / 2 * node.u
            v[i] = v[i] + T * node.u
