from fda_ext._fda cimport Status, Stopping, Workspace
from fda_ext._model cimport Problem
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

cdef class Solver:
    cdef Problem problem
    cdef Workspace work
    cdef Stopping stop
    cdef Tape tape
    cdef object program, tape_rows, fault  # what the tape points into
    cdef Ego ego
    cdef Envelope envelope
    cdef Cutoff cutoff
    cdef double mu_x, mu_y, w4, commitment_x, commitment_y, braking, emergency_braking, margin, corridor
    cdef bint conjugate, in_corridor
    cdef int capacity
    cdef readonly Status status
    cdef readonly str kernel

    cdef int reserve(self, int obstacles) except -1
    cdef void pose(self, const Ego* ego, Edges edges) noexcept nogil
    cdef void pose_terms(self, double x, double time, const double* values, int steps) noexcept nogil
    cdef bint commit(self, double share) noexcept nogil
    cdef void follow(self, const Neighbour* leader, double extra) noexcept nogil
    cdef void keep_corridor(self, int closed) noexcept nogil
    cdef void solve(self, const double* guess, int guess_steps, Neighbour* zone, int count) noexcept nogil
    cdef void copy_controls(self, double* pairs) noexcept nogil
    cdef bint could_matter(self, const Obstacle* ego, const Neighbour* other) noexcept nogil
    cdef Envelope find_envelope(self) noexcept nogil
    cdef int include_obstacles(self, Neighbour* zone, int count, Envelope envelope) noexcept nogil
