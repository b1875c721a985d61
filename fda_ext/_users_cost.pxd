# The user's own terms in the objective: fills the tape's inputs, runs it, and takes its outputs.

from libc.math cimport INFINITY, NAN, floor, isfinite
from libc.string cimport memset

from fda_ext._kernel cimport ROW_VX, ROW_VY, ROW_X, ROW_Y
from fda_ext._model cimport Node, Problem, Trajectory, X
from fda_ext._obstacles cimport Neighbour, Obstacle
from fda_ext._tape cimport COST_ROW, DERIVATIVES, FIRST_INPUT, NEIGHBOUR_ROWS, VALUE_ROWS, Tape, row, run


cdef inline double terms_cost(const Problem* problem, Trajectory* path) noexcept nogil:
    """The sum of weight residual^2 over the user's terms. A step where it is not finite is noted."""
    cdef Tape* tape = problem.terms
    cdef double cost = 0
    cdef int k, i
    load_ego(problem, path)
    run_terms(problem, path, problem.neighbour_count)
    for k in range(problem.K):
        if not (tape.faulty or is_finite_at(tape, k)):
            note_fault(problem, path, k)
        cost += row(tape, COST_ROW)[k]
        for i in range(2):
            add_derivatives(&path.at[k][i], row(tape, i * DERIVATIVES) + k, problem.K)
    return cost


cdef inline void run_terms(const Problem* problem, const Trajectory* path, int neighbours) noexcept nogil:
    """With the first so many neighbours."""
    cdef Tape* tape = problem.terms
    cdef int i
    if tape.per_neighbour.count:
        memset(tape.rows, 0, FIRST_INPUT * tape.K * sizeof(double))
    run(tape, tape.own)
    for i in range(neighbours if tape.per_neighbour.count else 0):
        load_neighbour(problem, path, &problem.neighbours[i])
        run(tape, tape.per_neighbour)


cdef inline void load_ego(const Problem* problem, const Trajectory* path) noexcept nogil:
    cdef double* inputs = row(problem.terms, FIRST_INPUT)
    cdef double L = problem.ring_length
    cdef int k, i, K = problem.K
    for k in range(K):
        for i in range(2):
            inputs[i * K + k], inputs[(2 + i) * K + k] = path.at[k][i].p, path.at[k][i].v
            inputs[(4 + i) * K + k] = path.at[k][i].u
        inputs[k] += problem.x0
        if L < INFINITY and inputs[k] >= L:
            inputs[k] -= floor(inputs[k] / L) * L


cdef inline void load_neighbour(
    const Problem* problem, const Trajectory* path, const Neighbour* other
) noexcept nogil:
    """Its x is on the ego's lap at every step, so that a difference is right across a ring's seam."""
    cdef const Obstacle* o = other.obstacle
    cdef const float* x = o.rows + ROW_X * o.stride
    cdef const float* y = o.rows + ROW_Y * o.stride
    cdef const float* vx = o.rows + ROW_VX * o.stride
    cdef const float* vy = o.rows + ROW_VY * o.stride
    cdef const double* ego_x = row(problem.terms, FIRST_INPUT)
    cdef double* inputs = row(problem.terms, NEIGHBOUR_ROWS)
    cdef double start = <double>other.gap - x[0], per_step = 1 / problem.T
    cdef int k, K = problem.K
    for k in range(K):
        inputs[k] = ego_x[k] - path.at[k][X].p + start + x[k]
    for k in range(K):
        inputs[K + k], inputs[2 * K + k], inputs[3 * K + k] = y[k], vx[k], vy[k]
    for k in range(K):
        inputs[4 * K + k], inputs[5 * K + k] = (vx[k + 1] - vx[k]) * per_step, (vy[k + 1] - vy[k]) * per_step
    for k in range(K):
        inputs[6 * K + k], inputs[7 * K + k] = o.length, o.width


cdef inline void add_derivatives(Node* node, const double* d, int K) noexcept nogil:
    node.g_p, node.g_v, node.g_u = node.g_p + d[0], node.g_v + d[K], node.g_u + d[2 * K]
    node.h_pp, node.h_pv, node.h_vv = node.h_pp + d[3 * K], node.h_pv + d[4 * K], node.h_vv + d[5 * K]
    node.h_uu, node.h_up, node.h_uv = node.h_uu + d[6 * K], d[7 * K], d[8 * K]


cdef inline bint is_finite_at(const Tape* tape, int k) noexcept nogil:
    """The curvatures h_pp, h_vv and h_uu are sums of the slopes' squares, so they vouch for the rest."""
    cdef double total = row(tape, COST_ROW)[k]
    cdef const double* d
    cdef int i
    for i in range(2):
        d = row(tape, i * DERIVATIVES) + k
        total += d[3 * tape.K] + d[5 * tape.K] + d[6 * tape.K]
    return isfinite(total)


cdef inline void note_fault(const Problem* problem, const Trajectory* path, int k) noexcept nogil:
    """Keep step k's inputs, with the first neighbour that spoils it. If none is needed, those are NaN."""
    cdef Tape* tape = problem.terms
    cdef int i, neighbours
    for i in range(NEIGHBOUR_ROWS, VALUE_ROWS):
        row(tape, i)[k] = NAN
    for neighbours in range(problem.neighbour_count + 1):
        run_terms(problem, path, neighbours)
        if not is_finite_at(tape, k):
            break
    tape.faulty = True
    for i in range(tape.inputs):
        tape.fault[i] = row(tape, FIRST_INPUT + i)[k]
