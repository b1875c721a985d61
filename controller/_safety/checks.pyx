"""Exact tests of what happened during one step."""

from libc.math cimport copysign, fabs, sqrt
from libc.stdlib cimport qsort

from controller._road.edges cimport Edge, before_exit
from controller._safety.motion cimport Motion, clears, position, swept, turning_time

from collections import namedtuple

import numpy as np

# When in the step two rows first overlap, the centre of the one that struck, and how fast they close.
Contact = namedtuple("Contact", "after_s striking struck x_m y_m closing_speed_mps")

# Bodies that touch, or an edge driven on exactly, must not count through rounding.
cdef double TOLERANCE_M = 1e-6


def overlapping_pairs(before, after, double T, double ring_length):
    """A Contact for each pair of rows whose bodies overlap at any instant between two states of one fleet."""
    if len(before) < 2:
        return []
    cdef const double[:] x = before.x_m, y = before.y_m, length = before.length_m, width = before.width_m
    cdef const double[:] vx = before.vx_mps, ax = after.ax_mps2, ay = after.ay_mps2
    cdef const double[:] vy = lateral_speeds(before, after, T)
    cdef const Py_ssize_t[:] order = np.argsort(before.x_m)
    cdef double longest = before.length_m.max(), gap, lap, reach, t, along, across
    cdef Motion dx, dy
    cdef Py_ssize_t n = x.shape[0], rank, ahead, i, j, a, b
    pairs = []
    for rank in range(n):
        i = order[rank]
        reach = (length[i] + longest) / 2 + position(Motion(0, vx[i], ax[i]), T)
        ahead = rank
        while True:  # round a short ring, as many times as that takes
            ahead += 1
            j, lap = order[ahead % n], 0.0 if ahead < n else ring_length * (ahead // n)
            gap = x[j] + lap - x[i]
            if gap >= reach:
                break
            dx = Motion(gap, vx[j] - vx[i], ax[j] - ax[i])
            dy = Motion(y[j] - y[i], vy[j] - vy[i], ay[j] - ay[i])
            along, across = (length[i] + length[j]) / 2 - TOLERANCE_M, (width[i] + width[j]) / 2 - TOLERANCE_M
            t = first_overlap(dx, along, dy, across, T) if i != j else -1
            if t >= 0:
                # They meet on the axis with the lesser overlap. The one faster towards the other strikes.
                if along - fabs(position(dx, t)) <= across - fabs(position(dy, t)):
                    way = copysign(1, position(dx, t))
                    towards = way * (vx[i] + t * ax[i]), -way * (vx[j] + t * ax[j])
                else:
                    way = copysign(1, position(dy, t))
                    towards = way * (vy[i] + t * ay[i]), -way * (vy[j] + t * ay[j])
                a, b = (i, j) if towards[0] >= towards[1] else (j, i)
                place = position(Motion(x[a], vx[a], ax[a]), t), position(Motion(y[a], vy[a], ay[a]), t)
                pairs.append(Contact(t, a, b, *place, max(sum(towards), 0.0)))
    return pairs


def off_road(before, after, double T, road):
    """The rows whose bodies are past an edge at the end of the step or at their outermost."""
    cdef const double[:] x = before.x_m, y = before.y_m, length = before.length_m, width = before.width_m
    cdef const double[:] vx = before.vx_mps, ax = after.ax_mps2, ay = after.ay_mps2
    cdef const double[:] vy = lateral_speeds(before, after, T)
    cdef const double[:] exit = before.exit_m
    cdef Edge left = road.left, right = road.right
    cdef Motion across
    cdef double t, rear, centre
    cdef Py_ssize_t i
    rows = []
    for i in range(x.shape[0]):
        across = Motion(y[i], vy[i], ay[i])
        for t in (T, turning_time(across, T)):
            rear, centre = position(Motion(x[i], vx[i], ax[i]), t) - length[i] / 2, position(across, t)
            if (
                centre - width[i] / 2 < before_exit(right, rear, rear + length[i], exit[i]) - TOLERANCE_M
                or centre + width[i] / 2 > left.innermost(rear, rear + length[i]) + TOLERANCE_M
            ):
                rows.append(i)
                break
    return rows


cdef lateral_speeds(before, after, double T):
    """Those that join the two positions. They differ from `before`'s only for SUMO's own drivers."""
    return (after.y_m - before.y_m) / T - after.ay_mps2 * (T / 2)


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
