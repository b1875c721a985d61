"""How a human drives: a safe speed, and sideways moves towards more speed.

Written from the equations of TUM-VT/LaneFreeDrive (arXiv 2501.01189).
"""

from libc.math cimport INFINITY, ceil, copysign, exp, fabs, floor, sqrt

from controller._road.lineup cimport AHEAD, BEHIND, Lineup, Walk, Way, lineup_of, walk_from, walk_on
from controller._road.seam cimport shortest_gap

import numpy as np

# Strips looked at on each side. At this distance a strip's weight, exp(-0.1 n), is under 0.2%.
cdef enum:
    STRIPS = 64

cdef double[STRIPS + 1] WEIGHTS = [exp(-0.1 * n) for n in range(STRIPS + 1)]
# The source's step: a side's urge grows, and the driver moves by a strip, once in this time.
cdef double BEAT_S = 0.25
cdef double SIDE_GAP_M = 0.15
cdef double EXTRA_SIGHT_M = 30
# What a driver expects of an automated vehicle that they move in front of.
cdef double AUTOMATED_REACTION_S = 0.5

cdef struct Body:
    double x, y, vx, vy, length, width, reaction


cdef class Moves:
    """For one state of the fleet. A driver knows their own state, and senses the others'."""

    cdef Lineup own, seen
    cdef double T, acceleration, braking, hardest, min_gap, look_ahead, strip, patience

    def __init__(self, fleet, sensed, scenario, parameters):
        ring_length = scenario.road.ring_length_m
        self.own, self.seen = lineup_of(fleet, ring_length), lineup_of(sensed, ring_length)
        self.T = scenario.step_s
        self.acceleration, self.braking = parameters["acceleration_mps2"], parameters["braking_mps2"]
        self.min_gap, self.look_ahead = parameters["min_gap_m"], parameters["look_ahead_m"]
        self.strip, self.patience = parameters["strip_m"], parameters["patience"]
        self.hardest = max(scenario.safety.braking_mps2, self.braking)

    def drive(
        self, const Py_ssize_t[:] rows, const double[:] desired, const double[:] sides, guidance,
        double[:, :] urges,
    ):
        """Returns these rows' ax and ay, and updates their urges to the right and to the left.

        The sign of `sides` is the side that a driver must move to, if any.
        """
        # Drivers must keep between the first two edges, and of their own accord keep between the others.
        cdef const double[:, :] right, left
        right, left = guidance.edges_ahead(1)
        cdef const double[:] coming_right = guidance.right, coming_left = guidance.left
        cdef double[::1] ax = np.empty(rows.shape[0]), ay = np.empty(rows.shape[0])
        cdef double[2 * STRIPS + 1] speeds
        cdef double side, vy, most = self.strip / BEAT_S
        cdef Py_ssize_t turn, row
        cdef Body ego
        for turn in range(rows.shape[0]):
            row = rows[turn]
            ego = body(self.own, row)
            self.survey(row, &ego, speeds)
            side = self.preferred_side(
                &ego, speeds, desired[row], coming_right[row], coming_left[row], urges, row)
            if sides[row]:
                side = copysign(1, sides[row])
            vy = side * most if side and self.has_room(row, &ego, side) else 0
            # Slow enough to stop at the edge, by the end of the step after this one.
            vy = min(vy, (left[row, 0] - ego.width / 2 - ego.y) / self.T - ego.vy / 2)
            vy = max(vy, (right[row, 0] + ego.width / 2 - ego.y) / self.T - ego.vy / 2)
            ax[turn] = self.pedal(&ego, speeds[STRIPS], desired[row])
            ay[turn] = (min(max(vy, -2 * most), 2 * most) - ego.vy) / self.T
        return ax.base, ay.base

    cdef double pedal(self, const Body* ego, double safe, double desired) noexcept:
        """Only the safe speed calls for more than the usual braking."""
        cdef double wanted = min(max((desired - ego.vx) / self.T, -self.braking), self.acceleration)
        return max(min(wanted, (safe - ego.vx) / self.T), -self.hardest)

    cdef double safe_speed(self, double reaction, double gap, double leader) noexcept:
        """-τb + √((τb)² + v_lead² + 2b (gap - g0))"""
        cdef double lag = reaction * self.braking
        return sqrt(lag * lag + max(leader * leader + 2 * self.braking * (gap - self.min_gap), 0)) - lag

    cdef void survey(self, Py_ssize_t row, const Body* ego, double* speeds) noexcept:
        """The safe speed on each strip, from the rightmost. Drivers look as far as they need to stop."""
        cdef double stopping = ego.vx * (ego.reaction + ego.vx / (2 * self.braking))
        cdef double reach = max(self.look_ahead, stopping + EXTRA_SIGHT_M)
        cdef double across, gap, speed
        cdef Walk walk = self.start_walk(row, AHEAD)
        cdef int n
        cdef Body other
        for n in range(2 * STRIPS + 1):
            speeds[n] = INFINITY
        while self.meet_next(&walk, &other) and other.x - ego.x <= reach:
            across, gap = (ego.width + other.width) / 2, other.x - ego.x - (ego.length + other.length) / 2
            if gap < 0 and fabs(other.y - ego.y) >= across - SIDE_GAP_M:
                continue  # alongside
            speed = self.safe_speed(ego.reaction, gap, other.vx)
            for n in range(
                <int>max(ceil((other.y - across - ego.y) / self.strip), -STRIPS),
                <int>min(floor((other.y + across - ego.y) / self.strip), STRIPS) + 1,
            ):
                speeds[STRIPS + n] = min(speeds[STRIPS + n], speed)

    cdef double preferred_side(
        self, const Body* ego, const double* speeds, double desired, double right, double left,
        double[:, :] urges, Py_ssize_t row,
    ) noexcept:
        """A side's score is the sum of (v_safe,n - v_safe,here) / v_desired exp(-0.1 n)."""
        cdef double here = min(speeds[STRIPS], desired), beats = self.T / BEAT_S, score, room
        cdef int n, i, way
        for i in range(2):
            way, score = 2 * i - 1, 0
            room = (left - ego.y if i else ego.y - right) - ego.width / 2
            for n in range(1, <int>min(room / self.strip, STRIPS) + 1):
                score += (min(speeds[STRIPS + way * n], desired) - here) * WEIGHTS[n]
            if score > 0:
                urges[i, row] += beats * score / desired
            else:
                urges[i, row] *= 0.5**beats
        if max(urges[0, row], urges[1, row]) <= self.patience:
            return 0
        return 1 if urges[1, row] >= urges[0, row] else -1

    cdef bint has_room(self, Py_ssize_t row, const Body* ego, double side) noexcept:
        """Of those whose path the driver would newly enter, none is alongside, and all keep a safe speed."""
        cdef double moved = 2 * self.strip * max(self.T / BEAT_S, 1.0), across, dy, gap
        cdef Walk walk
        cdef Way way
        cdef Body other
        for way in (BEHIND, AHEAD):
            walk = self.start_walk(row, way)
            while self.meet_next(&walk, &other) and fabs(other.x - ego.x) <= self.look_ahead:
                across, dy = (ego.width + other.width) / 2, side * (other.y - ego.y)
                gap = fabs(other.x - ego.x) - (ego.length + other.length) / 2
                if dy <= 0 or (dy < across and gap > 0):
                    continue
                if dy - moved + 2 * self.T * min(side * other.vy, 0.0) >= across + SIDE_GAP_M:
                    continue
                if gap < self.min_gap or not (
                    self.can_follow(ego, &other, gap) if way == AHEAD else self.can_follow(&other, ego, gap)
                ):
                    return False
        return True

    cdef bint can_follow(self, const Body* behind, const Body* ahead, double gap) noexcept:
        cdef double reaction = behind.reaction or AUTOMATED_REACTION_S
        return behind.vx - self.braking * BEAT_S <= self.safe_speed(reaction, gap, ahead.vx)

    cdef Walk start_walk(self, Py_ssize_t row, Way way) noexcept:
        """Among the readings. Noise may have put the driver's own on the other side of the seam."""
        cdef Walk walk = walk_from(self.seen, row, way)
        cdef double error = self.own.x[row] - self.seen.x[row]
        walk.shift = error - shortest_gap(error, self.seen.ring_length)
        return walk

    cdef bint meet_next(self, Walk* walk, Body* other) noexcept:
        """Fill in the walk's next vehicle, with its x on the driver's lap. False if there is none."""
        if not walk_on(self.seen, walk):
            return False
        other[0] = body(self.seen, walk.row)
        other.x += walk.shift
        return True


cdef inline Body body(Lineup cars, Py_ssize_t row) noexcept:
    return Body(
        x=cars.x[row], y=cars.y[row], vx=cars.vx[row], vy=cars.vy[row], length=cars.length[row],
        width=cars.width[row], reaction=cars.reaction[row])
