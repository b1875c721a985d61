"""Makes what the built-in strategies ask of a bicycle something that a car can do.

They plan for a body that can slide sideways. A car must turn to move aside, which swings its nose out,
and it must drive on to do so, for which it needs free road.
"""

from libc.math cimport INFINITY, copysign, fabs, sin, sqrt

from controller._api.surroundings cimport Other, Surroundings
from controller._road.boxes cimport room_before
from controller._road.edges cimport Edge, before_exit
from controller._road.lineup cimport AHEAD, BEHIND, Walk, Way, walk_from
from controller._safety.motion cimport Span
from controller._vehicles.steering cimport clipped, least_tracked_speed

cdef double CLOSING_S = 0.8  # in which it may close a gap beside it, once it has driven its own length
cdef double STEERING_MPS2 = 2
cdef double STEEPEST_SLOPE = 0.5  # metres across the road for a metre along it
cdef double PULLING_OUT_MPS = 2
cdef double OVERSHOOT_M = 0.3  # The tail follows the centre, so it aims this much further aside.
cdef double FOLLOWING_MPS2 = 4  # A neighbour that would have to brake harder to follow counts as beside it.
cdef double EASING_S = 0.5
cdef double SWINGING_UNDER_MPS = 5
cdef double SWING = 6  # Changing its slope by so much would swing its tail out by half its length.


cdef class Drivable(Surroundings):
    cdef double fastest, hardest_braking
    cdef bint is_all_open

    def __init__(self, world):
        super().__init__(world)
        self.fastest, self.hardest_braking = world.sensed.vx_mps.max(), world.scenario.safety.braking_mps2
        self.is_all_open = world.road.is_plain and not self.exempt.shape[0]

    def correct(self, const unsigned char[:] rows, double[:] ax, double[:] ay):
        """Change the commands of the bicycles among the marked rows, in place."""
        cdef Py_ssize_t row
        cdef Span neighbours, edges
        cdef Span clear, spare  # on its right and its left: beside its body, and beyond its berth
        cdef double speed, slope, move
        for row in range(self.own.count):
            if not (rows[row] and self.berths[row]):
                continue
            neighbours = self.beside_neighbours(row)
            edges = self.beside_edges(row, self.own.length[row] + CLOSING_S * self.own.vx[row])
            clear = Span(min(neighbours.low, edges.low), min(neighbours.high, edges.high))
            spare = Span(clear.low - self.berths[row], clear.high - self.berths[row])
            move = 0 if self.is_all_open else self.move_to_get_on(row, self.sight(row))
            if move:
                ax[row] = min(ax[row], self.keeping_room_to_pull_out(row, move, spare))
            speed = max(self.own.vx[row] + self.T * ax[row], least_tracked_speed())
            slope = (self.own.vy[row] + self.T * ay[row]) / speed
            if move:
                slope = self.at_least_to_get_past(row, slope, move)
            slope = self.within_spare_width(row, slope, spare)
            if spare.low + spare.high < 0:  # A neighbour can give way, but an edge cannot.
                edges = Span(edges.low - self.berths[row], edges.high - self.berths[row])
                slope = self.within_spare_width(row, slope, edges)
            if self.own.vx[row] < SWINGING_UNDER_MPS:
                slope = self.minding_the_tail(row, slope, self.clear_of_the_tail(row, neighbours))
            ay[row] = clipped((slope * speed - self.own.vy[row]) / self.T, max(STEERING_MPS2, fabs(ay[row])))

    cdef double braking(self, Py_ssize_t row) noexcept:
        """With which it would stop for an obstruction. A fast one waits longer for a gap to open."""
        return min(1 + 0.15 * self.own.vx[row], 3.0)

    cdef double sight(self, Py_ssize_t row) noexcept:
        """An obstruction that is further off does not matter yet."""
        cdef double vx = self.own.vx[row] + PULLING_OUT_MPS
        cdef double stopping = vx * (EASING_S + vx / (2 * self.braking(row)))
        return stopping + self.pulling_out_m(row, 2 * self.own.width[row])

    cdef double keeping_room_to_pull_out(self, Py_ssize_t row, double move, Span spare) noexcept:
        """The highest ax. Until the way aside is open, it must be able to stop well short."""
        cdef double vx = self.own.vx[row], braking = self.braking(row)
        cdef double open_m = max(spare.high if move > 0 else spare.low, 0.0)
        cdef double lateral_speed = max(copysign(1, move) * self.own.vy[row], 0.0)
        cdef double under_way = copysign(min(lateral_speed * vx / (2 * braking), open_m, fabs(move)), move)
        if under_way == move:
            return INFINITY
        cdef double room = self.free_road(row, self.own.y[row] + under_way, self.sight(row))
        room -= self.pulling_out_m(row, move - under_way) + EASING_S * vx
        cdef double highest = sqrt(2 * braking * max(room, 0.0))
        if open_m >= min(fabs(move), self.own.width[row]):
            highest = max(highest, PULLING_OUT_MPS)
        cdef double needed = vx * vx / (2 * max(room + EASING_S * vx, 0.0) + self.own.length[row] / 2)
        return max((highest - vx) / EASING_S, -min(max(needed, 2.0), self.hardest_braking))

    cdef double at_least_to_get_past(self, Py_ssize_t row, double slope, double move) noexcept:
        cdef double free = self.free_road(row, self.own.y[row], self.sight(row))
        cdef double needed = (fabs(move) + OVERSHOOT_M) / max(free / 2 - self.own.length[row] / 2, 1.0)
        needed = min(needed, 1.5 / max(self.own.vx[row], 1.0))
        return max(slope, needed) if move > 0 else min(slope, -needed)

    cdef double within_spare_width(self, Py_ssize_t row, double slope, Span spare) noexcept:
        """The less is spare on a side, the flatter it approaches. Where some is lacking, it moves away."""
        cdef double distance = self.own.length[row] + CLOSING_S * self.own.vx[row]
        if spare.low + spare.high < 0:
            slope = (spare.high - spare.low) / (2 * distance)
        else:
            slope = min(max(slope, -spare.low / distance), spare.high / distance)
        return clipped(slope, STEEPEST_SLOPE)

    cdef double minding_the_tail(self, Py_ssize_t row, double slope, Span clear) noexcept:
        """Steering to one side swings the tail out to the other. With no room there, it goes straight."""
        cdef double heading = sin(self.headings[row]), length = self.own.length[row]
        cdef double on_right = max(clear.low - heading * length / 2, 0.0)
        cdef double on_left = max(clear.high + heading * length / 2, 0.0)
        return min(max(slope, heading - SWING * on_left / length), heading + SWING * on_right / length)

    cdef Span clear_of_the_tail(self, Py_ssize_t row, Span neighbours) noexcept:
        cdef Span edges = self.beside_edges(row, self.own.length[row] / 4)
        cdef double kept = self.side_gap - self.side_doubt
        return Span(min(neighbours.low + kept, edges.low), min(neighbours.high + kept, edges.high))

    cdef Span beside_neighbours(self, Py_ssize_t row) noexcept:
        cdef Span spare = Span(INFINITY, INFINITY)
        cdef double vx = self.own.vx[row], kept = self.side_gap, reach
        cdef Walk walk
        cdef Way way
        cdef Other other
        for way in (BEHIND, AHEAD):
            walk = walk_from(self.seen, row, way)
            if way == BEHIND:
                reach = self.following_gap(self.fastest, vx)
            else:
                reach = self.following_gap(vx, 0.8 * vx)
            while self.meet_next(row, &walk, reach, &other):
                if other.side_gap < min(other.gap, 0.0) or other.gap > (
                    self.following_gap(other.vx, vx) if way == BEHIND else self.following_gap(vx, other.vx)
                ):
                    continue
                if other.side > 0:
                    spare.high = min(spare.high, other.side_gap - kept)
                else:
                    spare.low = min(spare.low, other.side_gap - kept)
        return spare

    cdef double following_gap(self, double follower_vx, double leader_vx) noexcept:
        cdef double closing = max(follower_vx * follower_vx - leader_vx * leader_vx, 0.0)
        return self.doubt + follower_vx * self.T / 2 + min(follower_vx, 0.5) + closing / (2 * FOLLOWING_MPS2)

    cdef Span beside_edges(self, Py_ssize_t row, double distance) noexcept:
        """From its rear on, for so far. Closures that are alongside count as edges."""
        cdef double y = self.own.y[row], half_width = self.own.width[row] / 2
        cdef double rear = self.own.x[row] - self.own.length[row] / 2, end = rear + distance
        cdef Edge left = self.left if self.may_be_outside[row] else self.coming_left
        cdef Span edges = Span(
            before_exit(self.right, rear, end, self.own.exit[row]), left.innermost(rear, end))
        cdef Py_ssize_t i
        for i in range(self.exempt.shape[0]):
            if not self.exempt[i, row] and self.reaches(i, rear, end):
                if y >= self.obstructions[i].left_m + half_width:
                    edges.low = max(edges.low, self.obstructions[i].left_m)
                elif y <= self.obstructions[i].right_m - half_width:
                    edges.high = min(edges.high, self.obstructions[i].right_m)
        return Span(y - half_width - edges.low, edges.high - y - half_width)

    cdef bint reaches(self, Py_ssize_t obstruction, double rear, double end) noexcept:
        return room_before(self.obstructions[obstruction], rear, end, self.own.ring_length) <= 0
