"""Guidance: the speeds that each vehicle aims at, and the edges that it keeps between.

Each rule reads the scene and returns a wish for one vehicle. `RULES` gives their order, and
`prevailing` in wishes.pxd makes one wish of them all.
"""

from libc.math cimport INFINITY

from controller._mpc.courtesy cimport get_past_breakdowns, make_way, open_gaps
from controller._mpc.road_rules cimport cruise, keep_out_of_closures, merge, move_over_for_exit, take_exit
from controller._mpc.scene cimport Scene, Vehicle, edge_tolerance, fits_up_to, left_edge_of
from controller._mpc.wishes cimport NEITHER, Wish, no_wish, prevailing
from controller._road.edges cimport Edge, before_exit

import numpy as np

ctypedef Wish (*Wishing)(Scene scene, Py_ssize_t row) noexcept

# Where aims conflict, the earlier rule prevails.
RULES = {
    "get past breakdowns": rule(get_past_breakdowns),
    "take exit": rule(take_exit),
    "merge": rule(merge),
    "keep out of closures": rule(keep_out_of_closures),
    "move over for exit": rule(move_over_for_exit),
    "make way": rule(make_way),
    "open gaps": rule(open_gaps),
    "cruise": rule(cruise),
}

# Beyond the stopping distance, so that a vehicle at a standstill still sees a taper ahead.
cdef double EXTRA_SIGHT_M = 10
# Before braking begins.
cdef int REACTION_STEPS = 2
# A bound is approached but never reached. Aimed at the edge itself, a vehicle would stay a hair
# beyond it, and stall at the end of a taper.
cdef double EDGE_MARGIN_M = 0.03
# An edge that a vehicle has yet to get inside draws it in by no more than this. Its goal does the rest.
cdef double DRAWN_IN_M = 0.1
# An edge that closes in further away than this is no reason to brake.
cdef double FREE_ROAD_SIGHT_M = 512
cdef int BISECTIONS = 12


cdef class Rule:
    """Lets a compiled function stand in a dict, and be called from a test."""

    cdef Wishing wish

    def __call__(self, Scene scene not None, Py_ssize_t row):
        return self.wish(scene, row)


cdef Rule rule(Wishing wish):
    cdef Rule made = Rule()
    made.wish = wish
    return made


cdef class Guidance:
    """What prevails, as arrays by row. docs/method.md says how the strategies use it."""

    cdef readonly object speeds, lateral_speeds
    cdef readonly object steered  # whether a rule has given it a side to move to
    cdef readonly object urgent
    cdef readonly object right, left  # the edges of the road to come, or its own where those are tighter
    cdef Scene scene
    cdef readonly double[::1] rightmost, leftmost  # its own edges alone

    def __cinit__(self, Scene scene not None, double steering_speed):
        cdef Py_ssize_t row, count = scene.sensed.count
        self.scene = scene
        self.speeds, self.lateral_speeds = np.empty(count), np.empty(count)
        self.right, self.left = np.empty(count), np.empty(count)
        self.rightmost, self.leftmost = np.empty(count), np.empty(count)
        self.steered, self.urgent = np.empty(count, bool), np.empty(count, bool)
        cdef double[::1] speeds = self.speeds, lateral_speeds = self.lateral_speeds
        cdef double[::1] right = self.right, left = self.left
        cdef unsigned char[::1] steered = self.steered, urgent = self.urgent
        cdef tuple rules = tuple(RULES.values())
        cdef Rule each
        cdef Wish wish
        for row in range(count):
            wish = no_wish()
            for each in rules:
                wish = prevailing(wish, each.wish(scene, row))
            speeds[row] = min(wish.speed, wish.most_speed)
            steered[row], urgent[row] = wish.side != NEITHER, scene.vehicles[row].urgent
            if steered[row]:
                lateral_speeds[row] = wish.side * steering_speed
            else:
                lateral_speeds[row] = min(max(wish.drift, wish.least_drift), wish.most_drift)
            self.rightmost[row], self.leftmost[row] = wish.rightmost, wish.leftmost
            right[row] = max(scene.vehicles[row].right, wish.rightmost)
            left[row] = min(scene.vehicles[row].left, wish.leftmost)

    def edges_ahead(self, int steps):
        """The right and the left edge by row and step, as each vehicle will meet them at its present speed.

        A vehicle keeps to the narrowest road within its stopping distance, so that it could always
        brake straight on: what the shield requires. Straight edges are given for one step only.
        """
        if self.scene.is_plain:
            return self.right[:, None], self.left[:, None]
        cdef double[:, ::1] right = np.empty((len(self.right), steps)), left = np.empty_like(right)
        cdef Py_ssize_t row
        for row in range(right.shape[0]):
            self.trace_edges(row, steps, &right[row, 0], &left[row, 0])
        return right.base, left.base

    def edges_to_come(self):
        """As `edges_ahead` for one step, but whoever is on the road to come stays on it.

        These never force a vehicle aside, so it must also be able to stop within its `free_road`.
        """
        edges = self.edges_ahead(1)
        if self.scene.is_plain:
            return edges
        cdef double[:, :] right = edges[0], left = edges[1]
        cdef const double[::1] coming_right = self.right, coming_left = self.left
        cdef const Vehicle* v
        cdef double margin
        cdef Py_ssize_t row
        for row in range(right.shape[0]):
            v = &self.scene.vehicles[row]
            margin = edge_margin(v, coming_right[row], coming_left[row])
            if not v.leaving:
                right[row, 0] = max(right[row, 0], coming_right[row] + margin)
                right[row, 0] = min(right[row, 0], v.y - v.width / 2 + DRAWN_IN_M)
            left[row, 0] = min(left[row, 0], coming_left[row] - margin)
            left[row, 0] = max(left[row, 0], v.y + v.width / 2 - DRAWN_IN_M)
        return edges

    def free_road(self):
        """By row, how far it can drive straight on before an edge closes in. Infinite if none will."""
        cdef double[::1] metres = np.full(len(self.right), INFINITY)
        cdef const Vehicle* v
        cdef Py_ssize_t row
        for row in range(metres.shape[0]):
            v = &self.scene.vehicles[row]
            if v.move_to_fit != 0 and not v.leaving:
                metres[row] = free_road_of(self.scene, v)
        return metres.base

    cdef void trace_edges(self, Py_ssize_t row, int steps, double* right, double* left) noexcept:
        cdef Scene scene = self.scene
        cdef const Vehicle* v = &scene.vehicles[row]
        cdef double T = scene.settings.step
        cdef double stopping = v.vx * (REACTION_STEPS * T + v.vx / (2 * scene.settings.fallback_braking))
        cdef double sight = v.length + stopping + EXTRA_SIGHT_M, first = min(v.x - v.length / 2, v.exit)
        cdef double last = first + v.vx * T * steps + sight, rear, margin
        cdef bint on_ramp = v.y - v.width / 2 < -edge_tolerance()
        cdef Edge edge = scene.right if on_ramp else scene.right_without_ramps
        cdef Edge left_edge = left_edge_of(scene, v)
        cdef bint level = left_edge.is_level(first, last) and (v.leaving or edge.is_level(first, last))
        # An exit's edge only opens. Held where it is now, a sharp taper cannot throw a vehicle sideways.
        cdef double to_exit = before_exit(scene.right, first, first + sight, v.exit) if v.leaving else 0
        cdef int k
        for k in range(steps):
            if level and k > 0:
                right[k], left[k] = right[0], left[0]
                continue
            rear = min(first + v.vx * T * k, v.exit)  # The road beyond is not its own.
            right[k] = max(to_exit if v.leaving else edge.innermost(rear, rear + sight), self.rightmost[row])
            left[k] = min(left_edge.innermost(rear, rear + sight), self.leftmost[row])
            margin = edge_margin(v, right[k], left[k])
            right[k] += margin
            left[k] -= margin


cdef inline double edge_margin(const Vehicle* v, double right, double left) noexcept:
    return min(max((left - right - v.width) / 2, 0.0), EDGE_MARGIN_M)


cdef double free_road_of(Scene scene, const Vehicle* v) noexcept:
    cdef double front = v.x + v.length / 2, free = 0, blocked = FREE_ROAD_SIGHT_M, tried
    if fits_up_to(scene, v, front + FREE_ROAD_SIGHT_M):
        return INFINITY
    for _ in range(BISECTIONS):
        tried = (free + blocked) / 2
        if fits_up_to(scene, v, front + tried):
            free = tried
        else:
            blocked = tried
    return free
