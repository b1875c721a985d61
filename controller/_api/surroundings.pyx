"""What is around each vehicle: the road's edges, obstructions that it must get past, and its neighbours."""

from cpython.mem cimport PyMem_Free
from libc.math cimport INFINITY, copysign, fabs, sqrt

from controller._road.boxes cimport room_before
from controller._road.edges cimport before_exit
from controller._road.lineup cimport BEHIND, lineup_of, walk_from, walk_on
from controller._road.seam cimport shortest_gap
from fda_ext._memory cimport grown

import numpy as np

from controller._safety.demands import demands

cdef double KEPT_SIDE_GAP_M = 0.05
cdef double BERTH_M = 0.02  # from an edge or a closure
cdef double TRAPPED_UNDER_MPS = 1
cdef int BISECTIONS = 8


cdef class Surroundings:
    """For one state of the road and the fleet."""

    def __init__(self, world):
        scenario, road, fleet = world.scenario, world.road, world.fleet
        self.own = lineup_of(fleet, road.ring_length_m)
        self.seen = lineup_of(world.sensed, road.ring_length_m)
        self.right, self.right_without_ramps = road.right, road.right_without_ramps
        self.left, self.coming_left = road.left, road.coming_left
        self.may_be_outside = np.isin(fleet.ids, road.let_through)
        self.T = scenario.step_s
        self.doubt, self.side_doubt, _ = demands(scenario, deviations=1)
        self.side_gap = self.side_doubt + KEPT_SIDE_GAP_M
        self.berths, self.headings = world.formation.berths_m[fleet.vehicle_class], fleet.heading_rad
        self.find_obstructions(road.closures, fleet, world.traffic.broken_down, scenario.safety.braking_mps2)

    def __dealloc__(self):
        PyMem_Free(self.obstructions)

    cdef int find_obstructions(self, tuple closures, fleet, list broken_down_rows, double braking) except -1:
        """A vehicle that is breaking down obstructs the place where it will come to rest."""
        cdef list rows = self.with_those_trapped(broken_down_rows)
        cdef Py_ssize_t i, row, count = len(closures) + len(rows)
        cdef double x, half_length, half_width
        self.obstructions = <Box*>grown(NULL, (count + 1) * sizeof(Box))
        exempt = np.zeros((count, len(fleet)), bool)
        for i, closure in enumerate(closures):
            self.obstructions[i] = closure.box._asdict()
            exempt[i] = np.isin(fleet.ids, closure.let_through)
        for i, row in enumerate(rows, len(closures)):
            x = self.seen.x[row] + self.own.vx[row] ** 2 / (2 * braking)
            half_length = self.seen.length[row] / 2
            half_width = self.seen.width[row] / 2 + half_length * fabs(self.headings[row]) + self.side_doubt
            self.obstructions[i] = Box(
                start_m=x - half_length, end_m=x + half_length,
                right_m=self.seen.y[row] - half_width, left_m=self.seen.y[row] + half_width)
            exempt[i] = np.abs(fleet.x_m - self.own.x[row]) < (fleet.length_m / 2 + half_length)
        self.exempt = exempt
        return 0

    cdef list with_those_trapped(self, list broken_down_rows):
        """A bicycle that has stopped close behind an obstruction cannot pull out, and so is one itself."""
        cdef list rows = list(broken_down_rows)
        cdef Walk walk
        cdef Other other
        for row in rows:  # The list grows on the way.
            walk = walk_from(self.seen, row, BEHIND)
            while self.meet_next(row, &walk, self.own.longest, &other):
                if (
                    self.berths[other.row] and other.vx < TRAPPED_UNDER_MPS and other.side_gap < 0
                    and other.gap < self.own.length[other.row] and other.row not in rows
                ):
                    rows.append(other.row)
        return rows

    cdef double pulling_out_m(self, Py_ssize_t row, double move) noexcept:
        """The free road that it needs to move so far aside from rest. Only a bicycle needs any."""
        if not (self.berths[row] and move):
            return 0
        return 1.2 * self.own.length[row] * (1 + sqrt(fabs(move))) + self.doubt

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
        cdef double half_length = self.own.length[row] / 2, x = self.own.x[row]
        cdef double half_width = self.own.width[row] / 2 + (BERTH_M + self.berths[row]) / 2
        cdef Py_ssize_t i
        cdef Box box
        for i in range(self.exempt.shape[0]):
            box = self.obstructions[i]
            if (
                not self.exempt[i, row] and box.right_m - half_width < y < box.left_m + half_width
                and room_before(box, x - half_length, x + half_length, self.own.ring_length) < distance
            ):
                return False
        return allowed.low - 1e-9 <= y <= allowed.high + 1e-9

    cdef double free_road(self, Py_ssize_t row, double y, double sight) noexcept:
        """How far it could drive at that y, if there were no traffic, up to `sight`."""
        cdef double free = 0, blocked = sight, tried
        if self.is_free(row, y, sight):
            return sight
        for _ in range(BISECTIONS):
            tried = (free + blocked) / 2
            if self.is_free(row, y, tried):
                free = tried
            else:
                blocked = tried
        return free

    cdef double move_to_get_on(self, Py_ssize_t row, double distance) noexcept:
        """The shortest move to the left that frees the road for so far. 0 if none is needed or helps."""
        cdef double y = self.own.y[row], berth = BERTH_M + self.berths[row], best = INFINITY, place
        cdef double beside = self.own.width[row] / 2 + berth
        if self.is_free(row, y, distance):
            return 0
        cdef Span allowed = self.between_edges(row, distance)
        berth = min(berth, (allowed.high - allowed.low) / 2)
        cdef list places = [allowed.low + berth, allowed.high - berth]
        for i in range(self.exempt.shape[0]):
            places += [self.obstructions[i].right_m - beside, self.obstructions[i].left_m + beside]
        for place in places:
            if fabs(place - y) < fabs(best) and self.is_free(row, place, distance):
                best = place - y
        return best if best < INFINITY else 0

    cdef bint meet_next(self, Py_ssize_t row, Walk* walk, double reach, Other* other) noexcept:
        """Fill in the walk's next vehicle. False if all further ones have a gap of more than `reach`."""
        if not walk_on(self.seen, walk):
            return False
        cdef Py_ssize_t j = walk.row
        cdef double error = shortest_gap(self.seen.x[row] - self.own.x[row], self.own.ring_length)
        cdef double dx = fabs(self.seen.x[j] + walk.shift - self.seen.x[row] + error)
        cdef double dy = self.seen.y[j] - self.own.y[row]
        cdef double width = self.own.width[j] + self.own.length[j] * fabs(self.headings[j])  # as it is turned
        other[0] = Other(
            row=j, gap=dx - (self.own.length[row] + self.own.length[j]) / 2,
            side_gap=fabs(dy) - (self.own.width[row] + width) / 2, side=copysign(1, dy), vx=self.seen.vx[j])
        return dx - (self.own.length[row] + self.own.longest) / 2 <= reach
