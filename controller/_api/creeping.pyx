"""How a vehicle creeps out of a standstill, and how others let it in. unwedging.py says who does.

It relies on the bodies' geometry alone. Whatever keeps a strategy's vehicles from moving, the foremost
of them can either drive on, or move aside once those beside it have driven on.
"""

from libc.math cimport INFINITY, copysign, fabs, sqrt

from controller._api.surroundings cimport Other, Surroundings
from controller._road.lineup cimport AHEAD, BEHIND, Walk, Way, walk_from
from controller._safety.motion cimport Span

import numpy as np

cdef double SIDEWAYS_MPS = 0.8
cdef double PULLING_OUT_MPS = 1
cdef double CREEPING_MPS2 = 1.5
cdef double BRAKING_MPS2 = 2
cdef double REACTION_S = 0.8
cdef double KEPT_GAP_M = 1
cdef double EASING_S = 0.4  # in which it would reach the speeds that it wants
cdef double CLOSING_S = 1.5  # in which it would close a gap beside it
cdef double SIGHT_M = 60  # for other vehicles
cdef double PREVIEW_M = 150  # for the way on
cdef double HAIR_M = 0.1, STANDING_MPS = 0.5
cdef double BLOCKED_M = 15  # with less free road than this it asks to be let in
cdef double LETTING_IN_MPS2 = 2  # whoever would have to brake harder drives on
cdef double LETTING_IN_SIGHT_M = 400


cdef class Creeping(Surroundings):
    """For one state of the road and the fleet. `slow` are the rows that stand or creep."""

    # By row, for the slow ones.
    cdef readonly double[::1] room  # how far it could drive straight on
    cdef readonly double[::1] moves  # how far it must move to the left to get on
    cdef readonly unsigned char[::1] blocked  # whether it must do so now

    def __init__(self, world, const Py_ssize_t[:] slow):
        super().__init__(world)
        self.room, self.moves = np.zeros((2, self.own.count))
        self.blocked = np.zeros(self.own.count, np.uint8)
        cdef double free_road, near, move
        cdef Py_ssize_t row
        for row in slow:
            self.moves[row] = self.move_to_get_on(row, PREVIEW_M)
            near = BLOCKED_M + self.pulling_out_m(row, self.moves[row])
            free_road = self.free_road(row, self.own.y[row], max(SIGHT_M, near))
            self.room[row] = self.room_behind_others(row)
            # A bicycle must drive on to get out of a taper.
            if not (self.berths[row] and self.ends_at_a_taper(row, free_road)):
                self.room[row] = min(self.room[row], free_road)
            if free_road < near:
                move = self.move_to_get_on(row, near)
                if self.moves[row] * move <= 0:
                    self.moves[row] = move
                self.blocked[row] = self.moves[row] != 0

    def let_in(self, const Py_ssize_t[:] wedged):
        """By row, the highest speed that leaves each wedged vehicle the place that it needs."""
        cdef double[::1] highest = np.full(self.own.count, INFINITY)
        cdef Py_ssize_t row
        for row in wedged:
            if self.moves[row] and self.must_back_off(row):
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
            if self.blocked[row] and self.berths[row]:  # Guidance would have a bicycle slide aside at rest.
                vx = min(vx, max(highest_speeds[row], PULLING_OUT_MPS))
            else:
                vx = min(vx, highest_speeds[row])
            result[0, turn] = min((vx - self.own.vx[row]) / easing, CREEPING_MPS2)
            result[1, turn] = (self.lateral_speed(row) - self.own.vy[row]) / easing
        return np.maximum(result[0], -2 * CREEPING_MPS2), np.clip(result[1], -CREEPING_MPS2, CREEPING_MPS2)

    cdef bint ends_at_a_taper(self, Py_ssize_t row, double free_road) noexcept:
        cdef Span allowed = self.between_edges(row, free_road + KEPT_GAP_M)
        return not allowed.low <= self.own.y[row] <= allowed.high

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
        cdef double behind_vx, needed, kept
        for way in (BEHIND, AHEAD):
            walk = walk_from(self.seen, row, way)
            while self.meet_next(row, &walk, LETTING_IN_SIGHT_M if way == BEHIND else SIGHT_M, &other):
                behind_vx = other.vx if way == BEHIND else self.own.vx[row]
                needed = behind_vx * (self.T + behind_vx / (4 * LETTING_IN_MPS2)) + self.doubt
                if way == AHEAD:
                    needed += KEPT_GAP_M / 2
                if other.side_gap < min(other.gap, 0.0) or other.gap > needed:
                    continue
                kept = self.side_gap
                if self.blocked[row] and fabs(self.moves[row]) < HAIR_M and other.vx < STANDING_MPS:
                    kept -= self.side_doubt  # It asks, and moves whenever the shield's readings allow.
                if other.side > 0:
                    spare.high = min(spare.high, other.side_gap - kept)
                else:
                    spare.low = min(spare.low, other.side_gap - kept)
        cdef double move = min(max(2 * self.moves[row], -spare.low), spare.high)
        if spare.low + spare.high < 0:
            move = (spare.high - spare.low) / 2
        cdef Span allowed = self.between_edges(row, 2 * KEPT_GAP_M + self.own.vx[row] * CLOSING_S)
        move = max(move, min(allowed.low - self.own.y[row], 0.0))
        move = min(move, max(allowed.high - self.own.y[row], 0.0))
        return copysign(min(fabs(move) / CLOSING_S, SIDEWAYS_MPS), move)

    cdef bint must_back_off(self, Py_ssize_t row) noexcept:
        """Of two side by side that each need the other's place, the one behind gives way."""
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
        wanted += 3 * self.berths[row]
        cdef Walk walk = walk_from(self.seen, row, BEHIND)
        cdef Other other
        cdef double room
        while self.meet_next(row, &walk, LETTING_IN_SIGHT_M, &other):
            room = other.gap - self.doubt
            if self.berths[row] and room < KEPT_GAP_M:
                continue  # It would be in the way of the tail, so it had better drive on.
            if (
                other.side * self.moves[row] > 0 and other.side_gap < wanted
                and other.vx * other.vx < 2 * LETTING_IN_MPS2 * room
            ):
                room -= 2 * KEPT_GAP_M + self.doubt + other.vx * 2 * self.T
                highest[other.row] = min(highest[other.row], sqrt(LETTING_IN_MPS2 * max(room, 0.0)))
