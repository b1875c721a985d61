# The paper's two collision tests, and the second plan that follows if one holds.

from libc.math cimport fabs

from controller._mpc.zone cimport Zone
from fda_ext._kernel cimport ROW_X, ROW_Y
from fda_ext._model cimport Problem, Trajectory, X, Y
from fda_ext._obstacles cimport Envelope, Neighbour, Obstacle, least_dx, least_dy
from fda_ext._solver cimport Ego, Solver

cdef enum Conflict:
    NO_CONFLICT, LONGITUDINAL, LATERAL

cdef struct ConflictTest:
    double margin, time_gap
    bint same_step  # else the overlaps along and across the road may come at different steps


cdef inline bint add_emergency_bounds(Solver solver, const ConflictTest* test, const Zone* zone) noexcept nogil:
    """If the solution conflicts with an obstacle's plan, keep a corridor or follow the nearest leader."""
    cdef const Neighbour* leader = NULL
    cdef bint lateral = False
    cdef Conflict conflict
    cdef int i
    for i in range(zone.count):
        conflict = classify(
            test, &solver.problem, &solver.ego, solver.work.best, &solver.envelope, &zone.obstacles[i])
        if conflict == LATERAL:
            lateral = True
        elif conflict == LONGITUDINAL and not leader:
            leader = &zone.obstacles[i]
    if lateral:
        solver.keep_corridor()
    if leader:
        solver.follow(leader)
    return lateral or leader != NULL


cdef inline Conflict classify(
    const ConflictTest* test, const Problem* problem, const Ego* ego, const Trajectory* path,
    const Envelope* envelope, const Neighbour* other,
) noexcept nogil:
    cdef const Obstacle* o = other.obstacle
    cdef double bodies = (ego.length + o.length) / 2
    cdef double across = (ego.width + o.width) / 2 + test.margin
    cdef double beside = bodies + test.margin, behind = bodies + test.time_gap * ego.vx
    if other.gap <= -beside or least_dx(envelope, other, problem.K * problem.T) >= max(beside, behind):
        return NO_CONFLICT
    if least_dy(envelope, &o.envelope) >= across:
        return NO_CONFLICT
    # Where both tests hold, the lateral one prevails.
    if fabs(other.gap) < beside and overlaps(test, problem.K, path, other, beside, across):
        return LATERAL
    if other.gap > 0 and overlaps(test, problem.K, path, other, behind, across):
        return LONGITUDINAL
    return NO_CONFLICT


cdef inline bint overlaps(
    const ConflictTest* test, int K, const Trajectory* path, const Neighbour* other, double along,
    double across,
) noexcept nogil:
    cdef const float* x = other.obstacle.rows + ROW_X * other.obstacle.stride
    cdef const float* y = other.obstacle.rows + ROW_Y * other.obstacle.stride
    cdef bint close_x = False, close_y = False
    cdef int k
    for k in range(K):
        if test.same_step:
            close_x = close_y = False
        close_x |= fabs(path.at[k][X].p - (other.gap + x[k] - x[0])) < along
        close_y |= fabs(path.at[k][Y].p - y[k]) < across
        if close_x and close_y:
            return True
    return False
