"""Exact tests of what happened during one step."""

from libc.math cimport copysign, fabs, sqrt
from libc.stdlib cimport qsort

from controller._road.boxes cimport Box, room_before
from controller._road.edges cimport Edge, before_exit
from controller._road.lineup cimport AHEAD, Lineup, Walk, lineup_of, walk_from, walk_on
from controller._road.seam cimport on_first_lap
from controller._safety.motion cimport Motion, clears, position, relative, swept, turning_time

from collections import namedtuple

# When in the step two rows first overlap, the centre of the one that struck, and how fast they close.
Contact = namedtuple("Contact", "after_s striking struck x_m y_m closing_speed_mps")

# Bodies that touch, or an edge driven on exactly, must not count through rounding.
cdef double TOLERANCE_M = 1e-6

cdef struct Body:
    Motion x, y
    double length, width


def overlapping_pairs(before, after, double T, double ring_length):
    """A Contact for each pair of rows whose bodies overlap at any instant between two states of one fleet."""
    cdef Lineup start = lineup_of(before, ring_length), end = lineup_of(after, ring_length)
    cdef Body ego, other
    cdef Motion dx, dy
    cdef Walk walk
    cdef double reach, t, along, across
    cdef Py_ssize_t rank, row
    contacts = []
    for rank in range(start.count):
        row = start.order[rank]
        ego = body_of(row, start, end, T)
        reach = (ego.length + start.longest) / 2 + position(Motion(0, ego.x.v, ego.x.a), T)
        walk = walk_from(start, row, AHEAD, many_laps=True)
        while walk_on(start, &walk) and start.x[walk.row] + walk.shift - ego.x.p < reach:
            other = body_of(walk.row, start, end, T)
            dx, dy = relative(other.x, ego.x, walk.shift), relative(other.y, ego.y, 0)
            along = (ego.length + other.length) / 2 - TOLERANCE_M
            across = (ego.width + other.width) / 2 - TOLERANCE_M
            t = first_overlap(dx, along, dy, across, T)
            if t < 0:
                continue
            # They meet on the axis with the lesser overlap.
            if along - fabs(position(dx, t)) <= across - fabs(position(dy, t)):
                closing = closing_speeds(ego.x, other.x, dx, t)
            else:
                closing = closing_speeds(ego.y, other.y, dy, t)
            # The one that moves faster towards the other strikes.
            if closing[0] >= closing[1]:
                contacts.append(contact(t, row, walk.row, ego, sum(closing), ring_length))
            else:
                contacts.append(contact(t, walk.row, row, other, sum(closing), ring_length))
    return contacts


def off_road(before, after, double T, road):
    """The rows that are past an edge at the step's end or at their outermost, or ever in a closure."""
    cdef Lineup start = lineup_of(before, road.ring_length_m), end = lineup_of(after, road.ring_length_m)
    cdef Edge left = road.left, right = road.right
    cdef Body body
    cdef double t, rear, front, centre
    cdef Py_ssize_t row, i
    cdef Box box
    rows = set()
    for row in range(start.count):
        body = body_of(row, start, end, T)
        for i in range(2):
            t = turning_time(body.y, T) if i else T
            rear, centre = position(body.x, t) - body.length / 2, position(body.y, t)
            front = rear + body.length
            if (
                centre - body.width / 2 < before_exit(right, rear, front, start.exit[row]) - TOLERANCE_M
                or centre + body.width / 2 > left.innermost(rear, front) + TOLERANCE_M
            ):
                rows.add(row)
    for closure in road.closures:
        if closure.in_force:
            box = closure.box._asdict()
            for row in range(start.count):
                if enters(body_of(row, start, end, T), box, start.ring_length, T):
                    rows.add(row)
    return sorted(rows)


cdef bint enters(Body body, Box box, double ring_length, double T) noexcept:
    cdef double room = room_before(box, body.x.p - body.length / 2, body.x.p + body.length / 2, ring_length)
    cdef double along = (box.end_m - box.start_m + body.length) / 2
    cdef double across = (box.left_m - box.right_m + body.width) / 2
    cdef Motion dx = Motion(room + along, -body.x.v, -body.x.a)
    cdef Motion dy = relative(Motion((box.left_m + box.right_m) / 2, 0, 0), body.y, 0)
    return first_overlap(dx, along - TOLERANCE_M, dy, across - TOLERANCE_M, T) >= 0


cdef inline Body body_of(Py_ssize_t row, Lineup start, Lineup end, double T) noexcept:
    """Its lateral speed is the one that joins the two positions, as a simulator may report another."""
    cdef double vy = (end.y[row] - start.y[row]) / T - end.ay[row] * (T / 2)
    return Body(
        x=Motion(start.x[row], start.vx[row], end.ax[row]), y=Motion(start.y[row], vy, end.ay[row]),
        length=start.length[row], width=start.width[row])


cdef tuple closing_speeds(Motion ego, Motion other, Motion offset, double t):
    """How fast each of the two moves towards the other at that time."""
    cdef double way = copysign(1, position(offset, t))
    return way * (ego.v + t * ego.a), -way * (other.v + t * other.a)


cdef contact(double t, striking, struck, Body striker, double closing_speed, double ring_length):
    cdef double x = on_first_lap(position(striker.x, t), ring_length)
    return Contact(t, striking, struck, x, position(striker.y, t), max(closing_speed, 0.0))


cdef double first_overlap(Motion dx, double along, Motion dy, double across, double T) noexcept nogil:
    """The time, or -1. Overlap begins and ends only where an offset meets a half-size, so test between."""
    if clears(swept(dy, T), across) or clears(swept(dx, T), along):
        return -1
    cdef double times[10]
    cdef double t
    cdef int i, count = 2
    times[0], times[1] = 0, T
    for i in range(-1, 2, 2):
        count += crossings(dx, i * along, T, &times[count])
        count += crossings(dy, i * across, T, &times[count])
    qsort(times, count, sizeof(double), ascending)
    for i in range(count - 1):
        t = (times[i] + times[i + 1]) / 2
        if fabs(position(dx, t)) < along and fabs(position(dy, t)) < across:
            return times[i]
    return -1


cdef int crossings(Motion m, double level, double T, double* times) noexcept nogil:
    """Store the times within the step at which the motion passes the level, and count them."""
    cdef double c = m.p - level, discriminant = m.v * m.v - 2 * m.a * c, t
    if discriminant < 0:
        return 0
    # The form of the roots that stays accurate as the acceleration vanishes.
    cdef double q = -(m.v + (sqrt(discriminant) if m.v >= 0 else -sqrt(discriminant))) / 2
    cdef int count = 0
    for t in (c / q, 2 * q / m.a):
        if 0 < t < T:
            times[count] = t
            count += 1
    return count


cdef int ascending(const void* a, const void* b) noexcept nogil:
    cdef double difference = (<const double*>a)[0] - (<const double*>b)[0]
    return (difference > 0) - (difference < 0)
