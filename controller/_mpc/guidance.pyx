"""Where each vehicle may drive, and how it is guided across the road."""

from cpython.mem cimport PyMem_Free
from libc.math cimport INFINITY, copysign, fabs, sqrt

from controller._mpc.courtesy cimport fall_back, get_past, make_way
from controller._mpc.vehicle cimport Vehicle
from controller._road.edges cimport Edge, before_exit
from fda_ext._memory cimport grown

import numpy as np

# Beyond the stopping distance, so that a vehicle at a standstill still sees a taper ahead.
cdef double EXTRA_SIGHT_M = 10
# So that driving exactly on an edge does not count as being beyond it.
cdef double ON_EDGE_M = 1e-9
# A bound is approached but never reached. Aimed at the edge itself, a vehicle would stay a hair
# beyond it, and stall at the end of a taper.
cdef double EDGE_MARGIN_M = 0.03
cdef int SPEED_LEVELS = 40
# One that is late for its exit would rather miss it than drive slower than this share of its speed.
cdef double SLOWEST_SHARE_FOR_EXIT = 0.6
# But on a short ramp it slows until it has this long to move over.
cdef double CROSSING_S = 10
# With weaving it starts to in time, however late it would slow down for a narrowing.
cdef double EXIT_BRAKING_MPS2 = 1.5
# And it allows for the time by which its speed trails what it aims at.
cdef double LAG_S = 2
# Nearer to the right edge than this, it is ready for its exit.
cdef double READY_M = 0.5
cdef double WEAVING_REACH_M = 60
# Of the middle desired speed. Overtaking on the way to a breakdown would end in a jam there.
cdef double PASSING_SHARE = 5.0 / 6


class _Latest:
    fleet = guidance = None


def guidance_of(world):
    """Worked out once for each state of the fleet."""
    latest = world.controller.recall(_Latest)
    if latest.fleet is not world.fleet:
        latest.fleet, latest.guidance = world.fleet, Guidance(world)
    return latest.guidance


cdef class Guidance:
    """For one state of the fleet: the desired speeds along and across the road, and the latter's emphasis."""

    cdef readonly object speeds, lateral_speeds, emphasis, steered, urgent, road_to_come
    cdef Vehicle* vehicles
    cdef Py_ssize_t count
    cdef Edge right, main_right, left
    cdef double T, ring_length, fallback_braking, preview, braking, exit_distance
    cdef bint is_plain, weaving

    def __cinit__(self, world):
        scenario, road, settings = world.scenario, world.road, world.scenario.controller.guidance
        self.right, self.main_right, self.left = road.right, road.right_without_ramps, road.left
        self.T, self.ring_length, self.is_plain = scenario.step_s, road.ring_length_m, road.is_plain
        self.fallback_braking, self.braking = scenario.safety.braking_mps2, settings.merge_braking_mps2
        self.preview, self.exit_distance = settings.preview_m, settings.exit_distance_m
        self.weaving = settings.weaving
        self.load(world.fleet, np.array([kind.priority for kind in scenario.vehicles.classes]), road.exits_m)
        ranks = scenario.vehicles.speed_rank(world.fleet.desired_speed_mps)
        self.sort(ranks, settings.sorting_gain, settings.files or 0)
        for i in range(0 if self.is_plain else self.count):
            self.follow_road(&self.vehicles[i])
        passing_speed = PASSING_SHARE * sum(scenario.vehicles.desired_speed_mps) / 2
        self.make_room(world.sensed, world.traffic.broken_down, settings.make_way_s, passing_speed)
        if self.weaving:
            self.open_gaps(world.sensed)
        self.publish(settings.merge_speed_mps, settings.merge_emphasis)

    def __dealloc__(self):
        PyMem_Free(self.vehicles)

    def edges_ahead(self, int steps):
        """The right and the left edge as each vehicle will meet them, at its present speed.

        A vehicle keeps to the narrowest road within its stopping distance, so that it could always
        brake straight on: what the shield requires. Straight edges are given as one column.
        """
        if self.is_plain:
            return self.road_to_come[:, :, None]
        result = np.empty((2, self.count, steps))
        cdef double[:, :, ::1] edges = result
        for i in range(self.count):
            self.trace_edges(&self.vehicles[i], steps, &edges[0, i, 0], &edges[1, i, 0])
        return result

    cdef void trace_edges(self, const Vehicle* v, int steps, double* right, double* left) noexcept:
        cdef double stopping = v.vx * (2 * self.T + v.vx / (2 * self.fallback_braking))
        cdef double sight = v.length + stopping + EXTRA_SIGHT_M, first = min(v.x - v.length / 2, v.exit)
        cdef double last = first + v.vx * self.T * steps + sight, rear, margin
        cdef Edge edge = self.right if v.y - v.width / 2 < -ON_EDGE_M else self.main_right
        cdef bint level = self.left.is_level(first, last) and (v.leaving or edge.is_level(first, last))
        # An exit's edge only opens. Held where it is now, a sharp taper cannot throw a vehicle sideways.
        cdef double to_exit = before_exit(self.right, first, first + sight, v.exit) if v.leaving else 0
        cdef int k
        for k in range(steps):
            if level and k:
                right[k], left[k] = right[0], left[0]
                continue
            rear = min(first + v.vx * self.T * k, v.exit)  # The road beyond is not its own.
            right[k] = to_exit if v.leaving else edge.innermost(rear, rear + sight)
            left[k] = self.left.innermost(rear, rear + sight)
            right[k], left[k] = max(right[k], v.rightmost), min(left[k], v.leftmost)
            margin = min(max((left[k] - right[k] - v.width) / 2, 0.0), EDGE_MARGIN_M)
            right[k], left[k] = right[k] + margin, left[k] - margin

    cdef int load(self, fleet, const unsigned char[:] priorities, const double[:, :] exits) except -1:
        cdef const double[:] x = fleet.x_m, y = fleet.y_m, vx = fleet.vx_mps, exit = fleet.exit_m
        cdef const double[:] length = fleet.length_m, width = fleet.width_m, desired = fleet.desired_speed_mps
        cdef const long long[:] kind = fleet.vehicle_class, to = fleet.destination
        self.vehicles, self.count = <Vehicle*>grown(NULL, (x.shape[0] + 1) * sizeof(Vehicle)), x.shape[0]
        for i in range(self.count):
            self.vehicles[i] = Vehicle(
                x[i], y[i], vx[i], length[i], width[i], desired[i], exit[i], exits[to[i], 1], exits[to[i], 2],
                self.main_right.innermost(x[i], x[i] + self.preview),
                self.left.innermost(x[i], x[i] + self.preview), priorities[kind[i]], False, False,
                desired[i], 0, 0, -INFINITY, INFINITY)
        return 0

    cdef void sort(self, const double[:] ranks, double gain, int files) noexcept:
        """Faster vehicles to the left, as at the start, so that few need to overtake."""
        cdef Vehicle* v
        cdef double share  # of the road's width
        for i in range(self.count):
            v = &self.vehicles[i]
            share = ranks[i] * (v.exit == INFINITY)
            if files:
                share = (min(<int>(share * files), files - 1) + 0.5) / files
            v.lateral_speed = gain * (v.right + share * (v.left - v.right) - v.y)

    cdef void follow_road(self, Vehicle* v) noexcept:
        """Make for the exit, or else move onto the road to come: from a ramp, or before a narrowing."""
        cdef bint near_exit = v.x > v.exit - self.exit_distance
        cdef double beyond = min(max(v.y, v.right + v.width / 2), v.left - v.width / 2) - v.y
        v.leaving = near_exit and v.x > v.own_lane_from  # Else it might take another lane for its own.
        if v.leaving:
            v.side = -1
            if v.y + v.width / 2 > 0:
                v.speed = self.speed_until_exit(v)
        elif fabs(beyond) > ON_EDGE_M:
            v.side, v.speed = copysign(1, beyond), self.speed_until_merged(v)
        elif self.weaving and near_exit and v.y - v.width / 2 > v.right + READY_M:
            v.side = -1
        v.weaving = near_exit and v.side < 0

    cdef double speed_until_exit(self, const Vehicle* v) noexcept:
        """One that is late falls back, to find a gap."""
        cdef double slowest = min(SLOWEST_SHARE_FOR_EXIT * v.speed, v.opening / CROSSING_S)
        cdef double braking = self.braking, room = v.exit - v.x
        if self.weaving:
            braking, room = min(braking, EXIT_BRAKING_MPS2), room - LAG_S * v.vx
        return min(max(sqrt(2 * braking * max(room, 0.0)), slowest), v.speed)

    cdef double speed_until_merged(self, const Vehicle* v) noexcept:
        """The highest from which gentle braking, straight on, stops short of the closing edge.

        A vehicle that finds no gap thus falls back and waits. Pressing on, it would wedge itself and
        its neighbours into the taper.
        """
        cdef double speed, stop
        cdef int level
        for level in range(SPEED_LEVELS, 0, -1):
            speed = v.desired_speed * level / SPEED_LEVELS
            stop = v.x + v.length / 2 + speed * speed / (2 * self.braking)
            if (
                v.y - v.width / 2 >= self.right.innermost(v.x, stop) - ON_EDGE_M
                and v.y + v.width / 2 <= self.left.innermost(v.x, stop) + ON_EDGE_M
            ):
                return speed
        return 0

    cdef int make_room(self, sensed, list broken_down, double make_way_s, double passing_speed) except -1:
        cdef Vehicle other
        cdef Py_ssize_t row
        for row in range(self.count):
            if self.vehicles[row].urgent:
                other = self.as_sensed(sensed, row)
                for i in range(self.count):
                    make_way(&self.vehicles[i], &other, make_way_s, self.ring_length)
        for row in broken_down:
            other = self.as_sensed(sensed, row)
            for i in range(self.count):
                get_past(&self.vehicles[i], &other, self.fallback_braking, passing_speed, self.ring_length)
        return 0

    cdef Vehicle as_sensed(self, sensed, Py_ssize_t row) except *:
        cdef Vehicle seen = self.vehicles[row]
        seen.x, seen.y, seen.vx = sensed.x_m[row], sensed.y_m[row], sensed.vx_mps[row]
        return seen

    cdef int open_gaps(self, sensed) except -1:
        cdef const double[:] x = sensed.x_m, y = sensed.y_m, vx = sensed.vx_mps
        cdef const Py_ssize_t[:] order = np.argsort(sensed.x_m, kind="stable")
        cdef Py_ssize_t rank, places, j, n = self.count
        cdef Vehicle* v
        cdef Vehicle ahead
        cdef double dx
        for rank in range(n):
            v = &self.vehicles[order[rank]]
            for places in range(rank + 1, rank + n):
                j = order[places if places < n else places - n]
                dx = x[j] - x[order[rank]] + (0.0 if places < n else self.ring_length)
                if dx > WEAVING_REACH_M:
                    break
                if (v.weaving or self.vehicles[j].weaving) and not v.urgent:
                    ahead = self.vehicles[j]
                    ahead.y, ahead.vx = y[j], vx[j]
                    fall_back(v, &ahead, dx)
        return 0

    cdef int publish(self, double lateral_speed, double emphasis) except -1:
        result = np.empty((7, self.count))
        cdef double[:, ::1] rows = result
        cdef const Vehicle* v
        for i in range(self.count):
            v = &self.vehicles[i]
            rows[0, i], rows[1, i] = v.speed, v.side * lateral_speed if v.side else v.lateral_speed
            rows[2, i], rows[3, i], rows[4, i] = emphasis if v.side else 1, v.side, v.urgent
            rows[5, i], rows[6, i] = max(v.right, v.rightmost), min(v.left, v.leftmost)
        self.speeds, self.lateral_speeds, self.emphasis = result[:3]
        self.steered, self.urgent = result[3:5] != 0
        self.road_to_come = result[5:]
        return 0
