"""What happened during one step, for bodies that can be turned. checks.pyx has the rest."""

from cpython.mem cimport PyMem_Free
from libc.math cimport INFINITY, ceil, fabs, hypot

from controller._road.bends cimport Bends, Pose
from controller._road.boxes cimport Box, room_before
from controller._road.edges cimport Edge, before_exit
from controller._road.lineup cimport AHEAD, Lineup, Walk, lineup_of, walk_from, walk_on
from controller._road.seam cimport on_first_lap
from controller._safety.motion cimport Motion, Span, position, swept
from controller._vehicles.bicycle cimport Chassis, Control, Drive, State, drive, on_body
from controller._vehicles.bicycles cimport Bicycles
from controller._vehicles.outline cimport Outline, outline_now, swept_in_step
from fda_ext._memory cimport grown

from controller._safety.checks import Contact

# Bodies that touch, or an edge driven on exactly, must not count through rounding.
cdef double TOLERANCE_M = 1e-6
# Where the bounds on a step cannot rule out a fault, the bodies are looked at this often.
cdef double LOOK_EVERY_S = 0.005

# In the road's coordinates, and in order round the body.
cdef struct Corners:
    double[4] x
    double[4] y


cdef class TurnedStep:
    """One step of a fleet that has bicycles. Each bicycle's motion is driven again from its controls."""

    cdef Bicycles bicycles
    cdef Bends bends
    cdef Lineup start, end
    cdef const double[:] pedals, steering
    cdef Outline* bounds  # by row, on the whole step
    cdef Outline* first  # the rear and the front at the step's start and end, between which lines hold
    cdef Outline* last
    cdef double T
    cdef int looks

    def __init__(self, Bicycles bicycles, before, after, double T):
        self.bicycles, self.bends, self.T = bicycles, bicycles.bends, T
        self.start = lineup_of(before, self.bends.ring_length)
        self.end = lineup_of(after, self.bends.ring_length)
        self.pedals, self.steering = after.pedal_mps2, after.steering_rad
        self.looks = <int>ceil(T / LOOK_EVERY_S)
        bicycles.read(before)
        cdef Py_ssize_t row, count = self.start.count
        self.bounds = <Outline*>grown(NULL, (3 * count + 1) * sizeof(Outline))
        self.first, self.last = self.bounds + count, self.bounds + 2 * count
        for row in range(count):
            self.find_bounds(row)

    def __dealloc__(self):
        PyMem_Free(self.bounds)

    def contacts(self):
        """A Contact for each pair that overlaps, and of which at least one is a bicycle."""
        cdef double behind = 0, t
        cdef Py_ssize_t row, other
        cdef Walk walk
        for row in range(self.start.count):
            behind = max(behind, self.start.x[row] - self.bounds[row].rear)
        contacts = []
        for row in range(self.start.count):
            walk = walk_from(self.start, row, AHEAD, many_laps=True)
            while walk_on(self.start, &walk):
                other = walk.row
                if self.start.x[other] + walk.shift - behind >= self.bounds[row].front:
                    break
                if (
                    (self.is_bicycle(row) or self.is_bicycle(other))
                    and self.bounds[other].right < self.bounds[row].left
                    and self.bounds[row].right < self.bounds[other].left
                ):
                    t = self.first_overlap(row, other, walk.shift)
                    if t >= 0:
                        contacts.append(self.contact(t, row, other, walk.shift))
        return contacts

    def off_road(self, road):
        """The rows of the bicycles that are past an edge, or in a closure."""
        cdef Edge right = road.right, left = road.left
        cdef Box box
        cdef Py_ssize_t row
        rows = set()
        for row in range(self.start.count):
            if self.is_bicycle(row) and self.leaves(row, right, left):
                rows.add(row)
        for closure in road.closures:
            if closure.in_force:
                box = closure.box._asdict()
                for row in range(self.start.count):
                    if self.is_bicycle(row) and self.enters(row, box):
                        rows.add(row)
        return rows

    cdef bint is_bicycle(self, Py_ssize_t row) noexcept:
        return self.bicycles.chassis(row).is_bicycle

    cdef Control control_of(self, Py_ssize_t row) noexcept:
        return Control(self.pedals[row], self.steering[row])

    cdef Motion along(self, Py_ssize_t row) noexcept:
        """Of the centre. It is exact for a double integrator, and so is the next."""
        return Motion(self.start.x[row], self.start.vx[row], self.end.ax[row])

    cdef Motion across(self, Py_ssize_t row) noexcept:
        return Motion(self.start.y[row], self.start.vy[row], self.end.ay[row])

    cdef void find_bounds(self, Py_ssize_t row) noexcept:
        cdef const Chassis* c = self.bicycles.chassis(row)
        cdef const State* s = &self.bicycles.states[row]
        cdef double x = self.start.x[row], half_length = self.start.length[row] / 2
        cdef Span y = swept(self.across(row), self.T)
        cdef Drive driven
        if c.is_bicycle:
            driven = drive(c, self.bends, s, self.control_of(row), self.T)
            self.first[row] = outline_now(c, self.bends, s)
            self.last[row] = swept_in_step(c, self.bends, s, self.control_of(row), &driven)
        else:
            self.first[row] = Outline(x - half_length, x + half_length, 0, 0, 0, 0)
            self.last[row] = Outline(
                x - half_length + self.T * min(self.start.vx[row], self.end.vx[row]),
                x + half_length + self.T * max(self.start.vx[row], self.end.vx[row]),
                y.low - c.half_width, y.high + c.half_width, 0, 0)
        self.bounds[row] = self.last[row]
        self.bounds[row].rear = min(self.first[row].rear, self.last[row].rear)

    cdef Corners corners_at(self, Py_ssize_t row, double t, double shift) noexcept:
        cdef const Chassis* c = self.bicycles.chassis(row)
        cdef Corners found
        cdef Pose axle, corner
        cdef double side
        cdef bint is_front
        cdef int i
        if c.is_bicycle:
            axle = drive(c, self.bends, &self.bicycles.states[row], self.control_of(row), t).end.axle
        for i in range(4):
            is_front, side = i < 2, c.half_width if 0 < i < 3 else -c.half_width
            if c.is_bicycle:
                corner = on_body(self.bends, axle, c.nose if is_front else -c.tail, side)
            else:
                corner.x = position(self.along(row), t) + (0.5 if is_front else -0.5) * self.start.length[row]
                corner.y = position(self.across(row), t) + side
            found.x[i], found.y[i] = corner.x + shift, corner.y
        return found

    cdef double first_overlap(self, Py_ssize_t row, Py_ssize_t other, double shift) noexcept:
        """The time, or -1."""
        if self.stays_ahead(other, row, shift):
            return -1
        cdef Corners one, two
        cdef int look
        for look in range(self.looks + 1):
            one = self.corners_at(row, self.T * look / self.looks, 0)
            two = self.corners_at(other, self.T * look / self.looks, shift)
            if overlap(&one, &two):
                return self.T * look / self.looks
        return -1

    cdef bint stays_ahead(self, Py_ssize_t ahead, Py_ssize_t behind, double shift) noexcept:
        """A quick test, which spares a close follower the search."""
        return (
            self.first[ahead].rear + shift >= self.first[behind].front
            and self.last[ahead].rear + shift >= self.last[behind].front)

    cdef contact(self, double t, Py_ssize_t row, Py_ssize_t other, double shift):
        """The one that moves faster towards the other strikes."""
        cdef double dx = position(self.along(other), t) + shift - position(self.along(row), t)
        cdef double dy = position(self.across(other), t) - position(self.across(row), t)
        cdef bint end_on = (
            (self.start.length[row] + self.start.length[other]) / 2 - fabs(dx)
            <= (self.start.width[row] + self.start.width[other]) / 2 - fabs(dy))
        cdef Motion own = self.along(row) if end_on else self.across(row)
        cdef Motion its = self.along(other) if end_on else self.across(other)
        cdef double way = 1 if (dx if end_on else dy) >= 0 else -1
        cdef double closing = way * (own.v + t * own.a), met = -way * (its.v + t * its.a)
        striking, struck = (row, other) if closing >= met else (other, row)
        x = on_first_lap(position(self.along(striking), t), self.bends.ring_length)
        return Contact(t, striking, struck, x, position(self.across(striking), t), max(closing + met, 0.0))

    cdef bint leaves(self, Py_ssize_t row, Edge right, Edge left) noexcept:
        cdef double rear = self.bounds[row].rear, front = self.bounds[row].front, exit = self.start.exit[row]
        if (
            self.bounds[row].right >= before_exit(right, rear, front, exit) - TOLERANCE_M
            and self.bounds[row].left <= left.innermost(rear, front) + TOLERANCE_M
        ):
            return False
        cdef Corners body
        cdef int look, i
        for look in range(self.looks + 1):
            body = self.corners_at(row, self.T * look / self.looks, 0)
            for i in range(4):
                if (
                    body.y[i] < before_exit(right, body.x[i], body.x[i], exit) - TOLERANCE_M
                    or body.y[i] > left.innermost(body.x[i], body.x[i]) + TOLERANCE_M
                ):
                    return True
        return False

    cdef bint enters(self, Py_ssize_t row, Box box) noexcept:
        cdef double front = self.bounds[row].front
        cdef double start = front + room_before(box, self.bounds[row].rear, front, self.bends.ring_length)
        if start >= front or box.right_m >= self.bounds[row].left or box.left_m <= self.bounds[row].right:
            return False
        cdef double end = start + box.end_m - box.start_m
        cdef Corners body, closed
        cdef int look
        closed.x, closed.y = [end, end, start, start], [box.right_m, box.left_m, box.left_m, box.right_m]
        for look in range(self.looks + 1):
            body = self.corners_at(row, self.T * look / self.looks, 0)
            if overlap(&body, &closed):
                return True
        return False


cdef bint overlap(const Corners* one, const Corners* other) noexcept nogil:
    """Two convex shapes are apart if one lies wholly outside a side of the other."""
    return not (lies_outside_a_side(one, other) or lies_outside_a_side(other, one))


cdef bint lies_outside_a_side(const Corners* one, const Corners* other) noexcept nogil:
    cdef double dx, dy, nearest
    cdef int side, i
    for side in range(4):
        dx, dy = other.x[(side + 1) % 4] - other.x[side], other.y[(side + 1) % 4] - other.y[side]
        nearest = INFINITY
        for i in range(4):  # The corners run anticlockwise, so (dy, -dx) points outwards.
            nearest = min(nearest, dy * (one.x[i] - other.x[side]) - dx * (one.y[i] - other.y[side]))
        if nearest >= -TOLERANCE_M * hypot(dx, dy):
            return True
    return False
