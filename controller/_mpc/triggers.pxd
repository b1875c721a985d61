# The events that call for a new plan.

from libc.math cimport fabs

from controller._mpc.track cimport Context, Goal, Publication, Track, known_at
from controller._mpc.zone cimport Zone
from controller._road.seam cimport shortest_gap
from fda_ext._solver cimport Solver

cdef enum Event:
    NO_EVENT, OFF_PLAN, NEW_GOAL, PERIOD_OVER, DEVIATION, NEW_OBSTACLE


cdef inline Event trigger(
    const Track* ego, Goal goal, bint new_values, const Zone* zone, const Context* now, Solver solver
) noexcept nogil:
    """The paper's three events, after two of ours. `new_values` are those of the user's terms."""
    cdef double noticed_along_mps = 0.1, noticed_across_mps = 0.05  # changes in the goal
    cdef Event event
    cdef int i
    if not ego.planned:  # It has no plan yet, or was overridden.
        return OFF_PLAN
    if (
        new_values
        or fabs(goal.vx - ego.goal.vx) > noticed_along_mps
        or fabs(goal.vy - ego.goal.vy) > noticed_across_mps
    ):
        return NEW_GOAL
    if ego.age >= now.period:
        return PERIOD_OVER
    for i in range(zone.count):
        event = news_of(zone.tracks[i], ego, now)
        if event != NO_EVENT and (now.watch_zone or solver.could_matter(&ego.obstacle, &zone.obstacles[i])):
            return event
    return NO_EVENT


cdef inline Event news_of(const Track* other, const Track* ego, const Context* now) noexcept nogil:
    """Whether the other has left the plan that the ego assumed, or was outside the ego's zone then."""
    cdef const Publication* own = &ego.history[0]
    cdef const Publication* assumed = known_at(other, own.stamp)
    if not assumed:
        return NEW_OBSTACLE
    if assumed.outdated:
        return DEVIATION
    cdef double x_then = assumed.x + assumed.rows[own.step - assumed.step]
    cdef double gap_then = shortest_gap(x_then - own.x, now.ring_length)
    return NEW_OBSTACLE if fabs(gap_then) > ego.zone_at_plan else NO_EVENT
