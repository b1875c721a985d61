"""How near vehicles are to one another, in space and in time."""

from libc.math cimport INFINITY, fabs

from controller._safety.motion cimport Span

import numpy as np


def gaps_ahead(fleet, double ring_length, double reach):
    """For each vehicle, the bumper gap to the nearest one in its path; infinite past `reach`."""
    cdef const double[:] x = fleet.x_m, y = fleet.y_m, length = fleet.length_m, width = fleet.width_m
    cdef const Py_ssize_t[:] order = np.argsort(fleet.x_m)
    cdef Py_ssize_t n = x.shape[0], rank, ahead, i, j
    cdef double lap
    result = np.full(n, INFINITY)
    cdef double[::1] gaps = result
    for rank in range(n):
        i = order[rank]
        for ahead in range(rank + 1, rank + n):
            j, lap = order[ahead % n], 0.0 if ahead < n else ring_length
            if x[j] + lap - x[i] > reach:
                break
            if fabs(y[j] - y[i]) < (width[i] + width[j]) / 2:
                gaps[i] = x[j] + lap - x[i] - (length[i] + length[j]) / 2
                break
    return result


def times_to_collision(fleet, double ring_length, double within):
    """For each vehicle, the time until its rectangle first meets another, if all keep their velocities.

    It is 0 during an overlap, and infinite if it would be longer than `within`.
    """
    cdef const double[:] x = fleet.x_m, y = fleet.y_m, vx = fleet.vx_mps, vy = fleet.vy_mps
    cdef const double[:] length = fleet.length_m, width = fleet.width_m
    cdef const Py_ssize_t[:] order = np.argsort(fleet.x_m)
    cdef Py_ssize_t n = x.shape[0], rank, ahead, i, j
    cdef double slowest = INFINITY, longest = 0, reach, gap, first
    cdef Span along, across
    result = np.full(n, INFINITY)
    cdef double[::1] times = result
    for i in range(n):
        slowest, longest = min(slowest, vx[i]), max(longest, length[i])
    for rank in range(n):
        i = order[rank]
        reach = (length[i] + longest) / 2 + (vx[i] - slowest) * within
        for ahead in range(rank + 1, rank + n):
            j = order[ahead if ahead < n else ahead - n]
            gap = x[j] - x[i] + (0.0 if ahead < n else ring_length)
            if gap > reach:
                break
            along = while_within(gap, vx[j] - vx[i], (length[i] + length[j]) / 2)
            across = while_within(y[j] - y[i], vy[j] - vy[i], (width[i] + width[j]) / 2)
            first = max(along.low, across.low, 0.0)
            if first < min(along.high, across.high) and first <= within:
                times[i], times[j] = min(times[i], first), min(times[j], first)
    return result


cdef inline Span while_within(double offset, double speed, double size) noexcept nogil:
    """The times at which |offset + speed t| < size."""
    if speed == 0:
        return Span(-INFINITY, INFINITY) if fabs(offset) < size else Span(INFINITY, -INFINITY)
    cdef double first = (-size - offset) / speed, second = (size - offset) / speed
    return Span(min(first, second), max(first, second))
