"""Reads each vehicle's fuel and CO2 off the tables of engines.py."""

from libc.math cimport floor

import numpy as np

from controller._simulator.engines import ACCELERATIONS_MPS2, SPEEDS_MPS, engine_of, table_of

# Where a value lies among evenly spaced ones: so far from one of them to the next.
cdef struct Place:
    Py_ssize_t index
    double share


cdef class Meter:
    """Raises InputError for an engine that SUMO does not have."""

    cdef const long long[::1] engines  # by class
    cdef const double[:, :, :, ::1] rates  # by engine, in grams a step
    cdef const double[:, ::1] cuts
    cdef double speed_cell, acceleration_cell, lowest_acceleration

    def __init__(self, scenario):
        engines = [engine_of(kind) for kind in scenario.vehicles.classes]
        names, self.engines = np.unique(engines, return_inverse=True)
        rates, cuts = zip(*map(table_of, names.tolist()))
        self.rates, self.cuts = np.array(rates) * (scenario.step_s / 1000), np.array(cuts)
        self.speed_cell, self.lowest_acceleration = SPEEDS_MPS[1], ACCELERATIONS_MPS2[0]
        self.acceleration_cell = ACCELERATIONS_MPS2[1] - ACCELERATIONS_MPS2[0]

    def grams(self, fleet):
        """Rows of fuel and CO2, for the step that led to this state."""
        cdef const double[:] vx = fleet.vx_mps, ax = fleet.ax_mps2
        cdef const long long[:] classes = fleet.vehicle_class
        result = np.zeros((2, vx.shape[0]))
        cdef double[:, ::1] grams = result
        cdef Py_ssize_t row, engine, gas
        cdef Place v, a
        cdef double acceleration, slower, faster
        for row in range(vx.shape[0]):
            engine, acceleration = self.engines[classes[row]], max(ax[row], self.lowest_acceleration)
            v = place_of(vx[row] / self.speed_cell, self.rates.shape[1])
            if acceleration < blend(self.cuts[engine, v.index], self.cuts[engine, v.index + 1], v.share):
                continue
            acceleration -= self.lowest_acceleration
            a = place_of(acceleration / self.acceleration_cell, self.rates.shape[2])
            for gas in range(2):
                slower, faster = self.along(engine, v.index, a, gas), self.along(engine, v.index + 1, a, gas)
                grams[gas, row] = max(blend(slower, faster, v.share), 0.0)
        return result

    cdef inline double along(self, Py_ssize_t engine, Py_ssize_t speed, Place a, Py_ssize_t gas) noexcept:
        cdef double lower = self.rates[engine, speed, a.index, gas]
        return blend(lower, self.rates[engine, speed, a.index + 1, gas], a.share)


cdef inline Place place_of(double cells, Py_ssize_t count) noexcept:
    """Past the last value, the last cell is extended."""
    cdef Py_ssize_t index = <Py_ssize_t>min(max(floor(cells), 0.0), count - 2.0)
    return Place(index, cells - index)


cdef inline double blend(double first, double second, double share) noexcept:
    return first + share * (second - first)
