"""How near vehicles are to one another, in space and in time."""

from libc.math cimport INFINITY, cos, fabs, sin

from controller._road.lineup cimport AHEAD, Lineup, Walk, lineup_of, walk_from, walk_on
from controller._safety.motion cimport Span

import numpy as np


def gaps_ahead(Lineup cars, double reach):
    """For each vehicle, the bumper gap to the nearest one in its path; infinite past `reach`."""
    cdef double[::1] gaps = np.full(cars.count, INFINITY)
    cdef Walk walk
    cdef Py_ssize_t i, j
    cdef double distance
    for i in range(cars.count):
        walk = walk_from(cars, i, AHEAD)
        while walk_on(cars, &walk):
            j = walk.row
            distance = cars.x[j] + walk.shift - cars.x[i]
            if distance > reach:
                break
            if fabs(cars.y[j] - cars.y[i]) < (cars.width[i] + cars.width[j]) / 2:
                gaps[i] = distance - (cars.length[i] + cars.length[j]) / 2
                break
    return gaps.base


def times_to_collision(fleet, double ring_length, double within):
    """For each, the time until its turned rectangle first meets another, if all keep their velocities.

    It is 0 during an overlap, and infinite if it would be longer than `within`.
    """
    cdef Lineup cars = lineup_of(fleet, ring_length)
    cdef double[::1] times = np.full(cars.count, INFINITY)
    cdef double slowest = INFINITY, reach, gap, first
    cdef Span along, across
    cdef Walk walk
    cdef Py_ssize_t i, j
    cdef const double[:] heading = fleet.heading_rad
    cdef double turning = 0  # how much further than unturned two bodies can reach along the road
    for i in range(cars.count):
        slowest = min(slowest, cars.vx[i])
        turning = max(turning, cars.width[i] * fabs(heading[i]))
    for i in range(cars.count):
        reach = (cars.length[i] + cars.longest) / 2 + turning + (cars.vx[i] - slowest) * within
        walk = walk_from(cars, i, AHEAD)
        while walk_on(cars, &walk):
            j = walk.row
            gap = cars.x[j] - cars.x[i] + walk.shift
            if gap > reach:
                break
            if heading[i] or heading[j]:
                along = while_overlapping(cars, i, j, gap, heading[i], heading[j])
                across = while_overlapping(cars, j, i, -gap, heading[j], heading[i])
            else:
                along = while_within(gap, cars.vx[j] - cars.vx[i], (cars.length[i] + cars.length[j]) / 2)
                across = while_within(
                    cars.y[j] - cars.y[i], cars.vy[j] - cars.vy[i], (cars.width[i] + cars.width[j]) / 2)
            first = max(along.low, across.low, 0.0)
            if first < min(along.high, across.high) and first <= within:
                times[i], times[j] = min(times[i], first), min(times[j], first)
    return times.base


cdef inline Span while_overlapping(
    Lineup cars, Py_ssize_t i, Py_ssize_t j, double gap, double heading, double others_heading
) noexcept nogil:
    """The times at which two turned rectangles overlap, as seen along both of the first one's axes."""
    cdef double c = cos(heading), s = sin(heading), dy = cars.y[j] - cars.y[i]
    cdef double vx = cars.vx[j] - cars.vx[i], vy = cars.vy[j] - cars.vy[i]
    cdef double aligned = fabs(cos(others_heading - heading)), crossed = fabs(sin(others_heading - heading))
    cdef Span along = while_within(
        c * gap + s * dy, c * vx + s * vy,
        (cars.length[i] + aligned * cars.length[j] + crossed * cars.width[j]) / 2)
    cdef Span across = while_within(
        c * dy - s * gap, c * vy - s * vx,
        (cars.width[i] + aligned * cars.width[j] + crossed * cars.length[j]) / 2)
    return Span(max(along.low, across.low), min(along.high, across.high))


cdef inline Span while_within(double offset, double speed, double size) noexcept nogil:
    """The times at which |offset + speed t| < size."""
    if speed == 0:
        return Span(-INFINITY, INFINITY) if fabs(offset) < size else Span(INFINITY, -INFINITY)
    cdef double first = (-size - offset) / speed, second = (size - offset) / speed
    return Span(min(first, second), max(first, second))
