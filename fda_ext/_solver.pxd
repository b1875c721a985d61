from fda_ext._fda cimport Status, Stopping, Workspace
from fda_ext._model cimport Problem, Trajectory
from fda_ext._obstacles cimport Cutoff, Envelope, Neighbour, Obstacle
from fda_ext._tape cimport Tape

# Everything about one vehicle that its problem depends on.
cdef struct Ego:
    double y, vx, vy, length, width
    double desired_vx, desired_vy, lateral_emphasis, previous_ax

# The road's edges: one position each where they are straight, else those at the next K + 2 steps.
cdef struct Edges:
    const double* right
    const double* left
    bint straight

# It points into the solver's memory, and so holds until the next solve.
cdef struct Solution:
    const Trajectory* path
    Envelope envelope

# Where a solve starts from: so many pairs (ax, ay), and zeros after them.
cdef struct Guess:
    const double* controls
    int steps

# Limits on the first control: on its change from the one before, and on its size.
cdef struct Smoothness:
    double usual_change, most_change, most

cdef class Solver:
    cdef Problem problem
    cdef Workspace work
    cdef Stopping stop
    cdef Tape tape
    cdef object program, tape_rows, fault  # what the tape points into
    cdef Ego ego
    cdef Cutoff cutoff
    cdef double mu_x, mu_y, w4, commitment_x, commitment_y, braking, emergency_braking, margin, corridor
    cdef bint conjugate, in_corridor
    cdef int capacity
    cdef readonly Status status
    cdef readonly str kernel

    cdef int reserve(self, int obstacles) except -1
    cdef void pose(self, const Ego* ego, Edges edges) noexcept nogil
    cdef void pose_terms(self, double x, double time, const double* values, int steps) noexcept nogil
    cdef void follow(self, const Neighbour* leader, double extra) noexcept nogil
    cdef void hold_back(self, const Obstacle* leader, double highest) noexcept nogil
    cdef void keep_between(self, double right, double left, int steps) noexcept nogil
    cdef void smooth_first_step(self, int axis, double previous, Smoothness limits) noexcept nogil
    cdef void keep_corridor(self, int closed) noexcept nogil
    cdef Solution solve(self, Guess guess, double commitment, Neighbour* zone, int count) noexcept nogil
    cdef bint could_matter(self, const Obstacle* ego, const Neighbour* other) noexcept nogil
    cdef Envelope find_envelope(self) noexcept nogil
    cdef int include_obstacles(self, Neighbour* zone, int count, Envelope envelope) noexcept nogil


cdef inline void copy_controls(const Trajectory* path, int steps, double* pairs) noexcept nogil:
    cdef int k, i
    for k in range(steps):
        for i in range(2):
            pairs[2 * k + i] = path.at[k][i].u
