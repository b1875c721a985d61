# Descent directions. Each is one backward sweep over an evaluated trajectory.

from fda_ext._model cimport (
    MAX_STEPS, Axis, Direction, Move, Node, Problem, Trajectory, follow_bound,
)

cdef struct Gradient:
    double norm2
    double at[MAX_STEPS][2]
    bint held[MAX_STEPS][2]

# The cost to go of one axis: its gradient, which is the co-state, and its curvature.
cdef struct CostToGo:
    double p, v, pp, pv, vv


cdef inline void sweep_costates(
    const Problem* problem, const Trajectory* path, Gradient* gradient, Direction* direction
) noexcept nogil:
    """The reduced gradient. A control that it presses against a bound is held there.

    A held control is a function of the state, so its derivative goes into the co-state: the
    Hamiltonian's multiplier term. Only the feedback gains of `direction` are set.
    """
    cdef double T = problem.T, g, lambda_p, lambda_v
    cdef const Node* node
    cdef Move* move
    cdef bint held
    cdef int k, i
    gradient.norm2 = 0
    for i in range(2):
        lambda_p = lambda_v = 0
        for k in range(problem.K - 1, -1, -1):
            node = &path.at[k][i]
            move = &direction.at[k][i]
            g = node.g_u + T * T / 2 * lambda_p + T * lambda_v
            held = node.u >= node.upper - 1e-9 if g < 0 else node.u <= node.lower + 1e-9
            if held:
                follow_bound(&problem.axis[i], node, g < 0, move)
            else:
                move.gain_p = move.gain_v = 0
            lambda_v += node.g_v + T * lambda_p + g * move.gain_v
            lambda_p += node.g_p + g * move.gain_p
            gradient.held[k][i] = held
            gradient.at[k][i] = 0 if held else g
            gradient.norm2 += 0 if held else g * g


cdef inline void polak_ribiere(
    int K, const Gradient* gradient, const Gradient* previous, Direction* direction
) noexcept nogil:
    """d = -g + beta d. Without a previous gradient, or if that is no descent, d = -g."""
    cdef double beta = 0, along = 0, g
    cdef Move* move
    cdef int k, i
    if previous:
        for k in range(K):
            for i in range(2):
                g = gradient.at[k][i]
                beta += g * (g - previous.at[k][i])
                along += g * direction.at[k][i].du
        beta = max(beta / previous.norm2, 0.0)
        if beta * along >= gradient.norm2:
            beta = 0
    direction.slope = beta * along - gradient.norm2
    for k in range(K):
        for i in range(2):
            move = &direction.at[k][i]
            move.du = 0 if gradient.held[k][i] else beta * move.du - gradient.at[k][i]


cdef inline double curvature_along(
    const Problem* problem, const Trajectory* path, const Direction* direction
) noexcept nogil:
    """The cost's second derivative along the direction, by each step's Gauss-Newton curvature."""
    cdef double T = problem.T, total = 0, du
    cdef double dp[2]
    cdef double dv[2]
    cdef const Node* n
    cdef const Move* move
    cdef int k, i
    dp[0] = dp[1] = dv[0] = dv[1] = 0
    for k in range(problem.K):
        for i in range(2):
            n, move = &path.at[k][i], &direction.at[k][i]
            du = move.du + move.gain_p * dp[i] + move.gain_v * dv[i]
            total += (
                dp[i] * (n.h_pp * dp[i] + 2 * n.h_pv * dv[i]) + n.h_vv * dv[i] * dv[i]
                + du * (n.h_uu * du + 2 * (n.h_up * dp[i] + n.h_uv * dv[i])))
            dp[i], dv[i] = dp[i] + T * dv[i] + T * T / 2 * du, dv[i] + T * du
    return total


cdef inline double riccati_step(
    const Axis* axis, const Node* node, double T, CostToGo* V, Move* move
) noexcept nogil:
    """Minimise one step's quadratic model q within the bounds. Returns the model's slope."""
    cdef double b = T * T / 2
    cdef double p_b = b * V.pp + T * V.pv
    cdef double v_b = b * V.pv + T * V.vv
    cdef double q_up = node.h_up + p_b
    cdef double q_uv = node.h_uv + T * p_b + v_b
    cdef double q_uu = node.h_uu + b * p_b + T * v_b
    cdef double q_u = node.g_u + b * V.p + T * V.v
    cdef double inverse = -1 / q_uu
    move.du, move.gain_p, move.gain_v = q_u * inverse, q_up * inverse, q_uv * inverse

    V.vv += node.h_vv + T * (2 * V.pv + T * V.pp) + move.gain_v * q_uv
    V.pv += node.h_pv + T * V.pp + move.gain_p * q_uv
    V.pp += node.h_pp + move.gain_p * q_up
    V.v += node.g_v + T * V.p + move.du * q_uv
    V.p += node.g_p + move.du * q_up

    # On a bound the control misses its free optimum by e, which costs q_uu e^2 / 2 more.
    cdef Move free = move[0]
    cdef double e_u, e_p, e_v
    if not node.lower <= node.u + free.du <= node.upper:
        follow_bound(axis, node, node.u + free.du > node.upper, move)
        e_u, e_p, e_v = move.du - free.du, move.gain_p - free.gain_p, move.gain_v - free.gain_v
        V.vv += q_uu * e_v * e_v
        V.pv += q_uu * e_p * e_v
        V.pp += q_uu * e_p * e_p
        V.v += q_uu * e_u * e_v
        V.p += q_uu * e_u * e_p
    return q_u * move.du


cdef inline void gauss_newton(
    const Problem* problem, const Trajectory* path, Direction* direction
) noexcept nogil:
    """One Riccati recursion per axis, interleaved so that the processor overlaps the two."""
    cdef CostToGo V[2]
    cdef double slope = 0
    cdef int k, i
    V[0] = V[1] = CostToGo(0, 0, 0, 0, 0)
    for k in range(problem.K - 1, -1, -1):
        for i in range(2):
            slope += riccati_step(
                &problem.axis[i], &path.at[k][i], problem.T, &V[i], &direction.at[k][i])
    direction.slope = slope
