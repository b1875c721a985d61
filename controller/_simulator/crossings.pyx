"""Which front bumpers reach which loops in a step, by geometry."""

from libc.math cimport INFINITY, floor

from controller._road.lineup cimport Lineup, lineup_of
from controller._road.search cimport count_up_to

import numpy as np


cdef class Crossings:
    """`ramps` has an edge id for each loop: that of the only ramp whose vehicles it counts, or else 0."""

    cdef const double[::1] places  # in order along the road
    cdef const long long[::1] loops, ramps  # in the same order
    cdef double ring_length, T

    def __init__(self, places_m, ramps, double ring_length, double T):
        order = np.argsort(places_m, kind="stable")
        self.loops, self.places = order, np.asarray(places_m)[order]
        self.ramps = np.array(ramps, np.int64)[order]
        self.ring_length, self.T = ring_length, T

    def add(self, before, after, double[:] leads, long long[:, :] counts):
        """To the counts, by loop and class.

        `leads` are updated in place: by row, how far its front has been ahead of where its centre is. So a
        vehicle that is given a shorter class does not pass a loop twice.
        """
        cdef Lineup start = lineup_of(before, self.ring_length), end = lineup_of(after, self.ring_length)
        cdef const long long[:] origins = after.origin
        cdef Py_ssize_t row, i
        cdef double first, last, lap, driven, seams
        cdef long long ramp
        if not self.places.shape[0]:
            return
        for row in range(end.count):
            first = start.x[row] + max(leads[row], start.length[row] / 2)
            last, lap = end.x[row] + end.length[row] / 2, 0
            if self.ring_length < INFINITY:
                driven = self.T * (start.vx[row] + end.vx[row]) / 2
                seams = floor((start.x[row] + driven - end.x[row]) / self.ring_length + 0.5)
                last += self.ring_length * seams
                lap = self.ring_length * floor(first / self.ring_length)
            leads[row] = end.length[row] / 2 + max(first - last, 0.0)
            i = self.places_up_to(first - lap)
            while True:
                if i == self.places.shape[0]:
                    i, lap = 0, lap + self.ring_length
                if lap + self.places[i] > last:
                    break
                ramp = self.ramps[i]
                if ramp == 0 or ramp == origins[row] or (ramp == end.destination[row] and end.y[row] < 0):
                    counts[self.loops[i], end.kind[row]] += 1
                i += 1

    cdef Py_ssize_t places_up_to(self, double x) noexcept:
        cdef Py_ssize_t count = self.places.shape[0]
        return count_up_to(&self.places[0], count, x) if count else 0
