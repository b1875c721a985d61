# The events that call for a new plan.

from libc.math cimport fabs

from controller._mpc.track cimport Context, Goal, Publication, Track, known_at, wrapped
from controller._mpc.zone cimport Zone

cdef enum Event:
    NO_EVENT, OFF_PLAN, NEW_GOAL, PERIOD_OVER, DEVIATION, NEW_OBSTACLE


cdef inline Event trigger(const Track* ego, Goal goal, const Zone* zone, const Context* now) noexcept nogil:
    """The paper's three events, after two of ours."""
    cdef const Publication* own = &ego.history[0]
    cdef const Publication* assumed
    cdef double x_then
    cdef int i
    if not ego.planned:  # It has no plan yet, or was overridden.
        return OFF_PLAN
    if fabs(goal.vx - ego.goal.vx) > 0.1 or fabs(goal.vy - ego.goal.vy) > 0.05:  # in m/s
        return NEW_GOAL
    if ego.age >= now.period:
        return PERIOD_OVER
    for i in range(zone.count):
        assumed = known_at(zone.tracks[i], own.stamp)
        if not assumed:
            return NEW_OBSTACLE
        if assumed.outdated:
            return DEVIATION
        x_then = assumed.x + assumed.rows[own.step - assumed.step]
        if fabs(wrapped(now, x_then - own.x)) > ego.zone_at_plan:
            return NEW_OBSTACLE
    return NO_EVENT
