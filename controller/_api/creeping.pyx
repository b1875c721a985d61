"""How a vehicle creeps out of a standstill, and how others let it in. unwedging.py says who does.

It relies on the bodies' geometry alone. Whatever keeps a strategy's vehicles from moving, the foremost
of them can either drive on, or move aside once those beside it have driven on.
"""

from cpython.mem cimport PyMem_Free
from libc.math cimport INFINITY, copysign, fabs, sqrt

from controller._road.boxes cimport Box, room_before
from controller._road.edges cimport Edge, before_exit
from controller._road.lineup cimport AHEAD, BEHIND, Lineup, Walk, Way, walk_from, walk_on
from controller._road.seam cimport shortest_gap
from controller._safety.motion cimport Span
from fda_ext._memory cimport grown

import numpy as np

from controller._safety.demands import demands

cdef double SIDEWAYS_MPS = 0.8
cdef double CREEPING_MPS2 = 1.5
cdef double BRAKING_MPS2 = 2
cdef double REACTION_S = 0.8
cdef double KEPT_GAP_M = 1
cdef double KEPT_SIDE_GAP_M = 0.05
cdef double BERTH_M = 0.02  # from an edge or a closure
cdef double EASING_S = 0.4  # in which it would reach the speeds that it wants
cdef double CLOSING_S = 1.5  # in which it would close a gap beside it
cdef double SIGHT_M = 60  # for other vehicles
cdef double PREVIEW_M = 150  # for the way on
cdef double BLOCKED_M = 15  # with less free road than this it asks to be let in
cdef double LETTING_IN_MPS2 = 2  # whoever would have to brake harder drives on
cdef double LETTING_IN_SIGHT_M = 400
cdef int BISECTIONS = 8

# Another vehicle, as one senses it.
cdef struct Other:
    Py_ssize_t row
    double gap, side_gap  # between the bodies; negative where they overlap on that axis
    double side  # 1 if it is on the left, else -1
    double vx


cdef class Creeping:
    """For one state of the road and the fleet. `slow` are the rows that stand or creep."""

    cdef Lineup own, seen
    cdef Edge right, right_without_ramps, left, coming_left
    cdef const unsigned char[:] may_be_outside  # by row, while the left edge is moving in
    cdef Box* obstructions  # closures, and vehicles that have broken down
    cdef const unsigned char[:, :] exempt  # by obstruction and row
    cdef double T
    cdef double doubt, side_doubt  # the room that noise takes, along the road and across it
    cdef double side_gap  # that it keeps
    # By row, for the slow ones.
    cdef readonly double[::1] room  # how far it could drive straight on
    cdef readonly double[::1] moves  # how far it must move to the left to get on
    cdef readonly unsigned char[::1] blocked  # whether it must do so now

    def __cinit__(self, scenario, road, fleet, sensed, list broken_down_rows, const Py_ssize_t[:] slow):
        self.own, self.seen = Lineup(fleet, road.ring_length_m), Lineup(sensed, road.ring_length_m)
        self.right, self.right_without_ramps = road.right, road.right_without_ramps
        self.left, self.coming_left = road.left, road.coming_left
        self.may_be_outside = np.isin(fleet.ids, road.let_through)
        self.T = scenario.step_s
        self.doubt, self.side_doubt, _ = demands(scenario, deviations=1)
        self.side_gap = self.side_doubt + KEPT_SIDE_GAP_M
        self.find_obstructions(road.closures, fleet, broken_down_rows)
        self.room, self.moves = np.zeros((2, len(fleet)))
        self.blocked = np.zeros(len(fleet), np.uint8)
        cdef double free_road
        cdef Py_ssize_t row
        for row in slow:
            free_road = self.free_road(row)
            self.room[row] = min(free_road, self.room_behind_others(row))
            self.moves[row] = self.move_to_get_on(row, PREVIEW_M)
            if free_road < BLOCKED_M:
                if self.moves[row] * self.move_to_get_on(row, BLOCKED_M) <= 0:
                    self.moves[row] = self.move_to_get_on(row, BLOCKED_M)
                self.blocked[row] = self.moves[row] != 0

    def __dealloc__(self):
        PyMem_Free(self.obstructions)

    def let_in(self, const Py_ssize_t[:] wedged):
        """By row, the highest speed that leaves each wedged vehicle the place that it needs."""
        cdef double[::1] highest = np.full(self.own.count, INFINITY)
        cdef Py_ssize_t row
        for row in wedged:
            if self.blocked[row] and self.must_back_off(row):
                self.moves[row], self.blocked[row] = -self.moves[row], False
        for row in wedged:
            if self.blocked[row]:
                self.hold_back_those_behind(row, highest)
        return highest.base

    def accelerations(self, const Py_ssize_t[:] wedged, const double[:] highest_speeds):
        """Rows of ax and ay for these vehicles."""
        cdef double[:, ::1] result = np.empty((2, len(wedged)))
        cdef double vx, lag, easing = max(EASING_S, self.T)
        cdef Py_ssize_t turn, row
        for turn, row in enumerate(wedged):
            # After its reaction it could stop within its room.
            lag = BRAKING_MPS2 * max(REACTION_S, self.own.reaction[row])
            vx = sqrt(lag * lag + 2 * BRAKING_MPS2 * max(self.room[row] - KEPT_GAP_M, 0.0)) - lag
            vx = min(vx, highest_speeds[row])
            result[0, turn] = min((vx - self.own.vx[row]) / easing, CREEPING_MPS2)
            result[1, turn] = (self.lateral_speed(row) - self.own.vy[row]) / easing
        return np.maximum(result[0], -2 * CREEPING_MPS2), np.clip(result[1], -CREEPING_MPS2, CREEPING_MPS2)

    cdef int find_obstructions(self, tuple closures, fleet, list broken_down_rows) except -1:
        cdef Py_ssize_t i, row, count = len(closures) + len(broken_down_rows)
        cdef double half_length, half_width
        self.obstructions = <Box*>grown(NULL, (count + 1) * sizeof(Box))
        exempt = np.zeros((count, len(fleet)), bool)
        for i, closure in enumerate(closures):
            self.obstructions[i] = closure.box._asdict()
            exempt[i] = np.isin(fleet.ids, closure.let_through)
        for i, row in enumerate(broken_down_rows, len(closures)):
            half_length, half_width = self.seen.length[row] / 2, self.seen.width[row] / 2 + self.side_doubt
            self.obstructions[i] = Box(
                start_m=self.seen.x[row] - half_length, end_m=self.seen.x[row] + half_length,
                right_m=self.seen.y[row] - half_width, left_m=self.seen.y[row] + half_width)
            exempt[i] = np.abs(np.asarray(self.own.x) - self.own.x[row]) < (fleet.length_m / 2 + half_length)
        self.exempt = exempt
        return 0

    cdef Span between_edges(self, Py_ssize_t row, double distance) noexcept:
        """Where its centre may be across the road, for so far ahead. A ramp is road if it is on that."""
        cdef double half_width = self.own.width[row] / 2, y = self.own.y[row]
        cdef double rear = self.own.x[row] - self.own.length[row] / 2
        cdef double end = rear + self.own.length[row] + distance
        cdef Edge left = self.left if self.may_be_outside[row] else self.coming_left
        cdef double right = self.right_without_ramps.innermost(rear, end)
        if y + half_width <= 0:
            right = before_exit(self.right, rear, end, self.own.exit[row])
        elif y - half_width < -1e-9:
            right = self.right.innermost(rear, end)
        return Span(right + half_width, left.innermost(rear, end) - half_width)

    cdef bint is_free(self, Py_ssize_t row, double y, double distance) noexcept:
        """Whether it could drive so far at that y, if there were no traffic."""
        cdef Span allowed = self.between_edges(row, distance)
        cdef double half_length = self.own.length[row] / 2, half_width = self.own.width[row] / 2 + BERTH_M / 2
        cdef double x = self.own.x[row]
        cdef Box box
        for i in range(self.exempt.shape[0]):
            box = self.obstructions[i]
            if (
                not self.exempt[i, row] and box.right_m - half_width < y < box.left_m + half_width
                and room_before(box, x - half_length, x + half_length, self.own.ring_length) < distance
            ):
                return False
        return allowed.low - 1e-9 <= y <= allowed.high + 1e-9

    cdef double free_road(self, Py_ssize_t row) noexcept:
        cdef double free = 0, blocked = SIGHT_M, tried
        if self.is_free(row, self.own.y[row], SIGHT_M):
            return SIGHT_M
        for _ in range(BISECTIONS):
            tried = (free + blocked) / 2
            if self.is_free(row, self.own.y[row], tried):
                free = tried
            else:
                blocked = tried
        return free

    cdef double move_to_get_on(self, Py_ssize_t row, double distance) noexcept:
        """The shortest move to the left that frees the road for so far. 0 if none is needed or helps."""
        cdef double y = self.own.y[row], beside = self.own.width[row] / 2 + BERTH_M, best = INFINITY, place
        if self.is_free(row, y, distance):
            return 0
        cdef Span allowed = self.between_edges(row, distance)
        cdef double berth = min(BERTH_M, (allowed.high - allowed.low) / 2)
        cdef list places = [allowed.low + berth, allowed.high - berth]
        for i in range(self.exempt.shape[0]):
            places += [self.obstructions[i].right_m - beside, self.obstructions[i].left_m + beside]
        for place in places:
            if fabs(place - y) < fabs(best) and self.is_free(row, place, distance):
                best = place - y
        return best if best < INFINITY else 0

    cdef double room_behind_others(self, Py_ssize_t row) noexcept:
        """Up to where the nearest in its path would stop."""
        cdef Walk walk = walk_from(self.seen, row, AHEAD)
        cdef Other other
        cdef double room = SIGHT_M
        while self.meet_next(row, &walk, SIGHT_M, &other):
            if other.side_gap < min(other.gap, 0.0):
                room = min(room, other.gap - self.doubt + other.vx * other.vx / (2 * BRAKING_MPS2))
        return room

    cdef double lateral_speed(self, Py_ssize_t row) noexcept:
        """Towards its way on, as far as those beside it allow, and away from any that are too close."""
        cdef Span spare = Span(INFINITY, INFINITY)  # on its right, and on its left
        cdef Walk walk
        cdef Way way
        cdef Other other
        cdef double behind_vx, needed
        for way in (BEHIND, AHEAD):
            walk = walk_from(self.seen, row, way)
            while self.meet_next(row, &walk, LETTING_IN_SIGHT_M if way == BEHIND else SIGHT_M, &other):
                behind_vx = other.vx if way == BEHIND else self.own.vx[row]
                needed = behind_vx * (self.T + behind_vx / (4 * LETTING_IN_MPS2)) + self.doubt
                if way == AHEAD:
                    needed += KEPT_GAP_M / 2
                if other.side_gap < min(other.gap, 0.0) or other.gap > needed:
                    continue
                if other.side > 0:
                    spare.high = min(spare.high, other.side_gap - self.side_gap)
                else:
                    spare.low = min(spare.low, other.side_gap - self.side_gap)
        cdef double move = min(max(2 * self.moves[row], -spare.low), spare.high)
        if spare.low + spare.high < 0:
            move = (spare.high - spare.low) / 2
        cdef Span allowed = self.between_edges(row, 2 * KEPT_GAP_M + self.own.vx[row] * CLOSING_S)
        move = max(move, min(allowed.low - self.own.y[row], 0.0))
        move = min(move, max(allowed.high - self.own.y[row], 0.0))
        return copysign(min(fabs(move) / CLOSING_S, SIDEWAYS_MPS), move)

    cdef bint must_back_off(self, Py_ssize_t row) noexcept:
        """Of two that are blocked side by side, and each need the other's place, the one behind gives way."""
        cdef Walk walk = walk_from(self.seen, row, AHEAD)
        cdef Other other
        while self.meet_next(row, &walk, self.doubt, &other):
            if (
                self.blocked[other.row] and other.gap < self.doubt
                and self.moves[other.row] * other.side < 0 < self.moves[row] * other.side
                and other.side_gap < fabs(self.moves[other.row]) + self.side_gap
            ):
                return True
        return False

    cdef void hold_back_those_behind(self, Py_ssize_t row, double[::1] highest) noexcept:
        """Those on the side that it moves to stop behind it, if they can in comfort."""
        cdef double wanted = min(fabs(self.moves[row]), self.own.width[row]) + self.side_gap
        cdef Walk walk = walk_from(self.seen, row, BEHIND)
        cdef Other other
        cdef double room
        while self.meet_next(row, &walk, LETTING_IN_SIGHT_M, &other):
            room = other.gap - self.doubt
            if (
                other.side * self.moves[row] > 0 and other.side_gap < wanted
                and other.vx * other.vx < 2 * LETTING_IN_MPS2 * room
            ):
                room -= 2 * KEPT_GAP_M + self.doubt + other.vx * 2 * self.T
                highest[other.row] = min(highest[other.row], sqrt(LETTING_IN_MPS2 * max(room, 0.0)))

    cdef bint meet_next(self, Py_ssize_t row, Walk* walk, double reach, Other* other) noexcept:
        """Fill in the walk's next vehicle. False if all further ones have a gap of more than `reach`."""
        if not walk_on(self.seen, walk):
            return False
        cdef Py_ssize_t j = walk.row
        cdef double error = shortest_gap(self.seen.x[row] - self.own.x[row], self.own.ring_length)
        cdef double dx = fabs(self.seen.x[j] + walk.shift - self.seen.x[row] + error)
        cdef double dy = self.seen.y[j] - self.own.y[row]
        other[0] = Other(
            row=j, gap=dx - (self.own.length[row] + self.own.length[j]) / 2,
            side_gap=fabs(dy) - (self.own.width[row] + self.own.width[j]) / 2, side=copysign(1, dy),
            vx=self.seen.vx[j])
        return dx - (self.own.length[row] + self.own.longest) / 2 <= reach
