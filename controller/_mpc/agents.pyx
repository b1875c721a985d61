"""The paper's event-triggered MPC: each vehicle in turn looks, and plans if an event calls for it."""

cimport cython
from cpython.mem cimport PyMem_Free
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from controller._mpc.board cimport Board
from controller._mpc.emergencies cimport ConflictTest, add_emergency_bounds, has_conflict
from controller._mpc.messages cimport send
from controller._mpc.track cimport Goal, Track, publish, show
from controller._mpc.triggers cimport NEW_GOAL, NO_EVENT, Event, trigger
from controller._mpc.zone cimport Zone, look
from fda_ext._memory cimport grown
from fda_ext._obstacles cimport Neighbour
from fda_ext._solver cimport Edges, Ego, Solver

import numpy as np


cdef extern from "<pthread.h>" nogil:
    ctypedef unsigned long pthread_t
    int pthread_create(pthread_t* thread, void* attributes, void* (*work)(void*) noexcept nogil, void* data)
    int pthread_join(pthread_t thread, void** result)

# Fewer turns take less time than starting a thread.
cdef int WORTH_A_THREAD = 20

# By their numbers in `Turns.events`.
EVENTS = (None, "off plan", "new goal", "period over", "deviation", "new obstacle")

# V_incr1, V_incr2, D_bar, and the densities past D_bar over which the second limit sets in.
cdef struct SpeedLimits:
    double increment, dense_increment, dense_above, transition


@cython.final
cdef class Turns:
    """One step's turns: the rows of the fleet that act, in their order.

    The other arrays cover the whole fleet: a Goal's four numbers, the road's two edges, the values that
    the user's terms read, whether those have changed, and who is overruled.
    """

    cdef const Py_ssize_t[::1] rows
    cdef const double[:, :] goals
    cdef const double[:, :, :] edges
    cdef const double[:, :, ::1] values
    cdef const unsigned char[::1] new_values, overruled
    # What each did, in the order of the turns.
    cdef readonly double[:, ::1] commands  # rows ax, ay and the speed aimed at
    cdef readonly unsigned char[::1] events, emergencies
    cdef readonly double[::1] plan_times_us  # where an event is

    def __cinit__(self, rows, goals, edges, values, new_values, overruled):
        self.rows, self.goals, self.edges, self.values = rows, goals, edges, values
        self.new_values, self.overruled = new_values, overruled
        self.commands, self.plan_times_us = np.empty((3, len(rows))), np.zeros(len(rows))
        self.events, self.emergencies = np.zeros((2, len(rows)), np.uint8)


@cython.final
cdef class Agents:
    """The agents of one strategy. They share a solver, and keep what they remember on the board."""

    cdef Board board
    cdef Solver solver
    cdef Turns turns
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
            settings.bounds.margin_m, settings.ellipsoid.time_gap_s / 2, 2 * settings.triggers.deviation_x_m,
            settings.conflict_test == "same_step", settings.emergency == "until_clear")
        self.limits = SpeedLimits(
            speeds.increment_mps, speeds.dense_increment_mps, speeds.dense_above_veh_per_km,
            speeds.transition_veh_per_km)
        self.min_zone, self.horizon = settings.min_zone_m, settings.horizon_s
        self.zone_by_desired_speed, self.nudging = settings.zone_speed == "desired", settings.nudging

    def __dealloc__(self):
        PyMem_Free(self.zone.tracks)
        PyMem_Free(self.zone.obstacles)

    def take_turns(self, Turns turns not None, meanwhile=None):
        """With `meanwhile`, the turns are taken on a second thread while this one calls that."""
        cdef pthread_t thread
        self.turns = turns
        self.reserve(self.board.count)
        if (
            meanwhile is not None and turns.rows.shape[0] >= WORTH_A_THREAD
            and pthread_create(&thread, NULL, take_all, <void*>self) == 0
        ):
            try:
                meanwhile()
            finally:
                with nogil:
                    pthread_join(thread, NULL)
        else:
            with nogil:
                take_all(<void*>self)
        self.solver.check_terms()

    cdef void take_turn(self, Py_ssize_t turn) noexcept nogil:
        """Look, plan if an event calls for it, and publish for all whose turns are later."""
        cdef Py_ssize_t row = self.turns.rows[turn]
        cdef Track* ego = self.board.tracks[row]
        cdef Goal goal = self.goal_of(row)
        cdef const double* controls = ego.advice
        cdef Event event
        cdef double start
        self.look_around(ego, row)
        if self.turns.overruled[row]:
            self.advise(ego, goal, row)
        else:
            event = trigger(ego, goal, &self.zone, &self.board.now, self.solver)
            if self.turns.new_values[row] and ego.planned:
                event = NEW_GOAL
            if event != NO_EVENT:
                start = microseconds()
                self.pose(ego, goal, row)
                self.turns.emergencies[turn] = self.solve(
                    ego.controls, ego.age, self.commitment(ego, goal, event))
                self.adopt(ego, goal)
                self.turns.events[turn], self.turns.plan_times_us[turn] = event, microseconds() - start
            controls = ego.controls + 2 * ego.age
        self.turns.commands[0, turn], self.turns.commands[1, turn] = controls[0], controls[1]
        self.turns.commands[2, turn] = ego.target_speed

    cdef Goal goal_of(self, Py_ssize_t row) noexcept nogil:
        return Goal(
            self.turns.goals[0, row], self.turns.goals[1, row], self.turns.goals[2, row],
            self.turns.goals[3, row] != 0)

    cdef void advise(self, Track* ego, Goal goal, Py_ssize_t row) noexcept nogil:
        """Work out what it would have done, and tell nobody."""
        self.pose(ego, goal, row)
        self.solve(ego.advice, <int>min(self.board.now.step - ego.advised_at, self.board.now.K), 0)
        self.solver.copy_controls(ego.advice)
        ego.advised_at, ego.zone_length = self.board.now.step, self.zone_length(ego, goal)

    cdef double zone_length(self, const Track* ego, Goal goal) noexcept nogil:
        return (goal.vx if self.zone_by_desired_speed else ego.target_speed) * self.horizon

    cdef void look_around(self, const Track* ego, Py_ssize_t row) noexcept nogil:
        """Without nudging, those behind count only while they are alongside."""
        cdef double length = max(ego.zone_length, self.min_zone)
        look(self.board, row, length, length if self.nudging else ego.length, &self.zone)

    cdef void pose(self, Track* ego, Goal goal, Py_ssize_t row) noexcept nogil:
        ego.target_speed = adapted(goal, ego.vx, &self.zone, &self.limits)
        cdef Ego posed = Ego(
            ego.y, ego.vx, ego.vy, ego.length, ego.width, ego.target_speed, goal.vy, goal.lateral_emphasis,
            ego.previous_ax)
        self.solver.pose(
            &posed,
            Edges(&self.turns.edges[0, row, 0], &self.turns.edges[1, row, 0], self.turns.edges.shape[2] == 1))
        if self.solver.problem.terms:
            self.solver.pose_terms(
                ego.x, self.board.now.step * self.board.now.T,
                &self.turns.values[row, 0, 0] if self.turns.values.shape[1] else NULL,
                self.turns.values.shape[2])

    cdef double commitment(self, const Track* ego, Goal goal, Event event) noexcept nogil:
        """How far its last plan binds it, from 0 to 1.

        An old plan would hold back a goal of the vehicle's own, and with nobody near it serves nobody.
        """
        if event == NEW_GOAL:
            return 0
        if self.zone.count and not (self.solver.problem.terms or goal.vy):
            return 1
        return ego.planned * max(1 - 2.0 * ego.age / self.board.now.K, 0.0)

    cdef bint solve(self, const double* last_plan, int age, double commitment) noexcept nogil:
        """From the unused part of the last plan. Returns whether it was an emergency."""
        cdef int steps = self.board.now.K - age
        cdef bint emergency = False
        self.solver.commit(commitment)
        while True:
            self.solver.solve(last_plan + 2 * age, steps, self.zone.obstacles, self.zone.count)
            if self.solver.commit(0):
                if not has_conflict(self.solver, &self.conflict_test, &self.zone):
                    return False
                continue  # The commitment yields first.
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
        ego.zone_length = self.zone_length(ego, goal)

    cdef int reserve(self, int count) except -1:
        if count > self.capacity:
            self.zone.tracks = <Track**>grown(self.zone.tracks, 2 * count * sizeof(Track*))
            self.zone.obstacles = <Neighbour*>grown(self.zone.obstacles, 2 * count * sizeof(Neighbour))
            self.capacity = 2 * count
        return self.solver.reserve(count)


cdef void* take_all(void* agents) noexcept nogil:
    for turn in range((<Agents>agents).turns.rows.shape[0]):
        if not (<Agents>agents).solver.tape.faulty:
            (<Agents>agents).take_turn(turn)
    return NULL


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
