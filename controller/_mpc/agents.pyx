"""The paper's event-triggered MPC: each vehicle in turn looks, and plans if an event calls for it."""

cimport cython
from cpython.mem cimport PyMem_Free
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from controller._mpc.board cimport Board
from controller._mpc.emergencies cimport ConflictTest, add_emergency_bounds
from controller._mpc.messages cimport send
from controller._mpc.track cimport Goal, Track, publish, show, wrapped
from controller._mpc.triggers cimport NEW_GOAL, NO_EVENT, Event, trigger
from controller._mpc.zone cimport Zone, look
from fda_ext._memory cimport grown
from fda_ext._obstacles cimport Neighbour
from fda_ext._solver cimport Edges, Ego, Solver

import numpy as np

# By their numbers in `Turns.events`.
EVENTS = (None, "off plan", "new goal", "period over", "deviation", "new obstacle")

# V_incr1, V_incr2, D_bar, and the densities past D_bar over which the second limit sets in.
cdef struct SpeedLimits:
    double increment, dense_increment, dense_above, transition


@cython.final
cdef class Turns:
    """What each vehicle did in one step, in the order of the turns."""

    cdef readonly double[:, ::1] commands  # rows ax, ay and the speed aimed at
    cdef readonly unsigned char[::1] events
    cdef readonly double[::1] plan_times_us  # where an event is
    cdef readonly unsigned char[::1] emergencies

    def __cinit__(self, int count):
        self.commands, self.plan_times_us = np.empty((3, count)), np.zeros(count)
        self.events, self.emergencies = np.zeros((2, count), np.uint8)


@cython.final
cdef class Agents:
    """The agents of one strategy. They share a solver, and keep what they remember on the board."""

    cdef Board board
    cdef Solver solver
    cdef Zone zone
    cdef int capacity
    cdef ConflictTest conflict_test
    cdef SpeedLimits limits
    cdef double min_zone, horizon
    cdef bint zone_by_desired_speed, nudging

    def __cinit__(self, Board board not None, settings, program=None):
        speeds = settings.desired_speed
        self.board, self.solver = board, Solver(settings, program, board.now.ring_length)
        self.conflict_test = ConflictTest(
            settings.bounds.margin_m, settings.ellipsoid.time_gap_s / 2,
            settings.conflict_test == "same_step", settings.emergency == "until_clear")
        self.limits = SpeedLimits(
            speeds.increment_mps, speeds.dense_increment_mps, speeds.dense_above_veh_per_km,
            speeds.transition_veh_per_km)
        self.min_zone, self.horizon = settings.min_zone_m, settings.horizon_s
        self.zone_by_desired_speed, self.nudging = settings.zone_speed == "desired", settings.nudging

    def __dealloc__(self):
        PyMem_Free(self.zone.tracks)
        PyMem_Free(self.zone.obstacles)

    def take_turns(
        self, const Py_ssize_t[::1] rows, const double[:, :] goals, const double[:, ::1] right,
        const double[:, ::1] left, const double[:, :, ::1] values, const unsigned char[::1] new_values,
    ):
        """Let these rows of the fleet act, in this order. Each sees the plans published before its turn.

        The other arrays cover the whole fleet: a Goal's four numbers, the road's edges, the values
        that the user's terms read, and whether those have changed.
        """
        cdef Turns turns = Turns(rows.shape[0])
        cdef Track* ego
        cdef Event event
        cdef Goal goal
        cdef double start
        cdef Py_ssize_t turn, row
        self.reserve(self.board.count)
        with nogil:
            for turn in range(rows.shape[0]):
                row = rows[turn]
                ego = self.board.tracks[row]
                goal = Goal(goals[0, row], goals[1, row], goals[2, row], goals[3, row] != 0)
                self.look_around(ego, self.board.ranks[row])
                event = trigger(ego, goal, &self.zone, &self.board.now, self.solver)
                if new_values[row]:
                    event = NEW_GOAL
                if event != NO_EVENT:
                    start = microseconds()
                    self.pose(ego, goal, Edges(&right[row, 0], &left[row, 0], right.shape[1] == 1))
                    if self.solver.problem.terms:
                        self.solver.pose_terms(
                            ego.x, self.board.now.step * self.board.now.T,
                            &values[row, 0, 0] if values.shape[1] else NULL, values.shape[2])
                    turns.emergencies[turn] = self.solve(ego)
                    if self.solver.tape.faulty:
                        break
                    self.adopt(ego, goal)
                    turns.events[turn], turns.plan_times_us[turn] = event, microseconds() - start
                turns.commands[0, turn] = ego.controls[2 * ego.age]
                turns.commands[1, turn] = ego.controls[2 * ego.age + 1]
                turns.commands[2, turn] = ego.target_speed
        self.solver.check_terms()
        return turns

    cdef void look_around(self, const Track* ego, int rank) noexcept nogil:
        """Without nudging, those behind count only while they are alongside."""
        cdef double length = max(ego.zone_length, self.min_zone)
        cdef double origin = ego.seen.x + wrapped(&self.board.now, ego.x - ego.seen.x)
        look(&self.board.lineup, rank, origin, length, length if self.nudging else ego.length, &self.zone)

    cdef void pose(self, Track* ego, Goal goal, Edges edges) noexcept nogil:
        ego.target_speed = adapted(goal, ego.vx, &self.zone, &self.limits)
        cdef Ego posed = Ego(
            ego.y, ego.vx, ego.vy, ego.length, ego.width, ego.target_speed, goal.vy, goal.lateral_emphasis,
            ego.previous_ax)
        self.solver.pose(&posed, edges)

    cdef bint solve(self, const Track* ego) noexcept nogil:
        """From the unused part of the last plan. Returns whether it was an emergency."""
        cdef const double* guess = ego.controls + 2 * ego.age
        cdef int steps = self.board.now.K - ego.age
        cdef bint emergency = False
        while True:
            self.solver.solve(guess, steps, self.zone.obstacles, self.zone.count)
            if emergency and not self.conflict_test.until_clear:
                return True
            if not add_emergency_bounds(self.solver, &self.conflict_test, &self.zone):
                return emergency
            emergency = True

    cdef void adopt(self, Track* ego, Goal goal) noexcept nogil:
        """Publish the solution, for all who plan after it to see."""
        self.solver.copy_controls(ego.controls)
        self.board.now.stamp += 1
        publish(ego, &self.board.now, True)
        show(ego, &self.board.now)
        send(ego, &self.board.channel, &self.board.now)
        ego.has_agent, ego.goal, ego.zone_at_plan = True, goal, max(ego.zone_length, self.min_zone)
        ego.zone_length = (goal.vx if self.zone_by_desired_speed else ego.target_speed) * self.horizon

    cdef int reserve(self, int count) except -1:
        if count > self.capacity:
            self.zone.tracks = <Track**>grown(self.zone.tracks, 2 * count * sizeof(Track*))
            self.zone.obstacles = <Neighbour*>grown(self.zone.obstacles, 2 * count * sizeof(Neighbour))
            self.capacity = 2 * count
        return self.solver.reserve(count)


cdef double adapted(Goal goal, double own, const Zone* zone, const SpeedLimits* limits) noexcept nogil:
    """v_d1: never far above the vehicle's own speed, nor in dense traffic above the speed ahead."""
    cdef double speed = min(goal.vx, own + limits.increment)
    cdef double excess = zone.density_ahead - limits.dense_above
    if excess <= 0 or goal.urgent:
        return speed
    # The paper's limit sets in at once. Phased in, it does not jerk traffic near the threshold.
    cdef double share = excess / max(excess, limits.transition)
    return speed - share * max(speed - zone.speed_ahead - limits.dense_increment, 0)


cdef double microseconds() noexcept nogil:
    cdef timespec now
    clock_gettime(CLOCK_MONOTONIC, &now)
    return now.tv_sec * 1e6 + now.tv_nsec * 1e-3
