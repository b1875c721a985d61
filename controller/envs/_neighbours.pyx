"""The neighbours that an agent observes."""

from libc.math cimport fabs

from controller._road.lineup cimport AHEAD, BEHIND, Lineup, Walk, walk_from, walk_on
from controller._road.seam cimport shortest_gap

import numpy as np

cdef enum:
    MOST = 8
    # They are chosen from so many vehicles each way along the road.
    CANDIDATES = 16
# In that choice a metre across counts as so many along, which favours those in the way.
cdef double ACROSS = 4

NEIGHBOURS = MOST

# The nearest so far, in order.
cdef struct Choice:
    int count
    Py_ssize_t[MOST + 1] rows
    double[MOST + 1] distances


def neighbours_of(Lineup own, Lineup sensed, const long long[:] rows, double sight):
    """By agent and neighbour, nearest first: 1, dx, dy, dvx, dvy, length and width. Zeros fill the rest."""
    result = np.zeros((rows.shape[0], MOST, 7))
    cdef double[:, :, ::1] seen = result
    cdef Py_ssize_t agent, row, i, other
    cdef Choice choice
    for agent in range(rows.shape[0]):
        row = rows[agent]
        choice = choose(own, sensed, row, sight)
        for i in range(choice.count):
            other = choice.rows[i]
            seen[agent, i, 0] = 1
            seen[agent, i, 1] = shortest_gap(sensed.x[other] - own.x[row], own.ring_length)
            seen[agent, i, 2] = sensed.y[other] - own.y[row]
            seen[agent, i, 3] = sensed.vx[other] - own.vx[row]
            seen[agent, i, 4] = sensed.vy[other] - own.vy[row]
            seen[agent, i, 5], seen[agent, i, 6] = own.length[other], own.width[other]
    return result


cdef Choice choose(Lineup own, Lineup sensed, Py_ssize_t row, double sight) noexcept:
    """It takes the next ahead, the next behind, and so on. Round a short ring, it meets nobody twice."""
    cdef Walk[2] walks = [walk_from(sensed, row, AHEAD), walk_from(sensed, row, BEHIND)]
    cdef bint[2] goes_on = [True, True]
    cdef Choice choice
    cdef double dx, dy
    cdef Py_ssize_t i, met = 0
    choice.count = 0
    for i in range(2 * CANDIDATES):
        goes_on[i % 2] = goes_on[i % 2] and met < sensed.count - 1 and walk_on(sensed, &walks[i % 2])
        if goes_on[i % 2]:
            met += 1
            dx = shortest_gap(sensed.x[walks[i % 2].row] - own.x[row], own.ring_length)
            dy = ACROSS * (sensed.y[walks[i % 2].row] - own.y[row])
            if fabs(dx) <= sight:
                consider(&choice, walks[i % 2].row, dx * dx + dy * dy)
    return choice


cdef void consider(Choice* choice, Py_ssize_t row, double distance) noexcept:
    cdef int place = choice.count
    while place and distance < choice.distances[place - 1]:
        choice.rows[place], choice.distances[place] = choice.rows[place - 1], choice.distances[place - 1]
        place -= 1
    choice.rows[place], choice.distances[place] = row, distance
    choice.count = min(choice.count + 1, <int>MOST)
