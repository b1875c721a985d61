"""Poses one vehicle's optimal control problem and solves it, in memory sized beforehand."""

from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.math cimport INFINITY, fabs, log

from fda_ext._cost cimport evaluate_cost
from fda_ext._directions cimport Gradient, sweep_costates
from fda_ext._fda cimport evaluate, minimise_gauss_newton, minimise_polak_ribiere
from fda_ext._kernel cimport (
    FDA_MAX_KERNELS, FDA_PAD, OUT_COST, ROW_VX, ROW_X, Ellipsoid, Kernel, Shape,
    supported_kernels,
)
from fda_ext._model cimport (
    MAX_STEPS, Axis, Bound, Node, X, Y, roll_out, set_gains, track,
)
from fda_ext._obstacles cimport Obstacle, contains, is_negligible, with_room

import os

import numpy as np

MAX_HORIZON_STEPS = MAX_STEPS

cdef Kernel[FDA_MAX_KERNELS] _kernels
cdef int _kernel_count = supported_kernels(_kernels)


def available_kernels():
    """The builds of the obstacle term that this CPU runs, fastest first."""
    return tuple([_kernels[i].name.decode() for i in range(_kernel_count)])


def chosen_kernel():
    """The fastest build, unless the variable LANEFREE_KERNEL names another."""
    available = available_kernels()
    name = os.environ.get("LANEFREE_KERNEL") or available[0]
    if name not in available:
        raise ValueError(f"LANEFREE_KERNEL is {name!r}, but this CPU runs: {', '.join(available)}")
    return name


cdef Cutoff cutoff_at(double cost, const Shape* s) noexcept:
    """Levels past which the inner part costs under a tenth of `cost` and the outer the rest."""
    if cost <= 0:
        return Cutoff(INFINITY, INFINITY, INFINITY)
    cdef double inner = log(20 / cost) / 2, outer = (1 / (0.9 * cost)) ** (1.0 / s.p5)
    return Cutoff(inner, outer, max(inner ** (1.0 / s.p1), outer ** (1.0 / s.p3) / 2))


cdef void track_edge(Bound* bound, const double[:] edge, double inset, int K, double T) noexcept nogil:
    """Bound the lateral acceleration by an edge that is given at K + 2 steps, or is straight."""
    cdef int k
    cdef double speed = 0, next_speed = 0
    cdef bint moving = edge.shape[0] > 1
    for k in range(K):
        if moving:
            speed, next_speed = (edge[k + 1] - edge[k]) / T, (edge[k + 2] - edge[k + 1]) / T
        track(bound, k, edge[k if moving else 0] + inset, speed, (next_speed - speed) / T)


cdef class Solver:
    def __cinit__(self, settings):
        cdef Problem* problem = &self.problem
        cdef Axis* x = &problem.axis[X]
        cdef Axis* y = &problem.axis[Y]
        weights, ellipsoid, bounds = settings.weights, settings.ellipsoid, settings.bounds

        if not 2 <= settings.horizon_steps <= MAX_STEPS:
            raise ValueError(f"the horizon must have 2 to {MAX_STEPS} steps")
        problem.K, problem.T = settings.horizon_steps, settings.step_s
        problem.padded_steps = (problem.K + FDA_PAD - 1) // FDA_PAD * FDA_PAD
        x.w_u, y.w_u = weights.acceleration_x, weights.acceleration_y
        x.w_v, self.w4 = weights.speed_x, weights.speed_y
        problem.w5, problem.w6, problem.w7 = weights.obstacle, weights.coupling, weights.continuity
        problem.beta = settings.coupling_ratio

        self.mu_x, self.mu_y = ellipsoid.length_factor, ellipsoid.width_factor
        p1, p2, p3, p4, p5 = ellipsoid.exponents
        problem.shape = Shape(
            ellipsoid.time_gap_s, ellipsoid.lateral_time_gap_s, ellipsoid.smoothing,
            p1, p2, p3, p4, p5)
        self.cutoff = cutoff_at(settings.solver.negligible_cost, &problem.shape)
        self.kernel = chosen_kernel()
        problem.obstacle_term = _kernels[<int>available_kernels().index(self.kernel)].evaluate

        x.fixed_upper = bounds.acceleration_mps2
        self.braking, self.emergency_braking = bounds.braking_mps2, bounds.emergency_braking_mps2
        x.lower.gain_v = -1 / problem.T  # the speed stays non-negative
        set_gains(&x.upper, bounds.following_gain, problem.T)
        y.fixed_lower, y.fixed_upper = -INFINITY, INFINITY
        set_gains(&y.lower, bounds.lateral_gain, problem.T)
        set_gains(&y.upper, bounds.lateral_gain, problem.T)
        self.margin, self.corridor = bounds.margin_m, bounds.corridor_m

        self.conjugate = settings.direction == "polak_ribiere"
        self.stop = Stopping(
            settings.solver.max_iterations, settings.solver.cost_tolerance,
            settings.solver.gradient_tolerance)
        self.work.best, self.work.trial = &self.work.trajectories[0], &self.work.trajectories[1]

    def __dealloc__(self):
        PyMem_Free(self.problem.ellipsoids)

    cdef int reserve(self, int obstacles) except -1:
        cdef void* memory
        if obstacles > self.capacity:
            memory = PyMem_Realloc(self.problem.ellipsoids, 2 * obstacles * sizeof(Ellipsoid))
            if not memory:
                raise MemoryError
            self.problem.ellipsoids, self.capacity = <Ellipsoid*>memory, 2 * obstacles
        return 0

    cdef void pose(self, const Ego* ego, const double[:] right, const double[:] left) noexcept nogil:
        """Set up the regular problem: no leader, and the road's edges as lateral bounds."""
        cdef Axis* x = &self.problem.axis[X]
        cdef Axis* y = &self.problem.axis[Y]
        cdef int k
        self.ego = ego[0]
        self.problem.u_prev = ego.previous_ax
        x.v0, x.v_d, x.fixed_lower = ego.vx, ego.desired_vx, -self.braking
        y.p0, y.v0, y.v_d, y.w_v = ego.y, ego.vy, ego.desired_vy, self.w4 * ego.lateral_emphasis
        for k in range(self.problem.K):
            x.upper.offset[k] = INFINITY
        track_edge(&y.lower, right, ego.width / 2, self.problem.K, self.problem.T)
        track_edge(&y.upper, left, -ego.width / 2, self.problem.K, self.problem.T)

    cdef void follow(self, const Neighbour* leader) noexcept nogil:
        """Emergency: stay behind a boundary that moves with the leader's rear bumper."""
        cdef const Obstacle* o = leader.obstacle
        cdef const float* x = o.rows + ROW_X * o.stride
        cdef const float* vx = o.rows + ROW_VX * o.stride
        cdef double start = leader.gap - (self.ego.length + o.length) / 2 - self.margin - x[0]
        cdef Axis* axis = &self.problem.axis[X]
        cdef int k
        axis.fixed_lower = -self.emergency_braking
        for k in range(self.problem.K):
            track(&axis.upper, k, start + x[k], vx[k], (vx[k + 1] - vx[k]) / self.problem.T)

    cdef void keep_corridor(self) noexcept nogil:
        """Emergency: stay close to the present lateral position, where the road's edges allow."""
        cdef Axis* y = &self.problem.axis[Y]
        cdef double lower = -y.lower.gain_p * (y.p0 - self.corridor)
        cdef double upper = -y.upper.gain_p * (y.p0 + self.corridor)
        cdef double right, left
        cdef int k
        self.problem.axis[X].fixed_lower = -self.emergency_braking
        for k in range(self.problem.K):
            right, left = y.lower.offset[k], y.upper.offset[k]
            y.lower.offset[k] = min(max(lower, right), left)
            y.upper.offset[k] = min(max(upper, right), left)

    cdef void solve(self, const double[:, ::1] guess, Neighbour* zone, int count) noexcept nogil:
        """Minimise from the guess, padded with zeros, among the obstacles that matter.

        Which matter depends on the plan, so they are chosen for the guess with room to spare.
        A result that takes more room is screened again, and the solve goes on if that adds any.
        """
        cdef Workspace* work = &self.work
        cdef int k, i
        for k in range(self.problem.K):
            for i in range(2):
                work.trial.at[k][i].u = guess[k, i] if k < guess.shape[0] else 0
        roll_out(&self.problem, work.trial, NULL, 0, work.best)
        work.iterations = work.evaluations = self.problem.ellipsoid_count = 0
        for i in range(count):
            zone[i].included = False
        cdef Envelope screened = with_room(self.find_envelope())
        self.include_obstacles(zone, count, screened)
        while True:
            evaluate(&self.problem, work, work.best)
            if self.conjugate:
                self.status = minimise_polak_ribiere(&self.problem, &self.stop, work)
            else:
                self.status = minimise_gauss_newton(&self.problem, &self.stop, work)
            self.envelope = self.find_envelope()
            if contains(screened, self.envelope) or not self.include_obstacles(zone, count, self.envelope):
                return

    cdef Envelope find_envelope(self) noexcept nogil:
        cdef Envelope e = Envelope(INFINITY, -INFINITY, INFINITY, -INFINITY, 0)
        cdef const Node* node
        cdef int k
        for k in range(self.problem.K):
            node = &self.work.best.at[k][X]
            e.vx_min, e.vx_max = min(e.vx_min, <float>node.v), max(e.vx_max, <float>node.v)
            node = &self.work.best.at[k][Y]
            e.y_min, e.y_max = min(e.y_min, <float>node.p), max(e.y_max, <float>node.p)
            e.vy_max = max(e.vy_max, <float>fabs(node.v))
        return e

    cdef int include_obstacles(self, Neighbour* zone, int count, Envelope envelope) noexcept nogil:
        """Add to the cost those that are not negligible within the envelope, and count them."""
        cdef Problem* problem = &self.problem
        cdef const Obstacle* o
        cdef float L, W, horizon = (problem.K - 1) * problem.T
        cdef int i, before = problem.ellipsoid_count
        for i in range(count):
            if zone[i].included:
                continue
            o = zone[i].obstacle
            L, W = self.mu_x * (self.ego.length + o.length), self.mu_y * (self.ego.width + o.width)
            if not is_negligible(&problem.shape, self.cutoff, &envelope, &zone[i], L, W, horizon):
                zone[i].included = True
                problem.ellipsoids[problem.ellipsoid_count] = Ellipsoid(
                    o.rows, o.stride, zone[i].gap - o.rows[ROW_X * o.stride], L, W)
                problem.ellipsoid_count += 1
        return problem.ellipsoid_count - before

    @property
    def cost(self):
        evaluate_cost(&self.problem, self.work.best, &self.work.buffers)
        return self.work.best.cost

    @property
    def iterations(self):
        return self.work.iterations

    @property
    def evaluations(self):
        return self.work.evaluations

    @property
    def obstacles_included(self):
        return self.problem.ellipsoid_count

    @property
    def first_obstacle_cost(self):
        """The obstacle term at step 0, which no control can change."""
        return self.work.buffers.out[OUT_COST * self.problem.padded_steps]

    def accelerations(self):
        """The solution's controls, a row (ax, ay) per step."""
        return np.array([[self.work.best.at[k][i].u for i in range(2)] for k in range(self.problem.K)])

    def gradient(self):
        """The reduced gradient at the solution, and which controls a bound holds."""
        cdef Gradient* gradient = &self.work.gradients[0]
        evaluate_cost(&self.problem, self.work.best, &self.work.buffers)
        sweep_costates(&self.problem, self.work.best, gradient, &self.work.direction)
        steps = range(self.problem.K)
        return (
            np.array([[gradient.at[k][i] for i in range(2)] for k in steps]),
            np.array([[gradient.held[k][i] for i in range(2)] for k in steps]),
        )

    def repeat_obstacle_term(self, int times):
        """Run the kernel alone on the last problem, for timing."""
        cdef Problem* p = &self.problem
        for _ in range(times):
            p.obstacle_term(
                &p.shape, self.work.buffers.ego, p.ellipsoids, p.ellipsoid_count, p.padded_steps,
                self.work.buffers.out)
