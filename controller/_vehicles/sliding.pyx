"""The double integrator's arithmetic. Commands and controls are two rows, ax and ay."""

from controller._road.lineup cimport Lineup
from controller._road.seam cimport on_first_lap

import numpy as np


def within_speeds(Lineup cars, const double[:, :] commands, double T, double top_speed):
    """The nearest with which no vehicle reverses, or passes the top speed on either axis."""
    result = np.empty((2, cars.count))
    cdef double[:, ::1] a = result
    cdef Py_ssize_t row
    for row in range(cars.count):
        a[0, row] = min(max(commands[0, row], (0 - cars.vx[row]) / T), (top_speed - cars.vx[row]) / T)
        a[1, row] = max(commands[1, row], -(top_speed + cars.vy[row]) / T)
        a[1, row] = min(a[1, row], (top_speed - cars.vy[row]) / T)
    return result


def after_step(Lineup cars, const double[:, :] a, double T):
    """Rows of x, y, vx and vy."""
    result = np.empty((4, cars.count))
    cdef double[:, ::1] new = result
    cdef double vx, vy
    cdef Py_ssize_t row
    for row in range(cars.count):
        vx = max(cars.vx[row] + T * a[0, row], 0.0)  # Rounding could leave it a hair below.
        vy = cars.vy[row] + T * a[1, row]
        new[0, row] = on_first_lap(cars.x[row] + T / 2 * (cars.vx[row] + vx), cars.ring_length)
        new[1, row] = cars.y[row] + T * (cars.vy[row] + T / 2 * a[1, row])
        new[2, row], new[3, row] = vx, vy
    return result
