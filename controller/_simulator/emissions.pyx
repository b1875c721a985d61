"""Fuel and CO2 by SUMO's emission models, without a call to SUMO for every vehicle and step."""

from libc.math cimport fabs, floor

import numpy as np

cdef double SPEED_CELL = 0.5, ACCELERATION_CELL = 0.1, LOWEST_ACCELERATION = -8
# How far interpolation may miss a cell's centre.
cdef double TOLERANCE = 0.002

cdef enum:
    SPEEDS = 201
    ACCELERATIONS = 160

cdef enum:
    UNKNOWN, SMOOTH, ROUGH


cdef class Meter:
    """A model is a function of speed and acceleration. SUMO is asked at the corners of each cell that
    traffic visits, once. Where interpolation fails, as at the cut in fuel when coasting, it is asked always.

    `engines` numbers the model of each vehicle class.
    """

    cdef const long long[::1] engines
    cdef unsigned char[:, :, ::1] states
    cdef float[:, :, :, :, ::1] corners

    def __init__(self, engines):
        shape = max(engines) + 1, SPEEDS, ACCELERATIONS
        self.engines, self.states = np.array(engines, np.int64), np.zeros(shape, np.uint8)
        self.corners = np.empty((*shape, 4, 2), np.float32)

    def rates(self, fleet, ask):
        """Rows of fuel and CO2, in the units of `ask(row, points)`, which answers for that vehicle."""
        cdef const double[:] vx = fleet.vx_mps, ax = fleet.ax_mps2
        cdef const long long[:] classes = fleet.vehicle_class
        result = np.empty((2, vx.shape[0]))
        cdef double[:, ::1] out = result
        cdef const float* c
        cdef double v, a
        cdef Py_ssize_t row, engine, i, j, k
        for row in range(vx.shape[0]):
            v, a = vx[row] / SPEED_CELL, (ax[row] - LOWEST_ACCELERATION) / ACCELERATION_CELL
            engine, i, j = self.engines[classes[row]], <Py_ssize_t>floor(v), <Py_ssize_t>floor(a)
            if 0 <= i < SPEEDS and 0 <= j < ACCELERATIONS:
                if self.states[engine, i, j] == UNKNOWN:
                    self.survey(engine, i, j, row, ask)
                if self.states[engine, i, j] == SMOOTH:
                    c, v, a = &self.corners[engine, i, j, 0, 0], v - i, a - j
                    for k in range(2):
                        out[k, row] = (
                            (1 - v) * ((1 - a) * c[k] + a * c[2 + k])
                            + v * ((1 - a) * c[4 + k] + a * c[6 + k]))
                    continue
            out[0, row], out[1, row] = ask(row, [(vx[row], ax[row])])[0]
        return result

    cdef int survey(self, Py_ssize_t engine, Py_ssize_t i, Py_ssize_t j, Py_ssize_t row, ask) except -1:
        places = (0, 0), (0, 1), (1, 0), (1, 1), (0.5, 0.5)
        answers = ask(
            row,
            [((i + v) * SPEED_CELL, LOWEST_ACCELERATION + (j + a) * ACCELERATION_CELL) for v, a in places])
        cdef bint smooth = True
        cdef double mean, centre
        cdef int corner, k
        for k in range(2):
            mean, centre = 0, answers[4][k]
            for corner in range(4):
                self.corners[engine, i, j, corner, k] = answers[corner][k]
                mean += self.corners[engine, i, j, corner, k] / 4
            smooth &= fabs(mean - centre) <= TOLERANCE * fabs(centre)
        self.states[engine, i, j] = SMOOTH if smooth else ROUGH
        return 0
