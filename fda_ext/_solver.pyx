"""Poses one vehicle's optimal control problem and solves it, in memory sized beforehand."""

from cpython.mem cimport PyMem_Free
from libc.math cimport INFINITY, fabs, log

from fda_ext._cost cimport evaluate_cost
from fda_ext._directions cimport Gradient, sweep_costates
from fda_ext._fda cimport evaluate, minimise_gauss_newton, minimise_polak_ribiere
from fda_ext._kernel cimport (
    FDA_MAX_KERNELS, OUT_COST, ROW_VX, ROW_X, Ellipsoid, Kernel, Shape, supported_kernels,
)
from fda_ext._memory cimport grown
from fda_ext._model cimport K2, MAX_STEPS, Axis, Bound, Node, X, Y, bound_at, roll_out, set_gains, track
from fda_ext._obstacles cimport contains, is_negligible, padded, with_room
from fda_ext._tape cimport FIRST_INPUT, SIZE_ROWS, TIME_ROW, VALUE_ROWS, Instructions, row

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


def damping_gain(double gain, double step_s):
    """The paper's K2 for its K1."""
    return K2(gain, step_s)


cdef Cutoff cutoff_at(double cost, const Shape* s) noexcept:
    """Levels past which the inner part costs under a tenth of `cost` and the outer the rest."""
    if cost <= 0:
        return Cutoff(INFINITY, INFINITY, INFINITY)
    cdef double inner = log(20 / cost) / 2, outer = (1 / (0.9 * cost)) ** (1.0 / s.p5)
    return Cutoff(inner, outer, max(inner ** (1.0 / s.p1), outer ** (1.0 / s.p3) / 2))


cdef void track_edge(
    Bound* bound, const double* edge, bint moving, double inset, int K, double T
) noexcept nogil:
    """Bound the lateral acceleration by an edge of the road."""
    cdef int k
    cdef double speed = 0, next_speed = 0
    for k in range(K):
        if moving:
            speed, next_speed = (edge[k + 1] - edge[k]) / T, (edge[k + 2] - edge[k + 1]) / T
        track(bound, k, edge[k if moving else 0] + inset, speed, (next_speed - speed) / T)


cdef Instructions instructions_in(const int[:, ::1] table):
    cdef Instructions instructions = Instructions(numbers=NULL, count=table.shape[0])
    if instructions.count:
        instructions.numbers = &table[0, 0]
    return instructions


cdef inline double clipped(double value, double lowest, double highest) noexcept nogil:
    return min(max(value, lowest), highest)


cdef class Solver:
    """`program` holds the user's traced terms. `ring_length` is where the x that they see wraps."""

    def __cinit__(self, settings, program=None, double ring_length=INFINITY):
        cdef Problem* problem = &self.problem
        cdef Axis* x = &problem.axis[X]
        cdef Axis* y = &problem.axis[Y]
        weights, ellipsoid, bounds = settings.weights, settings.ellipsoid, settings.bounds

        if not 2 <= settings.horizon_steps <= MAX_STEPS:
            raise ValueError(f"the horizon must have 2 to {MAX_STEPS} steps")
        problem.K, problem.T = settings.horizon_steps, settings.step_s
        problem.padded_steps = padded(problem.K)
        x.w_u, y.w_u = weights.acceleration_x, weights.acceleration_y
        x.w_v, self.w4 = weights.speed_x, weights.speed_y
        problem.w5, problem.w6, problem.w7 = weights.obstacle, weights.coupling, weights.continuity
        self.commitment_x, self.commitment_y = weights.commitment_x, weights.commitment_y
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
        if program is not None:
            problem.terms, problem.ring_length = &self.tape, ring_length
            self._load(program)

    def _load(self, program):
        self.program, self.fault = program, np.zeros(len(program.inputs))
        self.tape_rows = np.repeat(program.initial_rows[:, None], self.problem.K, axis=1)
        cdef double[:, ::1] rows = self.tape_rows
        cdef double[::1] fault = self.fault
        self.tape = Tape(
            own=instructions_in(program.own), per_neighbour=instructions_in(program.per_neighbour),
            K=self.problem.K, rows=&rows[0, 0], inputs=len(fault), fault=&fault[0], faulty=False)

    def check_terms(self):
        """Raise ValueError, naming the term, if one was not finite since the last check."""
        if self.tape.faulty:
            self.tape.faulty = False
            raise self.program.fault_at(self.fault)

    def __dealloc__(self):
        PyMem_Free(self.problem.ellipsoids)

    cdef int reserve(self, int obstacles) except -1:
        if obstacles > self.capacity:
            self.problem.ellipsoids = <Ellipsoid*>grown(
                self.problem.ellipsoids, 2 * obstacles * sizeof(Ellipsoid))
            self.capacity = 2 * obstacles
        return 0

    cdef void pose(self, const Ego* ego, Edges edges) noexcept nogil:
        """Set up the regular problem: no leader, and the road's edges as lateral bounds."""
        cdef Axis* x = &self.problem.axis[X]
        cdef Axis* y = &self.problem.axis[Y]
        cdef int k
        self.ego, self.in_corridor = ego[0], False
        self.problem.u_prev = ego.previous_ax
        x.v0, x.v_d, x.fixed_lower = ego.vx, ego.desired_vx, -self.braking
        y.p0, y.v0, y.v_d, y.w_v = ego.y, ego.vy, ego.desired_vy, self.w4 * ego.lateral_emphasis
        for k in range(self.problem.K):
            x.lower.offset[k], x.upper.offset[k] = 0, INFINITY
        track_edge(&y.lower, edges.right, not edges.straight, ego.width / 2, self.problem.K, self.problem.T)
        track_edge(&y.upper, edges.left, not edges.straight, -ego.width / 2, self.problem.K, self.problem.T)

    cdef void pose_terms(self, double x, double time, const double* values, int steps) noexcept nogil:
        """What only the user's terms see. Each value is given at K steps, or at one for all."""
        cdef int i, k
        self.problem.x0 = x
        for k in range(self.problem.K):
            row(&self.tape, TIME_ROW)[k] = time + k * self.problem.T
            row(&self.tape, SIZE_ROWS)[k], row(&self.tape, SIZE_ROWS + 1)[k] = self.ego.length, self.ego.width
        for i in range(FIRST_INPUT + self.tape.inputs - VALUE_ROWS):
            for k in range(self.problem.K):
                row(&self.tape, VALUE_ROWS + i)[k] = values[i * steps + (k if steps > 1 else 0)]

    cdef void follow(self, const Neighbour* leader, double extra) noexcept nogil:
        """Emergency: stay behind a boundary that moves with the leader's rear bumper, by the margin and more.

        All leaders' bounds have the same gains, so the least offset at each step keeps them all.
        """
        cdef const Obstacle* o = leader.obstacle
        cdef const float* x = o.rows + ROW_X * o.stride
        cdef const float* vx = o.rows + ROW_VX * o.stride
        cdef double start = leader.gap - (self.ego.length + o.length) / 2 - self.margin - extra - x[0]
        cdef Axis* axis = &self.problem.axis[X]
        cdef double earlier
        cdef int k
        axis.fixed_lower = -self.emergency_braking
        for k in range(self.problem.K):
            earlier = axis.upper.offset[k]
            track(&axis.upper, k, start + x[k], vx[k], (vx[k + 1] - vx[k]) / self.problem.T)
            axis.upper.offset[k] = min(axis.upper.offset[k], earlier)

    cdef void hold_back(self, const Obstacle* leader, double highest) noexcept nogil:
        """Stay behind a boundary that lies just where it allows this acceleration now.

        The boundary moves as the leader does. Without a leader it stands. Where that acceleration is
        harder braking than the usual, it is allowed, up to an emergency's.
        """
        cdef Axis* axis = &self.problem.axis[X]
        cdef Bound* bound = &axis.upper
        cdef const float* rows = leader.rows if leader else NULL
        cdef double x = 0, vx = 0, ax = 0, offset, shift = 0
        cdef int k
        axis.fixed_lower = max(min(axis.fixed_lower, highest), -self.emergency_braking)
        for k in range(self.problem.K):
            if leader:
                x, vx = rows[ROW_X * leader.stride + k], rows[ROW_VX * leader.stride + k]
                ax = (rows[ROW_VX * leader.stride + k + 1] - vx) / self.problem.T
            offset = ax - bound.gain_p * x - bound.gain_v * vx
            if k == 0:
                shift = highest - (offset + bound.gain_v * axis.v0)
            bound.offset[k] = min(bound.offset[k], offset + shift)

    cdef void keep_between(self, double right, double left, int steps) noexcept nogil:
        """For the first steps, these edges replace the road's."""
        cdef Axis* y = &self.problem.axis[Y]
        steps = min(steps, self.problem.K)
        track_edge(&y.lower, &right, False, self.ego.width / 2, steps, self.problem.T)
        track_edge(&y.upper, &left, False, -self.ego.width / 2, steps, self.problem.T)

    cdef void smooth_first_step(self, int axis, double previous, Smoothness limits) noexcept nogil:
        """Limit the jerk. Call it after all other bounds have been set.

        For the cost's sake the control grows by the usual change at most. For a bound's sake, and on its
        way back to zero, it changes by up to the most.
        """
        cdef Axis* a = &self.problem.axis[axis]
        cdef double lower = bound_at(&a.lower, 0, a.p0, a.v0)
        cdef double upper = max(bound_at(&a.upper, 0, a.p0, a.v0), lower)
        previous = clipped(previous, -limits.most, limits.most)
        cdef double floor = max(previous - limits.most_change, -limits.most)
        cdef double ceiling = min(previous + limits.most_change, limits.most)
        cdef double lowest = clipped(min(previous, 0.0) - limits.usual_change, lower, upper)
        cdef double highest = clipped(max(previous, 0.0) + limits.usual_change, lower, upper)
        lowest, highest = clipped(lowest, floor, ceiling), clipped(highest, floor, ceiling)
        if axis == X:  # However abruptly it comes to rest, no vehicle reverses.
            lowest = max(lowest, lower)
        track(&a.lower, 0, a.p0, a.v0, lowest)
        track(&a.upper, 0, a.p0, a.v0, highest)

    cdef void keep_corridor(self, int closed) noexcept nogil:
        """Emergency: stay close to the present lateral position, where the road's edges allow.

        If `closed` is 1 or -1, it has no room at all to the left or to the right.
        """
        cdef Axis* y = &self.problem.axis[Y]
        cdef double lower = -y.lower.gain_p * (y.p0 - self.corridor * (closed != -1))
        cdef double upper = -y.upper.gain_p * (y.p0 + self.corridor * (closed != 1))
        cdef double right, left
        cdef int k
        self.problem.axis[X].fixed_lower, self.in_corridor = -self.emergency_braking, True
        for k in range(self.problem.K):
            right, left = y.lower.offset[k], y.upper.offset[k]
            y.lower.offset[k] = min(max(lower, right), left)
            y.upper.offset[k] = min(max(upper, right), left)

    cdef Solution solve(self, Guess guess, double commitment, Neighbour* zone, int count) noexcept nogil:
        """Minimise from the guess, among the obstacles that matter.

        `commitment` is the share, from 0 to 1, that applies of the cost of moving away from the guess.
        Which obstacles matter depends on the plan, so they are chosen for the guess with room to spare.
        A result that takes more room is screened again, and the solve goes on if that adds any.
        """
        cdef Workspace* work = &self.work
        cdef int k, i
        for k in range(self.problem.K):
            for i in range(2):
                work.trial.at[k][i].u = guess.controls[2 * k + i] if k < guess.steps else 0
        roll_out(&self.problem, work.trial, NULL, 0, work.best)
        self.problem.axis[X].w_c = commitment * self.commitment_x
        self.problem.axis[Y].w_c = commitment * self.commitment_y
        for i in range(2):
            if self.problem.axis[i].w_c:
                for k in range(self.problem.K):
                    self.problem.axis[i].promised[k] = work.best.at[k][i].p
        work.iterations = work.evaluations = self.problem.ellipsoid_count = 0
        self.problem.neighbours, self.problem.neighbour_count = zone, count
        for i in range(count):
            zone[i].included = False
        cdef Envelope screened = with_room(self.find_envelope()), envelope = screened
        self.include_obstacles(zone, count, screened)
        while True:
            evaluate(&self.problem, work, work.best)
            if self.tape.faulty:
                break
            if self.conjugate:
                self.status = minimise_polak_ribiere(&self.problem, &self.stop, work)
            else:
                self.status = minimise_gauss_newton(&self.problem, &self.stop, work)
            envelope = self.find_envelope()
            if contains(screened, envelope) or not self.include_obstacles(zone, count, envelope):
                break
        return Solution(path=work.best, envelope=envelope)

    cdef bint could_matter(self, const Obstacle* ego, const Neighbour* other) noexcept nogil:
        """Whether the other would be in the cost, if a vehicle on this trajectory planned now."""
        cdef const Obstacle* o = other.obstacle
        cdef Envelope room = with_room(ego.envelope)
        return not is_negligible(
            &self.problem.shape, self.cutoff, &room, other, self.mu_x * (ego.length + o.length),
            self.mu_y * (ego.width + o.width), (self.problem.K - 1) * self.problem.T)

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
        result = np.empty((self.problem.K, 2))
        cdef double[:, ::1] rows = result
        copy_controls(self.work.best, self.problem.K, &rows[0, 0])
        return result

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
