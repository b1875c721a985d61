"""The safety shield. docs/safety.md states its invariant and the argument."""

from cpython.mem cimport PyMem_Free
from libc.math cimport INFINITY, hypot

from controller._road.boxes cimport Box
from controller._road.edges cimport Edge
from controller._road.lineup cimport AHEAD, BEHIND, Lineup, Walk, Way, walk_from, walk_on
from controller._road.seam cimport on_lap_of
from controller._safety.doubt cimport Doubt, Sighting, moves_away, sight, slips_away
from controller._safety.escape cimport (
    Escape, Fallback, apart, braking_after, braking_command, command, follow, misses, on_road, takes_exit,
)
from controller._safety.motion cimport Motion
from fda_ext._memory cimport grown

import numpy as np

from controller._safety.demands import most_steering_mps2

# Far above the rounding that SUMO's integration adds, far below anything that costs flow.
cdef double MARGIN_M = 1e-3
# A corrected command keeps more. Repeated corrections would else close in on the margin itself,
# where rounding could refuse every command from then on.
cdef double CORRECTED_MARGIN_M = 2e-3
cdef int BISECTIONS = 10
cdef int REACTION_LEVELS = 4

cdef struct Command:
    double ax, ay


cdef inline Command nearer(Command asked, Command one, Command other) noexcept:
    cdef double distance = hypot(one.ax - asked.ax, one.ay - asked.ay)
    return one if distance < hypot(other.ax - asked.ax, other.ay - asked.ay) else other


cdef class Shield:
    """A vehicle's fallback follows from its state, and a human's also from the reaction time left."""

    # Settings.
    cdef Fallback fallback
    cdef Doubt doubt
    cdef bint informed, second_turn
    # All that lasts from one step to the next: by id, for the humans who have less than the whole.
    cdef public dict reaction_left
    # Scratch memory, which `load` fills anew for each call.
    cdef Edge right, left, coming_left
    cdef const unsigned char[:] may_be_outside  # by row, while the left edge is moving in
    cdef Box* closed
    cdef const unsigned char[:, :] let_through  # by closure and row
    cdef Py_ssize_t closures
    cdef Lineup cars
    cdef Escape* escapes  # by row
    cdef Sighting* sightings  # likewise
    cdef bint doubting
    cdef double reach  # the longest way to a stop
    cdef Escape held  # by the vehicle whose turn it is
    cdef double coasting  # that it asks for
    cdef bint is_wedged  # whether it is creeping out of a standstill

    def __init__(self, scenario):
        safety = scenario.safety
        self.fallback = Fallback(
            T=scenario.step_s, braking=safety.braking_mps2, lateral_braking=safety.lateral_braking_mps2)
        self.doubt.position, self.doubt.speed = scenario.perception.bounds
        self.doubt.steering = most_steering_mps2(scenario)
        self.informed, self.second_turn = scenario.is_informed, safety.second_turn
        self.reaction_left = {}

    def __dealloc__(self):
        PyMem_Free(self.closed)
        PyMem_Free(self.escapes)
        PyMem_Free(self.sightings)

    def is_safe(self, road, fleet, Py_ssize_t row):
        """Whether that vehicle's fallback keeps to the road and clear of the others' fallbacks."""
        self.load(road, fleet)
        return self.holds(row, MARGIN_M)

    def would_meet(self, road, fleet, box):
        """Marks the vehicles whose fallbacks would not keep clear of the box."""
        cdef Box closed = box._asdict()
        self.load(road, fleet)
        marks = np.zeros(self.cars.count, bool)
        cdef unsigned char[::1] meets = marks
        for row in range(self.cars.count):
            meets[row] = not misses(
                &self.escapes[row], closed, self.cars.ring_length, &self.fallback, CORRECTED_MARGIN_M)
        return marks

    def would_leave(self, road, fleet):
        """Marks the vehicles whose fallbacks would not keep between this road's edges."""
        self.load(road, fleet)
        return np.array([not self.keeps_to_road(row) for row in range(self.cars.count)], bool)

    def correct(self, road, fleet, sensed, double[:] ax, double[:] ay, wedged=frozenset()):
        """Replace unsafe commands in place, and list their rows.

        Humans go first, so that nobody takes the room of their reaction time. Leaders go before
        followers, making room. `wedged` are the ids of those that creep out of a standstill.
        """
        cdef Py_ssize_t rank, row
        cdef bint humans
        self.load(road, fleet)
        if not self.informed:
            self.sense(Lineup(sensed, road.ring_length_m))
        self.reaction_left = {}
        corrected = []
        for humans in (True, False):
            for rank in reversed(range(self.cars.count)):
                row = self.cars.order[rank]
                if (self.cars.reaction[row] > 0) != humans:
                    continue
                self.is_wedged = len(wedged) > 0 and self.cars.ids[row] in wedged
                if not self.take_turn(row, Command(ax[row], ay[row])):
                    corrected.append(row)
        if self.second_turn and self.informed:
            corrected = [row for row in corrected if not self.try_again(row, Command(ax[row], ay[row]))]
        for row in corrected:
            ax[row], ay[row] = self.escapes[row].first.x_low.a, self.escapes[row].first.y_low.a
        return corrected

    cdef bint take_turn(self, Py_ssize_t row, Command asked) except -1:
        """Returns whether it now holds the command as it was asked for."""
        cdef const Escape* e = &self.escapes[row]
        cdef double whole = max(self.cars.reaction[row] - self.fallback.T, 0.0)
        self.exchange(row, asked, whole)
        if e.first.coasting < whole:
            self.reaction_left[self.cars.ids[row]] = e.first.coasting
        self.reach = max(self.reach, e.x_rest.high - e.first.x_low.p)
        return e.first.x_low.a == asked.ax and e.first.y_low.a == asked.ay

    cdef bint try_again(self, Py_ssize_t row, Command asked) except -1:
        """Once all have had their turns. On a ring somebody has had to go before their leader."""
        return self.cars.reaction[row] == 0 and self.take_turn(row, asked)

    cdef int load(self, road, fleet) except -1:
        """Give every vehicle its fallback. A human's is to brake at any time within the reaction left."""
        cdef Lineup cars = Lineup(fleet, road.ring_length_m)
        cdef Fallback* f = &self.fallback
        cdef Escape* e
        cdef Py_ssize_t row
        cdef double left
        self.right, self.left, self.cars = road.right, road.left, cars
        self.coming_left = road.coming_left
        if self.coming_left is not self.left:
            self.may_be_outside = np.isin(fleet.ids, road.let_through)
        self.escapes = <Escape*>grown(self.escapes, (cars.count + 1) * sizeof(Escape))
        self.reach, self.doubting = 0, False
        for row in range(cars.count):
            e = &self.escapes[row]
            e.first.x_low = e.first.x_high = Motion(cars.x[row], cars.vx[row], 0)
            e.first.y_low = e.first.y_high = Motion(cars.y[row], cars.vy[row], 0)
            e.half_length, e.half_width, e.exit = cars.length[row] / 2, cars.width[row] / 2, cars.exit[row]
            command(
                e, f, braking_command(cars.vx[row], f.braking, f.T),
                braking_command(cars.vy[row], f.lateral_braking, f.T), 0)
            if cars.reaction[row] > f.T:
                left = self.reaction_left.get(cars.ids[row], cars.reaction[row] - f.T)
                e.first.x_high.a = braking_command(cars.vx[row], braking_after(left, f), f.T)
                e.first.coasting = max(left - f.T, 0.0)
                follow(e, f, e.first)
            self.reach = max(self.reach, e.x_rest.high - cars.x[row])
        return self.load_closures(road.closures, fleet)

    cdef int load_closures(self, tuple closures, fleet) except -1:
        self.closures = len(closures)
        if closures:
            self.closed = <Box*>grown(self.closed, self.closures * sizeof(Box))
            marks = np.zeros((self.closures, len(fleet)), bool)
            for i, closure in enumerate(closures):
                self.closed[i] = closure.box._asdict()
                if not closure.in_force:
                    marks[i] = np.isin(fleet.ids, closure.let_through)
            self.let_through = marks
        return 0

    cdef int sense(self, Lineup seen) except -1:
        """From now on, each vehicle knows the others only by these readings."""
        cdef Py_ssize_t row
        cdef double x
        self.sightings = <Sighting*>grown(self.sightings, (seen.count + 1) * sizeof(Sighting))
        for row in range(seen.count):
            x = on_lap_of(self.cars.x[row], seen.x[row], seen.ring_length)
            sight(
                &self.sightings[row], &self.escapes[row], Motion(x, seen.vx[row], 0),
                Motion(seen.y[row], seen.vy[row], 0), seen.reaction[row], &self.doubt, &self.fallback)
            self.reach = max(self.reach, self.sightings[row].free.x_rest.high - self.cars.x[row])
        self.doubting = True
        return 0

    cdef void exchange(self, Py_ssize_t row, Command asked, double whole) noexcept:
        """Hold the command if that is safe, else the nearest that is.

        A human whose whole reaction time no longer fits is reacting: the time runs down, and the
        command is changed only if it is unsafe with what is left.
        """
        self.held = self.escapes[row]
        cdef Command safe = Command(self.held.first.x_low.a, self.held.first.y_low.a)
        cdef double left = self.held.first.coasting
        cdef int level, levels = REACTION_LEVELS if left < whole else 0
        if self.doubting:  # The others count on these bounds.
            asked.ax = min(max(asked.ax, safe.ax), self.fallback.braking)
            asked.ay = max(asked.ay, min(safe.ay, -self.doubt.steering))
            asked.ay = min(asked.ay, max(safe.ay, self.doubt.steering))
        for level in range(levels, -1, -1):
            self.coasting = whole if level == levels else left + (whole - left) * level / levels
            if self.allows(row, asked, MARGIN_M):
                return
        self.take_nearest(row, asked, safe)

    cdef void take_nearest(self, Py_ssize_t row, Command asked, Command safe) noexcept:
        """Search from the command towards the fallback's: along x, along y, and along both.

        Where neither axis alone mends it, each axis in turn also gets back as much as it safely can.
        """
        cdef Command best = safe, braking = Command(safe.ax, asked.ay), straight = Command(asked.ax, safe.ay)
        cdef bint by_x = self.allows(row, braking, MARGIN_M), by_y = self.allows(row, straight, MARGIN_M)
        cdef Command kept
        if by_x:
            best = nearer(asked, self.first_safe(row, asked, braking), best)
        if by_y:
            best = nearer(asked, self.first_safe(row, asked, straight), best)
        best = nearer(asked, self.first_safe(row, asked, safe), best)
        if not (by_x or by_y):
            kept = self.first_safe(row, straight, safe)
            best = nearer(asked, self.first_safe(row, Command(kept.ax, asked.ay), kept), best)
            kept = self.first_safe(row, braking, safe)
            best = nearer(asked, self.first_safe(row, Command(asked.ax, kept.ay), kept), best)
        command(&self.escapes[row], &self.fallback, best.ax, best.ay, self.coasting)

    cdef Command first_safe(self, Py_ssize_t row, Command unsafe, Command safe) noexcept:
        """On the line between the two, by bisection."""
        cdef Command found = safe, tried
        cdef double low = 0, high = 1, middle
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            tried = Command(
                unsafe.ax + middle * (safe.ax - unsafe.ax), unsafe.ay + middle * (safe.ay - unsafe.ay))
            if self.allows(row, tried, CORRECTED_MARGIN_M):
                high, found = middle, tried
            else:
                low = middle
        return found

    cdef bint allows(self, Py_ssize_t row, Command tried, double margin) noexcept:
        command(&self.escapes[row], &self.fallback, tried.ax, tried.ay, self.coasting)
        return self.holds(row, margin)

    cdef bint holds(self, Py_ssize_t row, double margin) noexcept:
        cdef const Escape* e = &self.escapes[row]
        cdef double bodies = self.cars.longest + margin + 2 * self.doubt.position
        return (
            self.keeps_to_road(row)
            and self.keeps_out_of_closures(row, margin)
            and self.is_clear(row, AHEAD, e.x_rest.high - e.first.x_low.p + bodies, margin)
            and self.is_clear(row, BEHIND, self.reach + bodies, margin)
        )

    cdef bint keeps_to_road(self, Py_ssize_t row) noexcept:
        """One that will be taken off at its exit need not be able to stop before the ramp ends."""
        cdef const Escape* e = &self.escapes[row]
        cdef Edge left = self.coming_left
        if left is not self.left and self.may_be_outside[row]:
            left = self.left
        return on_road(e, &self.fallback, self.right, left, INFINITY) or (
            e.exit < INFINITY and takes_exit(e, &self.fallback)
            and on_road(e, &self.fallback, self.right, left, e.exit)
        )

    cdef bint keeps_out_of_closures(self, Py_ssize_t row, double margin) noexcept:
        cdef Py_ssize_t i
        for i in range(self.closures):
            if not (
                self.let_through[i, row]
                or misses(&self.escapes[row], self.closed[i], self.cars.ring_length, &self.fallback, margin)
            ):
                return False
        return True

    cdef bint is_clear(self, Py_ssize_t row, Way way, double reach, double margin) noexcept:
        """Test those within reach one way, round a short ring as many times as that takes."""
        cdef Lineup cars = self.cars
        cdef Walk walk = walk_from(cars, row, way, many_laps=True)
        while walk_on(cars, &walk) and way * (cars.x[walk.row] + walk.shift - cars.x[row]) <= reach:
            if not self.is_apart(&self.escapes[row], walk.row, walk.shift, margin):
                return False
        return True

    cdef bint is_apart(self, const Escape* ego, Py_ssize_t other, double shift, double margin) noexcept:
        """In doubt, whoever may be behind answers for all that the other may do in this step."""
        cdef const Fallback* f = &self.fallback
        if not self.doubting:
            return apart(ego, &self.escapes[other], shift, f, margin)
        cdef const Sighting* seen = &self.sightings[other]
        if self.is_wedged and slips_away(ego, &self.held, &seen.free, shift):
            return True
        if seen.x + shift + self.doubt.position >= ego.first.x_low.p:
            return apart(ego, &seen.free, shift, f, margin)
        return (
            apart(ego, &seen.holding, shift, f, margin)
            or moves_away(ego, &self.held, &seen.holding, shift, f)
        )
