# The paper's two collision tests, and the bounds that follow if one holds.

from libc.math cimport fabs

from controller._mpc.zone cimport Zone
from fda_ext._kernel cimport ROW_X, ROW_Y
from fda_ext._model cimport Problem, Trajectory, X, Y
from fda_ext._obstacles cimport Envelope, Neighbour, Obstacle, least_dx, least_dy
from fda_ext._solver cimport Ego, Solution, Solver

cdef enum Conflict:
    NO_CONFLICT, LONGITUDINAL, LATERAL

cdef struct ConflictTest:
    double margin, time_gap
    double unheard  # how far a leader can fall behind its plan before the ego plans again
    bint same_step  # else the overlaps along and across the road may come at different steps
    bint until_clear  # else only the nearest leader is followed, and the second plan is not checked


cdef inline bint has_conflict(
    Solver solver, const Solution* solution, const ConflictTest* test, const Zone* zone
) noexcept nogil:
    """Whether the solution conflicts with any obstacle's plan."""
    cdef int i
    for i in range(zone.count):
        if classify(test, &solver.problem, &solver.ego, solution, &zone.obstacles[i]):
            return True
    return False


cdef inline bint add_emergency_bounds(
    Solver solver, const Solution* solution, const ConflictTest* test, Zone* zone
) noexcept nogil:
    """Where the solution conflicts with an obstacle's plan, keep a corridor or follow that leader.

    Returns whether that has added a bound. Each is added once, so checking again comes to an end.
    """
    cdef bint corridor = False, leader = False
    cdef Neighbour* other
    cdef Conflict conflict
    cdef int i, side
    for i in range(zone.count):
        other = &zone.obstacles[i]
        conflict = classify(test, &solver.problem, &solver.ego, solution, other)
        if conflict == LATERAL and test.until_clear and not other.bounded:
            # Each plan gets a new corridor, so one that was open towards the other would let it creep there.
            side = 1 if other.obstacle.rows[ROW_Y * other.obstacle.stride] > solver.ego.y else -1
            solver.keep_corridor(side)
            corridor = other.bounded = True
        elif conflict == LATERAL and not solver.in_corridor:
            solver.keep_corridor(0)
            corridor = True
        elif conflict == LONGITUDINAL and not other.bounded and (test.until_clear or not leader):
            solver.follow(other, test.unheard if test.until_clear else 0)
            leader = other.bounded = True
    return corridor or leader


cdef inline Conflict classify(
    const ConflictTest* test, const Problem* problem, const Ego* ego, const Solution* solution,
    const Neighbour* other,
) noexcept nogil:
    cdef const Trajectory* path = solution.path
    cdef const Envelope* envelope = &solution.envelope
    cdef const Obstacle* o = other.obstacle
    cdef double bodies = (ego.length + o.length) / 2
    cdef double across = (ego.width + o.width) / 2 + test.margin
    cdef double beside = bodies + test.margin, behind = bodies + test.time_gap * ego.vx
    if other.gap <= -beside or least_dx(envelope, other, problem.K * problem.T) >= max(beside, behind):
        return NO_CONFLICT
    if least_dy(envelope, &o.envelope) >= across:
        return NO_CONFLICT
    # Where both tests hold, the lateral one prevails. But no corridor helps against one straight ahead.
    cdef bint in_path = fabs(o.rows[ROW_Y * o.stride] - ego.y) < across - test.margin
    if fabs(other.gap) < beside and not (test.until_clear and in_path) and (
        overlaps(test, problem.K, path, other, beside, across)
    ):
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
