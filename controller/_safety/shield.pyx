"""The safety shield. docs/safety.md states its invariant and the argument."""

from cpython.mem cimport PyMem_Free
from libc.math cimport hypot

from controller._road.boxes cimport Box
from controller._road.edges cimport Edge
from controller._road.lineup cimport AHEAD, BEHIND, Lineup, Walk, Way, lineup_of, walk_from, walk_on
from controller._safety.escapes cimport Command, Escapes
from fda_ext._memory cimport grown

import numpy as np

from controller._safety.tubes import Tubes

# Far above the rounding that SUMO's integration adds, far below anything that costs flow.
cdef double MARGIN_M = 1e-3
# A corrected command keeps more. Repeated corrections would else close in on the margin itself,
# where rounding could refuse every command from then on.
cdef double CORRECTED_MARGIN_M = 2e-3
cdef int BISECTIONS = 10
cdef int REACTION_LEVELS = 4


cdef class Shield:
    """Gives the vehicles their turns, and finds the nearest safe command. `Escapes` has the geometry."""

    # Settings.
    cdef double T
    cdef bint informed, second_turn
    # All that lasts from one step to the next: by id, for the humans who have less than the whole.
    cdef public dict reaction_left
    # Scratch memory, which `load` fills anew for each call.
    cdef Escapes escapes
    cdef Edge right, left, coming_left
    cdef const unsigned char[:] may_be_outside  # by row, while the left edge is moving in
    cdef Box* closed
    cdef const unsigned char[:, :] let_through  # by closure and row
    cdef Py_ssize_t closures
    cdef Lineup cars
    # Of the vehicle whose turn it is.
    cdef double coasting  # that it asks for
    cdef bint is_wedged  # whether it is creeping out of a standstill

    def __init__(self, scenario):
        self.escapes = Tubes(scenario) if scenario.has_bicycles else Escapes(scenario)
        self.T, self.informed = scenario.step_s, scenario.is_informed
        self.second_turn = scenario.safety.second_turn
        self.reaction_left = {}

    def __dealloc__(self):
        PyMem_Free(self.closed)

    def is_safe(self, road, fleet, Py_ssize_t row):
        """Whether that vehicle's fallback keeps to the road and clear of the others' fallbacks."""
        self.load(road, fleet)
        return self.holds(row, MARGIN_M)

    def are_safe(self, road, fleet):
        """Likewise for every row."""
        self.load(road, fleet)
        return np.array([self.holds(row, MARGIN_M) for row in range(self.cars.count)], bool)

    def would_meet(self, road, fleet, box):
        """Marks the vehicles whose fallbacks would not keep clear of the box."""
        cdef Box closed = box._asdict()
        self.load(road, fleet)
        marks = np.zeros(self.cars.count, bool)
        cdef unsigned char[::1] meets = marks
        for row in range(self.cars.count):
            meets[row] = not self.escapes.keeps_out_of(row, closed, CORRECTED_MARGIN_M)
        return marks

    def would_leave(self, road, fleet):
        """Marks the vehicles whose fallbacks would not keep between this road's edges."""
        self.load(road, fleet)
        return np.array([not self.keeps_to_road(row) for row in range(self.cars.count)], bool)

    def correct(self, road, fleet, sensed, double[:] along, double[:] across, wedged=frozenset()):
        """Replace unsafe controls in place, and list their rows.

        Humans go first, so that nobody takes the room of their reaction time. Leaders go before
        followers, making room. `wedged` are the ids of those that creep out of a standstill.
        """
        cdef Py_ssize_t rank, row
        cdef bint humans
        cdef Command held
        self.load(road, fleet)
        if not self.informed:
            self.escapes.sense(lineup_of(sensed, road.ring_length_m))
        self.reaction_left = {}
        corrected = []
        for humans in (True, False):
            for rank in reversed(range(self.cars.count)):
                row = self.cars.order[rank]
                if (self.cars.reaction[row] > 0) != humans:
                    continue
                self.is_wedged = len(wedged) > 0 and self.cars.ids[row] in wedged
                if not self.take_turn(row, Command(along[row], across[row])):
                    corrected.append(row)
        if self.second_turn and self.informed:
            corrected = [
                row for row in corrected if not self.try_again(row, Command(along[row], across[row]))]
        for row in corrected:
            held = self.escapes.command_of(row)
            along[row], across[row] = held.along, held.across
        return corrected

    cdef bint take_turn(self, Py_ssize_t row, Command asked) except -1:
        """Returns whether it now holds the command as it was asked for."""
        cdef double whole = max(self.cars.reaction[row] - self.T, 0.0)
        self.exchange(row, asked, whole)
        if self.escapes.coasting_of(row) < whole:
            self.reaction_left[self.cars.ids[row]] = self.escapes.coasting_of(row)
        self.escapes.reach = max(self.escapes.reach, self.escapes.way_to_rest(row))
        cdef Command held = self.escapes.command_of(row)
        return held.along == asked.along and held.across == asked.across

    cdef bint try_again(self, Py_ssize_t row, Command asked) except -1:
        """Once all have had their turns. On a ring somebody has had to go before their leader."""
        return self.cars.reaction[row] == 0 and self.take_turn(row, asked)

    cdef int load(self, road, fleet) except -1:
        """Every vehicle starts out holding its fallback."""
        self.cars = lineup_of(fleet, road.ring_length_m)
        self.right, self.left, self.coming_left = road.right, road.left, road.coming_left
        if self.coming_left is not self.left:
            self.may_be_outside = np.isin(fleet.ids, road.let_through)
        self.escapes.load(fleet, self.cars, self.reaction_left)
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

    cdef void exchange(self, Py_ssize_t row, Command asked, double whole) noexcept:
        """Hold the command if that is safe, else the nearest that is.

        A human whose whole reaction time no longer fits is reacting: the time runs down, and the
        command is changed only if it is unsafe with what is left.
        """
        self.escapes.begin_turn(row, self.is_wedged)
        cdef Command safe = self.escapes.command_of(row)
        cdef double left = self.escapes.coasting_of(row)
        cdef int level, levels = REACTION_LEVELS if left < whole else 0
        asked = self.escapes.within_doubt(row, asked, safe)
        for level in range(levels, -1, -1):
            self.coasting = whole if level == levels else left + (whole - left) * level / levels
            if self.allows(row, asked, MARGIN_M):
                return
        self.escapes.hold(row, self.nearest_safe(row, asked, safe), self.coasting)

    cdef Command nearest_safe(self, Py_ssize_t row, Command asked, Command safe) noexcept:
        """Search from the command towards the fallback's: along x, along y, and along both.

        Where neither axis alone mends it, each axis in turn also gets back as much as it safely can.
        """
        cdef Command braking = Command(safe.along, asked.across), straight = Command(asked.along, safe.across)
        cdef bint by_x = self.allows(row, braking, MARGIN_M), by_y = self.allows(row, straight, MARGIN_M)
        cdef Command best = safe, kept
        if by_x:
            best = self.nearer(row, asked, self.first_safe(row, asked, braking), best)
        if by_y:
            best = self.nearer(row, asked, self.first_safe(row, asked, straight), best)
        best = self.nearer(row, asked, self.first_safe(row, asked, safe), best)
        if not (by_x or by_y):
            kept = self.first_safe(row, straight, safe)
            kept = self.first_safe(row, Command(kept.along, asked.across), kept)
            best = self.nearer(row, asked, kept, best)
            kept = self.first_safe(row, braking, safe)
            kept = self.first_safe(row, Command(asked.along, kept.across), kept)
            best = self.nearer(row, asked, kept, best)
        return best

    cdef Command nearer(self, Py_ssize_t row, Command asked, Command one, Command other) noexcept:
        cdef double weight = self.escapes.weight_across(row)
        cdef double to_one = hypot(one.along - asked.along, weight * (one.across - asked.across))
        cdef double to_other = hypot(other.along - asked.along, weight * (other.across - asked.across))
        return one if to_one < to_other else other

    cdef Command first_safe(self, Py_ssize_t row, Command unsafe, Command safe) noexcept:
        """On the line between the two, by bisection."""
        cdef Command found = safe, tried
        cdef double low = 0, high = 1, middle
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            tried = Command(
                unsafe.along + middle * (safe.along - unsafe.along),
                unsafe.across + middle * (safe.across - unsafe.across))
            if self.allows(row, tried, CORRECTED_MARGIN_M):
                high, found = middle, tried
            else:
                low = middle
        return found

    cdef bint allows(self, Py_ssize_t row, Command tried, double margin) noexcept:
        return self.escapes.hold(row, tried, self.coasting) and self.holds(row, margin)

    cdef bint holds(self, Py_ssize_t row, double margin) noexcept:
        cdef double bodies = self.escapes.bodies + margin + 2 * self.escapes.doubt.position
        return (
            self.keeps_to_road(row)
            and self.keeps_out_of_closures(row, margin)
            and self.is_clear(row, AHEAD, self.escapes.way_to_rest(row) + bodies, margin)
            and self.is_clear(row, BEHIND, self.escapes.reach + bodies, margin)
        )

    cdef bint keeps_to_road(self, Py_ssize_t row) noexcept:
        if self.coming_left is not self.left and self.may_be_outside[row]:
            return self.escapes.keeps_between(row, self.right, self.left)
        return self.escapes.keeps_between(row, self.right, self.coming_left)

    cdef bint keeps_out_of_closures(self, Py_ssize_t row, double margin) noexcept:
        cdef Py_ssize_t i
        for i in range(self.closures):
            if not (self.let_through[i, row] or self.escapes.keeps_out_of(row, self.closed[i], margin)):
                return False
        return True

    cdef bint is_clear(self, Py_ssize_t row, Way way, double reach, double margin) noexcept:
        """Test those within reach one way, round a short ring as many times as that takes."""
        cdef Walk walk = walk_from(self.cars, row, way, many_laps=True)
        cdef double x = self.cars.x[row]
        while walk_on(self.cars, &walk) and way * (self.cars.x[walk.row] + walk.shift - x) <= reach:
            if not self.escapes.is_apart(row, walk.row, walk.shift, margin, self.is_wedged):
                return False
        return True
