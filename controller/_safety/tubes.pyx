"""Escapes on a road with bicycles. Theirs have no closed form, so each is driven, and held as a tube."""

from cpython.mem cimport PyMem_Free
from libc.math cimport INFINITY, fabs, hypot

from controller._road.boxes cimport Box
from controller._road.edges cimport Edge
from controller._road.lineup cimport Lineup
from controller._road.seam cimport shortest_gap
from controller._safety.escape cimport Course, Escape, has_ended, onwards
from controller._safety.escapes cimport Command, Escapes
from controller._safety.motion cimport Span, position, swept
from controller._safety.tube cimport (
    Slice, Tube, close, comes_no_nearer, copy_tube, furthest_of, lies_within, reserve, tube_misses,
    tube_on_road, tube_takes_exit, tubes_apart,
)
from controller._vehicles.angles cimport cos, sin
from controller._vehicles.bicycle cimport (
    Chassis, Control, Drive, Progress, State, coming_speed, drive, progress,
)
from controller._vehicles.bicycles cimport Bicycles
from controller._vehicles.outline cimport Growth, Outline, growth_at_a_bend, outline_now, swept_in_step
from controller._vehicles.steering cimport fallback, is_straightened, steepest_heading, within_limits
from fda_ext._memory cimport grown

from controller._safety.demands import swerve_m

cdef double STANDING_SWERVE_MPS = 0.12
# A bicycle must drive on to steer out of a taper. So it stops this far short, unless it is doing just that.
cdef double SHORT_OF_A_TAPER_M = 0.2

cdef struct Holder:
    Tube tube  # that it holds
    bint is_driven  # whether that has been worked out, which happens only when it is needed
    Command command
    double coasting, furthest
    double reaction_left  # in its fallback
    # In doubt: its sensed x, and as in doubt.pxd, the two tubes by which the others know it.
    double seen_x
    Tube holding, free


cdef inline void set_sides(Slice* each, Outline body) noexcept:
    each.right, each.left, each.lean, each.side_length = body.right, body.left, body.lean, body.side_length


cdef class Tubes(Escapes):
    """A double integrator among bicycles keeps its own escape, and gets a tube around that."""

    cdef Bicycles bicycles
    cdef double swerve, widest
    cdef Holder* holders  # by row
    cdef Slice* memory
    cdef int most_steps  # that an escape may have. Each tube has memory for `room` slices.
    cdef int room
    # In doubt, of the vehicle whose turn it is: what it held, and the most that the others expect of it.
    cdef Tube before, allowed
    cdef double spare  # before a taper, for the vehicle whose turn it is

    def __init__(self, scenario):
        super().__init__(scenario)
        self.bicycles, self.swerve = Bicycles(scenario), swerve_m(scenario)
        self.widest = max(kind.width_m for kind in scenario.vehicles.classes)

    def __dealloc__(self):
        PyMem_Free(self.holders)
        PyMem_Free(self.memory)

    cdef int load(self, fleet, Lineup cars, dict reaction_left) except -1:
        Escapes.load(self, fleet, cars, reaction_left)
        self.bicycles.read(fleet)
        self.spare = 0
        self.holders = <Holder*>grown(self.holders, (cars.count + 1) * sizeof(Holder))
        cdef double T = self.fallback.T, braking = self.fallback.braking
        cdef double scale = self.bicycles.bends.most_scale, longest_s = 0, slowest_reaction = 0, speed, way
        cdef const Chassis* c
        cdef Holder* holder
        cdef Py_ssize_t row
        for row in range(cars.count):
            c, holder, speed = self.bicycles.chassis(row), &self.holders[row], cars.vx[row]
            holder.is_driven, holder.reaction_left = False, 0
            if cars.reaction[row] > T:
                holder.reaction_left = reaction_left.get(cars.ids[row], cars.reaction[row] - T)
            if c.is_bicycle:  # With its lag, it stops no later than one without would from this speed.
                speed = coming_speed(c, &self.bicycles.states[row]) + c.lag * braking
                way = speed * (cars.reaction[row] + T + speed / (2 * braking))
                self.reach = max(self.reach, 1.5 * scale * way)
            longest_s = max(longest_s, speed / braking, fabs(cars.vy[row]) / self.fallback.lateral_braking)
            slowest_reaction = max(slowest_reaction, cars.reaction[row])
        self.bodies = 1.25 * scale * hypot(cars.longest, self.widest)
        self.most_steps = <int>((longest_s + slowest_reaction) / T) + 8
        self.room = self.most_steps + <int>(slowest_reaction / T) + 8
        return self.share_out_memory()

    cdef int share_out_memory(self) except -1:
        cdef Py_ssize_t row, count = self.cars.count
        self.memory = <Slice*>grown(self.memory, (3 * count + 2) * self.room * sizeof(Slice))
        for row in range(count):
            self.holders[row].tube.slices = self.memory + row * self.room
            self.holders[row].holding.slices = self.memory + (count + row) * self.room
            self.holders[row].free.slices = self.memory + (2 * count + row) * self.room
        self.before.slices = self.memory + 3 * count * self.room
        self.allowed.slices = self.memory + (3 * count + 1) * self.room
        return 0

    cdef int sense(self, Lineup seen) except -1:
        """The others know its fallback as the readings place it, within the readings' bounds."""
        cdef Holder* holder
        cdef double ahead, faster, aside
        cdef Py_ssize_t row
        for row in range(seen.count):
            holder = self.holder_of(row)
            ahead = shortest_gap(seen.x[row] - self.cars.x[row], seen.ring_length)
            faster, aside = seen.vx[row] - self.cars.vx[row], seen.y[row] - self.cars.y[row]
            holder.seen_x = self.cars.x[row] + ahead
            copy_tube(&holder.tube, &holder.holding, holder.tube.last)
            self.widen_for_one_step(
                row, &holder.tube, &holder.free, seen.vx[row] + self.doubt.speed,
                fabs(seen.vy[row]) + self.doubt.speed)
            self.blur(&holder.holding, ahead, faster, aside, holder.tube.last)
            self.blur(&holder.free, ahead, faster, aside, holder.tube.last)
            self.reach = max(self.reach, furthest_of(&holder.free) - self.cars.x[row])
        self.doubting = True
        return 0

    cdef void widen_for_one_step(
        self, Py_ssize_t row, const Tube* held, Tube* free, double vx, double vy
    ) noexcept:
        """Around all that it may exchange the held one for, if it is at most so fast on each axis.

        It may speed up half as hard as it could brake. One that stands may hardly move aside, or else
        none beside it could be sure enough to drive off.
        """
        cdef double T = self.fallback.T
        cdef double gained = 1.5 * self.fallback.braking * T * self.bicycles.bends.most_scale
        cdef double moving = max(vx + vy - 2 * self.doubt.speed, 0.0)
        cdef double aside = min(self.swerve + vy * T, (STANDING_SWERVE_MPS + moving / 2) * T), ahead
        cdef Growth growth = growth_at_a_bend(
            self.bicycles.chassis(row), self.bicycles.bends, held.slices[held.last].front,
            gained * T * held.last)
        cdef Slice* each
        cdef int step
        copy_tube(held, free, held.last + 3)
        for step in range(free.last + 1):
            each = &free.slices[step]
            each.rear -= aside + growth.along
            ahead = aside + growth.along + gained * T * min(step, held.last - 1)
            each.front, each.reserved = each.front + ahead, each.reserved + ahead
            each.right, each.left = held.right - aside - growth.across, held.left + aside + growth.across
        close(free)

    cdef void blur(self, Tube* tube, double ahead, double faster, double aside, int moving_steps) noexcept:
        """Move it by the readings' errors, and widen it by their bounds. It still holds the truth."""
        cdef double t, bound
        cdef Slice* each
        cdef int step
        for step in range(tube.last + 1):
            each, t = &tube.slices[step], self.fallback.T * min(step, moving_steps)
            bound = self.doubt.position + t * self.doubt.speed
            each.rear += ahead + t * faster - bound
            each.front += ahead + t * faster + bound
            each.reserved += ahead + t * faster + bound
            each.right += aside - self.doubt.position
            each.left += aside + self.doubt.position
        close(tube)

    cdef Holder* holder_of(self, Py_ssize_t row) noexcept:
        """Until its turn, it holds its fallback."""
        cdef Holder* holder = &self.holders[row]
        cdef const Chassis* c = self.bicycles.chassis(row)
        cdef Control control
        if holder.is_driven:
            return holder
        holder.is_driven = True
        if c.is_bicycle:
            control = fallback(c, self.bicycles.bends, &self.bicycles.states[row])
            holder.command = Command(control.pedal, control.steering)
            holder.coasting = max(holder.reaction_left - c.T, 0.0)
            self.drive_tube(row, control, 0, holder.reaction_left)
        else:
            self.enclose_escape(row)
        return holder

    cdef bint drive_tube(self, Py_ssize_t row, Control control, int coasting_from, double coasting) noexcept:
        """A bicycle's: this control, and then its fallback. False if that would turn it too far."""
        cdef const Chassis* c = self.bicycles.chassis(row)
        cdef Tube* tube = &self.holders[row].tube
        cdef State state = self.bicycles.states[row]
        cdef Outline body = outline_now(c, self.bicycles.bends, &state)
        cdef double coasting_speed = max(state.speed, coming_speed(c, &state))
        cdef bint faces_forwards = True
        cdef Drive driven
        cdef Slice* each = tube.slices
        tube.last, each.rear, each.front, each.reserved = 0, body.rear, body.front, body.front
        while tube.last == 0 or (state.speed > 0 and tube.last < self.most_steps):
            driven = drive(c, self.bicycles.bends, &state, control, c.T)
            body = swept_in_step(c, self.bicycles.bends, &state, control, &driven)
            set_sides(each, body)
            tube.last, each, state = tube.last + 1, each + 1, driven.end
            each.rear, each.front, each.reserved = body.rear, body.front, body.front
            faces_forwards &= fabs(state.axle.heading) <= steepest_heading()
            if tube.last == coasting_from:
                coasting_speed = max(state.speed, coming_speed(c, &state))
            if state.steering == 0 and is_straightened(c, self.bicycles.bends, &state):
                each = self.brake_straight(c, &state, tube)
            control = fallback(c, self.bicycles.bends, &state)
        # One more slice, in which the bounds close in on the body at rest.
        body = outline_now(c, self.bicycles.bends, &state)
        set_sides(each, body)
        tube.last, each = tube.last + 1, each + 1
        set_sides(each, body)
        each.rear, each.front, each.reserved = body.rear, body.front, body.front
        if coasting:
            reserve(tube, coasting_from, coasting / c.T, coasting_speed * c.T)
        close(tube)
        self.holders[row].furthest = furthest_of(tube)
        return faces_forwards and state.speed == 0

    cdef Slice* brake_straight(self, const Chassis* c, State* state, Tube* tube) noexcept:
        """A short cut for the steps of a fallback in which only the speed changes, and it keeps falling.

        It leaves the step in which the car stops. Returns the last slice.
        """
        cdef Slice* each = &tube.slices[tube.last]
        cdef Outline body = outline_now(c, self.bicycles.bends, state)
        cdef double along = cos(state.axle.heading), across = sin(state.axle.heading), aside
        cdef Progress p
        cdef double slowest = 2 * c.T * c.most_along
        while state.acceleration <= 0 and state.speed > slowest and tube.last < self.most_steps:
            p = progress(c, state, -c.most_along, c.T)
            aside = across * p.distance
            set_sides(each, body)
            each.right, each.left = body.right + min(aside, 0.0), body.left + max(aside, 0.0)
            tube.last, each = tube.last + 1, each + 1
            each.rear = body.rear + c.T * along * p.speed
            each.front = each.reserved = body.front + c.T * state.speed
            body.rear, body.front = body.rear + along * p.distance, body.front + along * p.distance
            body.right, body.left = body.right + aside, body.left + aside
            state.axle.x, state.axle.y = state.axle.x + along * p.distance, state.axle.y + aside
            state.speed, state.acceleration = p.speed, p.acceleration
        return each

    cdef bint enclose_escape(self, Py_ssize_t row) noexcept:
        """A double integrator's tube. False if the escape has too many steps."""
        cdef const Escape* e = &self.escapes[row]
        cdef Holder* holder = &self.holders[row]
        cdef Course course = e.first
        cdef double T = self.fallback.T, rear = course.x_low.p, front = rear, reserved = rear
        cdef Span across
        cdef bint has_rested = False  # for a whole step, after which the bounds are exact
        holder.command, holder.coasting = Escapes.command_of(self, row), e.first.coasting
        for step in range(self.most_steps + 1):
            across = swept(course.y_low, T)
            holder.tube.last = step
            holder.tube.slices[step] = Slice(
                rear - e.half_length, front + e.half_length, reserved + e.half_length,
                across.low - e.half_width, across.high + e.half_width, 0, 0)
            if has_rested:
                break
            has_rested = has_ended(&course)
            # The tangent at the step's start lies on the other side of the parabola from the chord.
            rear = min(position(course.x_low, T), course.x_low.p + T * course.x_low.v)
            front = max(position(course.x_low, T), course.x_low.p + T * course.x_low.v)
            reserved = max(front, position(course.x_high, T), course.x_high.p + T * course.x_high.v)
            course = onwards(course, &self.fallback)
        close(&holder.tube)
        holder.furthest = furthest_of(&holder.tube)
        return has_rested

    cdef void begin_turn(self, Py_ssize_t row, bint is_wedged) noexcept:
        cdef const Tube* held = &self.holder_of(row).tube
        self.spare = 0 if is_wedged else SHORT_OF_A_TAPER_M
        if self.doubting:
            copy_tube(held, &self.before, held.last)
            self.widen_for_one_step(row, held, &self.allowed, self.cars.vx[row], fabs(self.cars.vy[row]))

    cdef Command within_doubt(self, Py_ssize_t row, Command asked, Command safe) noexcept:
        """`hold` sees to a bicycle."""
        if self.bicycles.chassis(row).is_bicycle:
            return asked
        return Escapes.within_doubt(self, row, asked, safe)

    cdef bint hold(self, Py_ssize_t row, Command tried, double coasting) noexcept:
        cdef const Chassis* c = self.bicycles.chassis(row)
        cdef Holder* holder = &self.holders[row]
        cdef Control control = Control(tried.along, tried.across), limited
        cdef bint can_be_driven
        if c.is_bicycle:
            # Between two controls that keep the limits, there can be one that does not.
            limited = within_limits(c, &self.bicycles.states[row], control)
            holder.command, holder.coasting = tried, coasting
            can_be_driven = self.drive_tube(row, control, 1, coasting)
            can_be_driven &= control.pedal <= limited.pedal + 1e-9
        else:
            Escapes.hold(self, row, tried, coasting)
            can_be_driven = self.enclose_escape(row)
        return can_be_driven and (not self.doubting or lies_within(&holder.tube, &self.allowed))

    cdef Command command_of(self, Py_ssize_t row) noexcept:
        return self.holder_of(row).command

    cdef double coasting_of(self, Py_ssize_t row) noexcept:
        return self.holder_of(row).coasting

    cdef double way_to_rest(self, Py_ssize_t row) noexcept:
        return self.holder_of(row).furthest - self.cars.x[row]

    cdef double weight_across(self, Py_ssize_t row) noexcept:
        """At a crawl steering gives no acceleration, but must still count."""
        cdef const Chassis* c = self.bicycles.chassis(row)
        return max(self.bicycles.states[row].speed, 3.0) ** 2 / c.wheelbase if c.is_bicycle else 1

    cdef bint keeps_between(self, Py_ssize_t row, Edge right, Edge left) noexcept:
        if not self.bicycles.chassis(row).is_bicycle:
            return Escapes.keeps_between(self, row, right, left)
        cdef const Tube* tube = &self.holder_of(row).tube
        cdef double exit = self.cars.exit[row]
        if tube_on_road(tube, right, left, INFINITY, self.spare):
            return True
        return (
            exit < INFINITY and tube_takes_exit(tube, exit)
            and tube_on_road(tube, right, left, exit, self.spare))

    cdef bint keeps_out_of(self, Py_ssize_t row, Box box, double margin) noexcept:
        return tube_misses(&self.holder_of(row).tube, box, self.cars.ring_length, margin)

    cdef bint is_apart(
        self, Py_ssize_t row, Py_ssize_t other, double shift, double margin, bint is_wedged
    ) noexcept:
        """In doubt, whoever may be behind answers for all that the other may do in this step."""
        cdef const Tube* ego = &self.holder_of(row).tube
        cdef const Holder* seen = self.holder_of(other)
        if not self.doubting:
            return tubes_apart(ego, &seen.tube, shift, margin)
        cdef bint may_be_ahead = seen.seen_x + shift + self.doubt.position >= self.cars.x[row]
        cdef const Tube* feared = &seen.free if may_be_ahead else &seen.holding
        if tubes_apart(ego, feared, shift, margin):
            return True
        # However far a body is turned, it takes at least this much of the road's length and width.
        cdef double length = self.cars.length[other], width = self.cars.width[other]
        cdef double along = min(length, length * cos(steepest_heading()) + width * sin(steepest_heading()))
        along *= self.bicycles.bends.least_scale
        return comes_no_nearer(ego, &self.before, feared, shift, along, min(length, width))
