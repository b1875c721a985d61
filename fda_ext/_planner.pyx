"""One problem from arrays: the solver, and the obstacles' trajectories that it reads."""

from cpython.mem cimport PyMem_Free

from fda_ext._kernel cimport STATE_ROWS
from fda_ext._memory cimport grown
from fda_ext._obstacles cimport Neighbour, Obstacle, envelope_of, padded, predict
from fda_ext._solver cimport Edges, Ego, Guess, Solver

import numpy as np

cdef enum:
    X, Y, VX, VY, LENGTH, WIDTH


cdef class Planner:
    """Keeps its memory from one problem to the next, so it serves one thread."""

    cdef readonly Solver solver
    cdef readonly object program
    cdef float[:, :, ::1] rows
    cdef const double[:, ::1] guess
    cdef Obstacle* obstacles
    cdef Neighbour* zone
    cdef int count, stride

    def __cinit__(self, settings, program=None):
        self.solver, self.program = Solver(settings, program), program
        self.stride = padded(self.solver.problem.K) + 1
        self.rows = np.empty((0, STATE_ROWS, self.stride), np.float32)

    def __dealloc__(self):
        PyMem_Free(self.obstacles)
        PyMem_Free(self.zone)

    def pose(
        self, const double[:, ::1] vehicles, const double[:, :, ::1] accelerations, double desired_vx,
        double desired_vy, double previous_ax, double road_width, int leader, bint corridor,
        const double[:, ::1] values,
    ):
        """The ego is the first of the vehicles, each with K rows of acceleration. No leader is -1."""
        cdef const double* v = &vehicles[0, 0]
        cdef Ego ego = Ego(
            y=v[Y], vx=v[VX], vy=v[VY], length=v[LENGTH], width=v[WIDTH], desired_vx=desired_vx,
            desired_vy=desired_vy, lateral_emphasis=1, previous_ax=previous_ax)
        cdef double right = 0
        cdef float* rows
        cdef Obstacle* o
        cdef double T = self.solver.problem.T
        cdef int i, K = self.solver.problem.K
        self.reserve(vehicles.shape[0] - 1)
        for i in range(self.count):
            v, rows = &vehicles[i + 1, 0], &self.rows[i, 0, 0]
            predict(rows, self.stride, v[Y], v[VX], v[VY], &accelerations[i + 1, 0, 0], K, T)
            o = &self.obstacles[i]
            o.rows, o.stride, o.length, o.width = rows, self.stride, v[LENGTH], v[WIDTH]
            o.envelope = envelope_of(rows, self.stride, K)
            self.zone[i] = Neighbour(obstacle=o, gap=v[X] - vehicles[0, X], included=False, bounded=False)
        self.guess = accelerations[0]
        self.solver.pose(&ego, Edges(right=&right, left=&road_width, straight=True))
        if self.program is not None:
            self.solver.pose_terms(vehicles[0, X], 0, &values[0, 0] if len(values) else NULL, K)
        if leader >= 0:
            self.solver.follow(&self.zone[leader], 0)
        if corridor:
            self.solver.keep_corridor(0)

    def solve(self):
        """From the ego's rows of acceleration. Other threads run meanwhile."""
        cdef Guess guess = Guess(controls=&self.guess[0, 0], steps=self.solver.problem.K)
        with nogil:
            self.solver.solve(guess, 1, self.zone, self.count)

    cdef int reserve(self, int count) except -1:
        if count > self.rows.shape[0]:
            self.obstacles = <Obstacle*>grown(self.obstacles, count * sizeof(Obstacle))
            self.zone = <Neighbour*>grown(self.zone, count * sizeof(Neighbour))
            self.rows = np.empty((count, STATE_ROWS, self.stride), np.float32)
        self.count = count
        return self.solver.reserve(count)


def integrate(state, const double[:, ::1] accelerations, double T):
    """The rows (x, y, vx, vy) that the accelerations lead through, from the state on."""
    result = np.empty((accelerations.shape[0] + 1, 4))
    cdef double[:, ::1] states = result
    cdef int k, i
    states[0, X], states[0, Y], states[0, VX], states[0, VY] = state
    for k in range(accelerations.shape[0]):
        states[k + 1, VX] = max(states[k, VX] + T * accelerations[k, X], 0.0)  # No vehicle reverses.
        states[k + 1, VY] = states[k, VY] + T * accelerations[k, Y]
        for i in range(2):
            states[k + 1, i] = states[k, i] + T * (states[k, VX + i] + states[k + 1, VX + i]) / 2
    return result
