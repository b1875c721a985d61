"""Who is ahead of whom. lineup.pxd has the walk from one vehicle to the next."""

import numpy as np

from controller._road.fleet import order_of


cpdef Lineup lineup_of(fleet, double ring_length):
    """A fleet never changes, so it keeps the one that is made for it."""
    cdef Lineup known = getattr(fleet, "_lineup", None)
    if known is None or known.ring_length != ring_length:
        known = Lineup(fleet, ring_length)
        object.__setattr__(fleet, "_lineup", known)
    return known


cdef class Lineup:
    """A fleet as compiled code reads it: its columns, and its order along the road."""

    def __cinit__(self, fleet, double ring_length):
        self.x, self.y = fleet.x_m, fleet.y_m
        self.vx, self.vy = fleet.vx_mps, fleet.vy_mps
        self.ax, self.ay = fleet.ax_mps2, fleet.ay_mps2
        self.length, self.width = fleet.length_m, fleet.width_m
        self.desired_speed, self.reaction = fleet.desired_speed_mps, fleet.reaction_s
        self.exit, self.destination = fleet.exit_m, fleet.destination
        self.ids, self.kind = fleet.ids, fleet.vehicle_class
        self.count, self.ring_length = self.x.shape[0], ring_length
        self.order = order_of(fleet)
        cdef Py_ssize_t rank
        self.ranks = np.empty(self.count, np.intp)
        for rank in range(self.count):
            self.ranks[self.order[rank]] = rank
            self.longest = max(self.longest, self.length[rank])

    def ids_within(self, Py_ssize_t row, Way way, double distance):
        """Those up to so far ahead (1) or behind (-1), nearest first, and within half a ring."""
        cdef double limit = self.x[row] + way * min(distance, self.ring_length / 2)
        cdef Walk walk = walk_from(self, row, way)
        ids = []
        while walk_on(self, &walk) and way * self.x[walk.row] <= way * (limit - walk.shift):
            ids.append(self.ids[walk.row])
        return ids

    def pairs_within(self, double reach):
        """Yields rows behind, rows ahead and their distances: first each one's next neighbour, and so on."""
        x, order = np.asarray(self.x), np.asarray(self.order)
        two_laps = np.append(x[order], x[order] + self.ring_length)
        for places in range(1, self.count):
            distances = two_laps[places : places + self.count] - two_laps[: self.count]
            near = np.flatnonzero(distances <= reach)
            if not len(near):
                return
            yield order[near], order[(near + places) % self.count], distances[near]

    def foremost_first(self):
        """The rows. Those that are level with one another stay in the fleet's order."""
        cdef Py_ssize_t[::1] rows = np.empty(self.count, np.intp)
        cdef Py_ssize_t rank, first, end = self.count
        while end:
            first = end - 1
            while first and self.x[self.order[first - 1]] == self.x[self.order[first]]:
                first -= 1
            for rank in range(first, end):
                rows[self.count - end + rank - first] = self.order[rank]
            end = first
        return rows.base
