# The objective J, with each step's gradient and Gauss-Newton curvature.

from libc.math cimport copysign, fabs

from fda_ext._kernel cimport (
    G_P, G_V, H_PP, H_PV, H_VV, OUT_COST, OUT_ROWS, OUT_X, OUT_Y, ROW_VX, ROW_VY, ROW_X, ROW_Y,
    STATE_ROWS,
)
from fda_ext._model cimport MAX_STEPS, Axis, Node, Problem, Trajectory, X, Y
from fda_ext._users_cost cimport terms_cost

cdef struct KernelBuffers:
    float ego[STATE_ROWS * MAX_STEPS]
    float out[OUT_ROWS * MAX_STEPS]


cdef inline double axis_cost(
    const Axis* axis, Node* node, double w5, const float* obstacles, int stride
) noexcept nogil:
    """w_u u^2 + w_v (v - v_d)^2. The derivatives take in the obstacles' too."""
    cdef double error = node.v - axis.v_d
    node.g_p = w5 * obstacles[G_P * stride]
    node.g_v = w5 * obstacles[G_V * stride] + 2 * axis.w_v * error
    node.g_u = 2 * axis.w_u * node.u
    node.h_pp = w5 * obstacles[H_PP * stride]
    node.h_pv = w5 * obstacles[H_PV * stride]
    node.h_vv = w5 * obstacles[H_VV * stride] + 2 * axis.w_v
    node.h_uu = 2 * axis.w_u
    return axis.w_u * node.u * node.u + axis.w_v * error * error


cdef inline double coupling_cost(double w6, double beta, Node* x, Node* y) noexcept nogil:
    """w6 (|vy| - beta vx)^2, where |vy| exceeds beta vx."""
    cdef double excess = fabs(y.v) - beta * x.v
    if excess <= 0:
        return 0
    x.g_v -= 2 * w6 * excess * beta
    y.g_v += 2 * w6 * copysign(excess, y.v)
    x.h_vv += 2 * w6 * beta * beta
    y.h_vv += 2 * w6
    return w6 * excess * excess


cdef inline double continuity_cost(double w7, double u_prev, Node* first) noexcept nogil:
    """w7 (u1(0) - u1_prev)^2."""
    cdef double jump = first.u - u_prev
    first.g_u += 2 * w7 * jump
    first.h_uu += 2 * w7
    return w7 * jump * jump


cdef inline double commitment_cost(const Problem* problem, int i, Trajectory* path) noexcept nogil:
    """w_c (p(k) - promised(k))^2 / (k + 1): others count on the plan, and most on its first steps."""
    cdef const Axis* axis = &problem.axis[i]
    cdef double cost = 0, weight, change
    cdef int k
    for k in range(problem.K if axis.w_c else 0):
        weight, change = axis.w_c / (k + 1), path.at[k][i].p - axis.promised[k]
        path.at[k][i].g_p += 2 * weight * change
        path.at[k][i].h_pp += 2 * weight
        cost += weight * change * change
    return cost


cdef inline void evaluate_cost(
    const Problem* problem, Trajectory* path, KernelBuffers* buffers
) noexcept nogil:
    cdef int k, n = problem.padded_steps
    cdef double cost = 0, w5 = problem.w5
    cdef Node* x
    cdef Node* y
    for k in range(problem.K):
        buffers.ego[ROW_X * n + k] = path.at[k][X].p
        buffers.ego[ROW_Y * n + k] = path.at[k][Y].p
        buffers.ego[ROW_VX * n + k] = path.at[k][X].v
        buffers.ego[ROW_VY * n + k] = path.at[k][Y].v
    problem.obstacle_term(
        &problem.shape, buffers.ego, problem.ellipsoids, problem.ellipsoid_count, n, buffers.out)
    for k in range(problem.K):
        x, y = &path.at[k][X], &path.at[k][Y]
        cost += (
            w5 * buffers.out[OUT_COST * n + k]
            + axis_cost(&problem.axis[X], x, w5, &buffers.out[OUT_X * n + k], n)
            + axis_cost(&problem.axis[Y], y, w5, &buffers.out[OUT_Y * n + k], n)
        )
        cost += coupling_cost(problem.w6, problem.beta, x, y)
    cost += commitment_cost(problem, X, path) + commitment_cost(problem, Y, path)
    if problem.terms:
        cost += terms_cost(problem, path)
    path.cost = cost + continuity_cost(problem.w7, problem.u_prev, &path.at[0][X])
