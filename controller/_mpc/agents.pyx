"""The paper's event-triggered MPC: each vehicle in turn looks, and plans if an event calls for it."""

cimport cython
from cpython.mem cimport PyMem_Free
from posix.time cimport CLOCK_MONOTONIC, clock_gettime, timespec

from controller._mpc.board cimport Board
from controller._mpc.crew cimport share_out
from controller._mpc.emergencies cimport ConflictTest, add_emergency_bounds, has_conflict
from controller._mpc.margins cimport Margins, Roadway, keep_margins
from controller._mpc.messages cimport send
from controller._mpc.track cimport Context, Goal, Track, publish, show
from controller._mpc.triggers cimport NEW_GOAL, NO_EVENT, Event, trigger
from controller._mpc.zone cimport Zone, look
from fda_ext._memory cimport grown
from fda_ext._obstacles cimport Neighbour
from fda_ext._solver cimport Edges, Ego, Guess, Solution, Solver, copy_controls

import numpy as np

from controller._mpc.kept_room import margins_of

# Fewer turns take less time than starting a thread.
cdef int WORTH_A_THREAD = 20

# By their numbers in `Turns.events`.
EVENTS = (None, "off plan", "new goal", "period over", "deviation", "new obstacle")

# The rows of what `Turns` holds.
cdef enum:
    AX, AY, TARGET_SPEED, PLAN_TIME
cdef enum:
    EVENT, EMERGENCY

# V_incr1, V_incr2, D_bar, and the densities past D_bar over which the second limit sets in.
cdef struct SpeedLimits:
    double increment, dense_increment, dense_above, transition

# What planning has come to. It holds until the next plan is made.
cdef struct Plan:
    Solution solution
    double target_speed  # v_d1, at which it aims
    double zone_length  # for looking, until the next plan
    bint emergency


@cython.final
cdef class Turns:
    """One step's turns. `rows` are those of the fleet that act, in their order."""

    cdef const Py_ssize_t[::1] rows
    # What is given, by row of the fleet.
    cdef const double[:] speeds, lateral_speeds, lateral_emphasis
    cdef const unsigned char[:] urgent, overruled
    cdef const double[:, :] right, left  # the edges, by step
    cdef const double[:] free_road  # only where margins are kept
    cdef const double[:, :, ::1] values  # that the user's terms read, by name and step
    cdef const unsigned char[:] new_values  # whether those have changed
    # What each did, in the order of the turns.
    cdef readonly object ax, ay, target_speeds, events, emergencies
    cdef readonly object plan_times_us  # where an event is
    # The same, with a row for each.
    cdef double[:, ::1] numbers
    cdef unsigned char[:, ::1] flags

    def __cinit__(
        self, rows, *, speeds, lateral_speeds, lateral_emphasis, urgent, overruled, edges, values, new_values,
        free_road=None,
    ):
        self.rows = rows
        self.speeds, self.lateral_speeds, self.lateral_emphasis = speeds, lateral_speeds, lateral_emphasis
        self.urgent, self.overruled = urgent, overruled
        self.right, self.left = edges
        self.free_road = free_road
        self.values, self.new_values = values, new_values
        numbers, flags = np.zeros((4, len(rows))), np.zeros((2, len(rows)), np.uint8)
        self.numbers, self.flags = numbers, flags
        self.ax, self.ay, self.target_speeds = numbers[AX], numbers[AY], numbers[TARGET_SPEED]
        self.plan_times_us, self.events, self.emergencies = numbers[PLAN_TIME], flags[EVENT], flags[EMERGENCY]


@cython.final
cdef class Agent:
    """Stands in for one vehicle after another, on one thread. What they remember is kept on the board."""

    cdef Board board
    cdef Context now  # the board's, with the stamp of the present turn
    cdef Solver solver
    cdef Turns turns
    cdef Zone zone
    cdef int capacity
    cdef ConflictTest conflict_test
    cdef SpeedLimits limits
    cdef Margins margins
    cdef double min_zone, horizon
    cdef bint zone_by_desired_speed, nudging, keeps_margins

    def __cinit__(self, Board board not None, scenario, program):
        settings = scenario.controller
        speeds = settings.desired_speed
        self.board, self.solver = board, Solver(settings, program, board.now.ring_length)
        # The paper's test has half the ellipsoid's time gap. A leader can stray from the plan that was
        # assumed by the trigger's deviation, and by as much again before the ego hears of it.
        self.conflict_test = ConflictTest(
            margin=settings.bounds.margin_m, time_gap=settings.ellipsoid.time_gap_s / 2,
            unheard=2 * settings.triggers.deviation_x_m, same_step=settings.conflict_test == "same_step",
            until_clear=settings.emergency == "until_clear")
        self.limits = SpeedLimits(
            increment=speeds.increment_mps, dense_increment=speeds.dense_increment_mps,
            dense_above=speeds.dense_above_veh_per_km, transition=speeds.transition_veh_per_km)
        self.min_zone, self.horizon = settings.min_zone_m, settings.horizon_s
        self.zone_by_desired_speed, self.nudging = settings.zone_speed == "desired", settings.nudging
        if settings.margins:
            self.keeps_margins, self.margins = True, margins_of(scenario)

    def __dealloc__(self):
        PyMem_Free(self.zone.tracks)
        PyMem_Free(self.zone.obstacles)

    cdef int prepare(self, Turns turns) except -1:
        """For a step."""
        cdef int count = self.board.count
        self.turns, self.now = turns, self.board.now
        if count > self.capacity:
            self.zone.tracks = <Track**>grown(self.zone.tracks, 2 * count * sizeof(Track*))
            self.zone.obstacles = <Neighbour*>grown(self.zone.obstacles, 2 * count * sizeof(Neighbour))
            self.capacity = 2 * count
        return self.solver.reserve(count)

    cdef void take_turn(self, Py_ssize_t turn) noexcept nogil:
        """Look, plan if an event calls for it, and publish for all whose turns are later."""
        cdef Py_ssize_t row = self.turns.rows[turn]
        cdef Track* ego = self.board.tracks[row]
        cdef Goal goal = self.goal_of(row)
        cdef Zone* zone = self.look_around(row, self.nudging)
        cdef Event event
        cdef Plan plan
        cdef double start
        self.now.stamp = self.board.now.stamp + 1 + turn
        if self.turns.overruled[row]:
            # It works out what it would have done, and tells nobody.
            plan = self.make_plan(row, goal, zone, self.rest_of(ego.advice, ego.advised_at), 0)
            self.remember(ego, plan, ego.advice)
            ego.advised_at = self.now.step
            self.command(turn, ego.advice, ego.target_speed)
            return
        event = trigger(ego, goal, self.turns.new_values[row], zone, &self.now, self.solver)
        if event != NO_EVENT:
            start = microseconds()
            plan = self.make_plan(
                row, goal, zone, self.rest_of(ego.controls, self.now.step - ego.age),
                self.commitment(ego, goal, zone, event))
            self.adopt(ego, goal, plan)
            self.turns.numbers[<int>PLAN_TIME, turn] = microseconds() - start
            self.turns.flags[<int>EVENT, turn] = event
            self.turns.flags[<int>EMERGENCY, turn] = plan.emergency
        self.command(turn, ego.controls + 2 * ego.age, ego.target_speed)

    cdef Goal goal_of(self, Py_ssize_t row) noexcept nogil:
        return Goal(
            vx=self.turns.speeds[row], vy=self.turns.lateral_speeds[row],
            lateral_emphasis=self.turns.lateral_emphasis[row], urgent=self.turns.urgent[row])

    cdef Zone* look_around(self, Py_ssize_t row, bint far_behind) noexcept nogil:
        """Unless it looks far behind, those behind count only while they are alongside."""
        cdef const Track* ego = self.board.tracks[row]
        cdef double length = max(ego.zone_length, self.min_zone)
        look(self.board, row, length, length if far_behind else ego.length, &self.zone)
        return &self.zone

    cdef Guess rest_of(self, const double* controls, long long made_at) noexcept nogil:
        """The unused part of a plan that was made at that step."""
        cdef int age = <int>min(self.now.step - made_at, self.now.K)
        return Guess(controls=controls + 2 * age, steps=self.now.K - age)

    cdef double commitment(self, const Track* ego, Goal goal, const Zone* zone, Event event) noexcept nogil:
        """How far its last plan binds it, from 0 to 1.

        An old plan would hold back a goal of the vehicle's own, and with nobody near it serves nobody.
        """
        cdef bint has_own_goal = self.solver.problem.terms != NULL or goal.vy != 0
        if event == NEW_GOAL or not (self.solver.commitment_x or self.solver.commitment_y):
            return 0
        if zone.count and not has_own_goal:
            return 1
        # Else it fades, and is gone once half of the plan has been driven.
        return max(1 - 2.0 * ego.age / self.now.K, 0.0) if ego.planned else 0

    cdef Plan make_plan(
        self, Py_ssize_t row, Goal goal, Zone* zone, Guess guess, double commitment
    ) noexcept nogil:
        """Solve. On a conflict with another's plan, drop the commitment, and then add emergency bounds.

        Margins are bounds from the start, so a plan that keeps them has no emergencies.
        """
        cdef Plan plan
        plan.target_speed = adapted_speed(goal, self.board.tracks[row].vx, zone, &self.limits)
        plan.zone_length = (goal.vx if self.zone_by_desired_speed else plan.target_speed) * self.horizon
        plan.emergency = False
        self.pose(row, goal, plan.target_speed)
        if self.keeps_margins:
            self.add_margins(row)
            plan.solution = self.solver.solve(guess, commitment, zone.obstacles, zone.count)
            return plan
        if commitment:
            plan.solution = self.solver.solve(guess, commitment, zone.obstacles, zone.count)
            if not has_conflict(self.solver, &plan.solution, &self.conflict_test, zone):
                return plan
        plan.solution = self.solver.solve(guess, 0, zone.obstacles, zone.count)
        while add_emergency_bounds(self.solver, &plan.solution, &self.conflict_test, zone):
            plan.emergency = True
            plan.solution = self.solver.solve(guess, 0, zone.obstacles, zone.count)
            if not self.conflict_test.until_clear:
                break
        return plan

    cdef void pose(self, Py_ssize_t row, Goal goal, double target_speed) noexcept nogil:
        """Give the solver this vehicle's problem."""
        cdef const Track* ego = self.board.tracks[row]
        cdef Ego posed = Ego(
            y=ego.y, vx=ego.vx, vy=ego.vy, length=ego.length, width=ego.width, desired_vx=target_speed,
            desired_vy=goal.vy, lateral_emphasis=goal.lateral_emphasis, previous_ax=ego.previous_ax)
        cdef Edges edges = Edges(
            right=&self.turns.right[row, 0], left=&self.turns.left[row, 0],
            straight=self.turns.right.shape[1] == 1)
        self.solver.pose(&posed, edges)
        if self.solver.problem.terms:
            self.solver.pose_terms(
                ego.x, self.now.step * self.now.T,
                &self.turns.values[row, 0, 0] if self.turns.values.shape[1] else NULL,
                self.turns.values.shape[2])

    cdef void add_margins(self, Py_ssize_t row) noexcept nogil:
        """They are kept from those behind too, even where those are left out of the cost."""
        cdef Roadway road = Roadway(
            right=self.turns.right[row, 0], left=self.turns.left[row, 0], free=self.turns.free_road[row])
        if not self.nudging:
            self.look_around(row, True)
        keep_margins(self.solver, &self.margins, self.board.tracks[row], &self.zone, road)
        if not self.nudging:
            self.look_around(row, False)

    cdef void remember(self, Track* ego, Plan plan, double* controls) noexcept nogil:
        """Copy the plan out of the solver's memory."""
        copy_controls(plan.solution.path, self.now.K, controls)
        ego.target_speed, ego.zone_length = plan.target_speed, plan.zone_length

    cdef void adopt(self, Track* ego, Goal goal, Plan plan) noexcept nogil:
        """Make it the vehicle's plan, for all who plan after it to see."""
        ego.has_agent, ego.goal = True, goal
        ego.zone_at_plan = max(ego.zone_length, self.min_zone)
        self.remember(ego, plan, ego.controls)
        publish(ego, &self.now, planned=True)
        show(ego, &self.now)
        send(ego, &self.board.channel, &self.now)

    cdef void command(self, Py_ssize_t turn, const double* pair, double target_speed) noexcept nogil:
        self.turns.numbers[<int>AX, turn], self.turns.numbers[<int>AY, turn] = pair[0], pair[1]
        self.turns.numbers[<int>TARGET_SPEED, turn] = target_speed


# Stretch i of a round has the turns from starts[i] up to starts[i + 1].
cdef struct Round:
    void** agents  # one for each thread
    const Py_ssize_t* starts


cdef class Agents:
    """Those of one strategy."""

    cdef Board board
    cdef object scenario, program
    cdef list agents
    cdef void** pointers  # to the same

    def __cinit__(self, Board board not None, scenario, program=None):
        self.board, self.scenario, self.program, self.agents = board, scenario, program, []

    def __dealloc__(self):
        PyMem_Free(self.pointers)

    def take_turns(self, Turns turns not None, rounds=None, int threads=1, meanwhile=None):
        """`rounds` are those of order.py. With another thread to plan on, this one calls `meanwhile`."""
        cdef Py_ssize_t count = turns.rows.shape[0]
        cdef const Py_ssize_t[::1] starts
        cdef Round round
        cdef Agent agent
        rounds = rounds or [np.array([0, count])]
        threads = min(threads, len(rounds[0])) if count >= WORTH_A_THREAD else 1
        self.hire(threads)
        for agent in self.agents:
            agent.prepare(turns)
        for starts in rounds:
            round = Round(agents=self.pointers, starts=&starts[0])
            share_out(take_stretch, &round, starts.shape[0] - 1, threads, meanwhile)
            meanwhile = None
        self.board.now.stamp += count
        for agent in self.agents:
            agent.solver.check_terms()

    cdef int hire(self, int count) except -1:
        while len(self.agents) < count:
            self.agents.append(Agent(self.board, self.scenario, self.program))
            self.pointers = <void**>grown(self.pointers, len(self.agents) * sizeof(void*))
            self.pointers[len(self.agents) - 1] = <void*>self.agents[len(self.agents) - 1]
        return 0


cdef void take_stretch(void* round, int worker, int stretch) noexcept nogil:
    cdef void* agent = (<Round*>round).agents[worker]
    cdef const Py_ssize_t* starts = (<Round*>round).starts
    cdef Py_ssize_t turn
    for turn in range(starts[stretch], starts[stretch + 1]):
        if not (<Agent>agent).solver.tape.faulty:
            (<Agent>agent).take_turn(turn)


cdef double adapted_speed(Goal goal, double own, const Zone* zone, const SpeedLimits* limits) noexcept nogil:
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
