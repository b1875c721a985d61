"""What an agent sees: itself, the road, and its neighbours."""

from libc.math cimport fabs

from controller._road.lineup cimport AHEAD, BEHIND, Lineup, Walk, walk_from, walk_on
from controller._road.seam cimport shortest_gap

import numpy as np

cdef enum:
    MOST = 8
    OWN_VALUES = 10
    NEIGHBOUR_VALUES = 7
    # They are chosen from so many vehicles each way along the road.
    CANDIDATES = 16
# In that choice a metre across counts as so many along, which favours those in the way.
cdef double ACROSS = 4

SIZE = OWN_VALUES + MOST * NEIGHBOUR_VALUES

# The nearest so far, in order.
cdef struct Choice:
    int count
    Py_ssize_t[MOST + 1] rows
    double[MOST + 1] distances


def observations(
    Lineup own, Lineup sensed, const long long[:] rows, double sight,
    const double[:, :] right, const double[:, :] left, const double[:, :] limits,
):
    """A row for each agent. The road's edges and limits are given by agent: here, and then ahead."""
    result = np.zeros((rows.shape[0], SIZE), np.float32)
    cdef float[:, ::1] seen = result
    cdef Py_ssize_t agent, row, i
    cdef Choice choice
    cdef double half_width
    for agent in range(rows.shape[0]):
        row = rows[agent]
        half_width = own.width[row] / 2
        seen[agent, 0] = scaled(own.vx[row], 50)
        seen[agent, 1] = scaled(own.vy[row], 5)
        seen[agent, 2] = scaled(own.desired_speed[row], 50)
        seen[agent, 3] = scaled(own.desired_speed[row] - own.vx[row], 10)
        seen[agent, 4] = scaled(min(limits[0, agent], limits[1, agent]), 50)
        for i in range(2):
            seen[agent, 5 + i] = scaled(left[i, agent] - own.y[row] - half_width, 10)
            seen[agent, 7 + i] = scaled(own.y[row] - half_width - right[i, agent], 10)
        seen[agent, 9] = scaled(own.exit[row] - own.x[row], 2000)
        choice = choose(own, sensed, row, sight)
        for i in range(choice.count):
            describe(own, sensed, row, choice.rows[i], sight, &seen[agent, OWN_VALUES + i * NEIGHBOUR_VALUES])
    return result


cdef void describe(
    Lineup own, Lineup sensed, Py_ssize_t row, Py_ssize_t other, double sight, float* values
) noexcept:
    """One neighbour. The first value says that there is one."""
    values[0] = 1
    values[1] = scaled(shortest_gap(sensed.x[other] - own.x[row], own.ring_length), sight)
    values[2] = scaled(sensed.y[other] - own.y[row], 10)
    values[3] = scaled(sensed.vx[other] - own.vx[row], 10)
    values[4] = scaled(sensed.vy[other] - own.vy[row], 5)
    values[5] = scaled(own.length[other], 20)
    values[6] = scaled(own.width[other], 5)


cdef inline float scaled(double value, double scale) noexcept:
    return min(max(value / scale, -1.0), 1.0)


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
