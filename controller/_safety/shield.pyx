"""The safety shield. docs/safety.md states its invariant and the argument."""

from cpython.mem cimport PyMem_Free
from libc.math cimport INFINITY, hypot, remainder

from controller._road.edges cimport Edge
from controller._safety.doubt cimport Doubt, Sighting, moves_away, sight
from controller._safety.escape cimport (
    Escape, Fallback, apart, braking_after, braking_command, command, follow, on_road, takes_exit,
)
from controller._safety.motion cimport Motion
from fda_ext._memory cimport grown

import numpy as np

# Far above the rounding that SUMO's integration adds, far below anything that costs flow.
cdef double MARGIN_M = 1e-3
# A corrected command keeps more. Repeated corrections would else close in on the margin itself,
# where rounding could refuse every command from then on.
cdef double CORRECTED_MARGIN_M = 2e-3
cdef int BISECTIONS = 10
cdef int REACTION_LEVELS = 4
# Of the fallback's lateral braking. More would make every vehicle keep further from those beside it.
cdef double STEERING_SHARE = 0.25

cdef struct Command:
    double ax, ay


cdef inline Command nearer(Command asked, Command one, Command other) noexcept:
    cdef double distance = hypot(one.ax - asked.ax, one.ay - asked.ay)
    return one if distance < hypot(other.ax - asked.ax, other.ay - asked.ay) else other


cdef class Shield:
    """A vehicle's fallback follows from its state, and a human's also from the reaction time left."""

    cdef Fallback fallback
    cdef Doubt doubt
    cdef bint informed, doubting
    cdef Edge right, left
    cdef double ring_length, reach, longest
    cdef const Py_ssize_t[:] order
    cdef Escape* escapes  # sorted by x
    cdef Sighting* sightings  # likewise
    cdef Escape held  # by the vehicle whose turn it is
    cdef double coasting  # that it asks for
    cdef Py_ssize_t count
    cdef dict reaction_left  # by id, for the humans who have less than the whole

    def __init__(self, road, scenario):
        safety = scenario.safety
        self.fallback = Fallback(scenario.step_s, safety.braking_mps2, safety.lateral_braking_mps2)
        self.doubt.position, self.doubt.speed = scenario.perception.bounds
        self.doubt.steering = STEERING_SHARE * safety.lateral_braking_mps2
        self.informed, self.reaction_left = scenario.is_informed, {}
        self.right, self.left, self.ring_length = road.right, road.left, road.ring_length_m

    def __dealloc__(self):
        PyMem_Free(self.escapes)
        PyMem_Free(self.sightings)

    def unsafe_rows(self, fleet, Py_ssize_t first_row=0):
        """The rows, from `first_row` on, whose fallback meets another's or leaves the road."""
        self.load(fleet)
        return sorted([
            self.order[rank] for rank in range(self.count)
            if self.order[rank] >= first_row and not self.is_safe(rank, MARGIN_M)
        ])

    def correct(self, fleet, sensed, double[:] ax, double[:] ay):
        """Replace unsafe commands in place, and list their rows.

        Humans go first, so that nobody takes the room of their reaction time. Leaders go before
        followers, making room.
        """
        cdef const double[:] reaction = fleet.reaction_s
        cdef const long long[:] ids = fleet.ids
        cdef Py_ssize_t rank, row
        cdef Escape* e
        cdef double whole
        cdef bint humans
        self.load(fleet)
        if not self.informed:
            self.sense(sensed)
        self.reaction_left, corrected = {}, []
        for humans in (True, False):
            for rank in range(self.count - 1, -1, -1):
                row, e = self.order[rank], &self.escapes[rank]
                if (reaction[row] > 0) != humans:
                    continue
                whole = max(reaction[row] - self.fallback.T, 0.0)
                self.exchange(rank, Command(ax[row], ay[row]), whole)
                if e.first.x_low.a != ax[row] or e.first.y_low.a != ay[row]:
                    ax[row], ay[row] = e.first.x_low.a, e.first.y_low.a
                    corrected.append(row)
                if e.first.coasting < whole:
                    self.reaction_left[ids[row]] = e.first.coasting
                self.reach = max(self.reach, e.x_rest.high - e.first.x_low.p)
        return corrected

    cdef int load(self, fleet) except -1:
        """Give every vehicle its fallback. A human's is to brake at any time within the reaction left."""
        cdef const double[:] x = fleet.x_m, y = fleet.y_m, vx = fleet.vx_mps, vy = fleet.vy_mps
        cdef const double[:] length = fleet.length_m, width = fleet.width_m, reaction = fleet.reaction_s
        cdef const double[:] exit = fleet.exit_m
        cdef const long long[:] ids = fleet.ids
        cdef Fallback* f = &self.fallback
        cdef Escape* e
        cdef Py_ssize_t rank, i
        cdef double left
        self.escapes = <Escape*>grown(self.escapes, (x.shape[0] + 1) * sizeof(Escape))
        self.count, self.order = x.shape[0], np.argsort(fleet.x_m, kind="stable")
        self.reach, self.longest, self.doubting = 0, 0, False
        for rank in range(self.count):
            i, e = self.order[rank], &self.escapes[rank]
            e.first.x_low = e.first.x_high = Motion(x[i], vx[i], 0)
            e.first.y_low = e.first.y_high = Motion(y[i], vy[i], 0)
            e.half_length, e.half_width, e.exit = length[i] / 2, width[i] / 2, exit[i]
            command(
                e, f, braking_command(vx[i], f.braking, f.T), braking_command(vy[i], f.lateral_braking, f.T),
                0)
            if reaction[i] > f.T:
                left = self.reaction_left.get(ids[i], reaction[i] - f.T)
                e.first.x_high.a = braking_command(vx[i], braking_after(left, f), f.T)
                e.first.coasting = max(left - f.T, 0.0)
                follow(e, f, e.first)
            self.reach, self.longest = max(self.reach, e.x_rest.high - x[i]), max(self.longest, length[i])
        return 0

    cdef int sense(self, sensed) except -1:
        """From now on, each vehicle knows the others only by these readings."""
        cdef const double[:] x = sensed.x_m, y = sensed.y_m, vx = sensed.vx_mps, vy = sensed.vy_mps
        cdef const double[:] reaction = sensed.reaction_s
        cdef Py_ssize_t rank, i
        cdef double true_x
        self.sightings = <Sighting*>grown(self.sightings, (self.count + 1) * sizeof(Sighting))
        for rank in range(self.count):
            i, true_x = self.order[rank], self.escapes[rank].first.x_low.p
            sight(
                &self.sightings[rank], &self.escapes[rank],
                Motion(true_x + remainder(x[i] - true_x, self.ring_length), vx[i], 0),  # on the same lap
                Motion(y[i], vy[i], 0), reaction[i], &self.doubt, &self.fallback)
            self.reach = max(self.reach, self.sightings[rank].free.x_rest.high - true_x)
        self.doubting = True
        return 0

    cdef void exchange(self, Py_ssize_t rank, Command asked, double whole) noexcept:
        """Hold the command if that is safe, else the nearest that is.

        A human whose whole reaction time no longer fits is reacting: the time runs down, and the
        command is changed only if it is unsafe with what is left.
        """
        self.held = self.escapes[rank]
        cdef Command safe = Command(self.held.first.x_low.a, self.held.first.y_low.a)
        cdef double left = self.held.first.coasting
        cdef int level, levels = REACTION_LEVELS if left < whole else 0
        if self.doubting:  # The others count on these bounds.
            asked.ax = min(max(asked.ax, safe.ax), self.fallback.braking)
            asked.ay = max(asked.ay, min(safe.ay, -self.doubt.steering))
            asked.ay = min(asked.ay, max(safe.ay, self.doubt.steering))
        for level in range(levels, -1, -1):
            self.coasting = whole if level == levels else left + (whole - left) * level / levels
            if self.allows(rank, asked, MARGIN_M):
                return
        self.take_nearest(rank, asked, safe)

    cdef void take_nearest(self, Py_ssize_t rank, Command asked, Command safe) noexcept:
        """Search from the command towards the fallback's: along x, along y, and along both.

        Where neither axis alone mends it, each axis in turn also gets back as much as it safely can.
        """
        cdef Command best = safe, braking = Command(safe.ax, asked.ay), straight = Command(asked.ax, safe.ay)
        cdef bint by_x = self.allows(rank, braking, MARGIN_M), by_y = self.allows(rank, straight, MARGIN_M)
        cdef Command kept
        if by_x:
            best = nearer(asked, self.first_safe(rank, asked, braking), best)
        if by_y:
            best = nearer(asked, self.first_safe(rank, asked, straight), best)
        best = nearer(asked, self.first_safe(rank, asked, safe), best)
        if not (by_x or by_y):
            kept = self.first_safe(rank, straight, safe)
            best = nearer(asked, self.first_safe(rank, Command(kept.ax, asked.ay), kept), best)
            kept = self.first_safe(rank, braking, safe)
            best = nearer(asked, self.first_safe(rank, Command(asked.ax, kept.ay), kept), best)
        command(&self.escapes[rank], &self.fallback, best.ax, best.ay, self.coasting)

    cdef Command first_safe(self, Py_ssize_t rank, Command unsafe, Command safe) noexcept:
        """On the line between the two, by bisection."""
        cdef Command found = safe, tried
        cdef double low = 0, high = 1, middle
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            tried = Command(
                unsafe.ax + middle * (safe.ax - unsafe.ax), unsafe.ay + middle * (safe.ay - unsafe.ay))
            if self.allows(rank, tried, CORRECTED_MARGIN_M):
                high, found = middle, tried
            else:
                low = middle
        return found

    cdef bint allows(self, Py_ssize_t rank, Command tried, double margin) noexcept:
        command(&self.escapes[rank], &self.fallback, tried.ax, tried.ay, self.coasting)
        return self.is_safe(rank, margin)

    cdef bint is_safe(self, Py_ssize_t rank, double margin) noexcept:
        cdef const Escape* e = &self.escapes[rank]
        cdef double bodies = self.longest + margin + 2 * self.doubt.position
        return (
            self.keeps_to_road(e)
            and self.is_clear(rank, 1, e.x_rest.high - e.first.x_low.p + bodies, margin)
            and self.is_clear(rank, -1, self.reach + bodies, margin)
        )

    cdef bint keeps_to_road(self, const Escape* e) noexcept:
        """One that will be taken off at its exit need not be able to stop before the ramp ends."""
        return on_road(e, &self.fallback, self.right, self.left, INFINITY) or (
            e.exit < INFINITY and takes_exit(e, &self.fallback)
            and on_road(e, &self.fallback, self.right, self.left, e.exit)
        )

    cdef bint is_clear(self, Py_ssize_t rank, int way, double reach, double margin) noexcept:
        """Test those within reach one way, round a short ring as many times as that takes."""
        cdef const Escape* ego = &self.escapes[rank]
        cdef Py_ssize_t other = rank
        cdef double shift = 0
        while True:
            other += way
            if not 0 <= other < self.count:
                if self.ring_length == INFINITY:
                    return True
                other -= way * self.count
                shift += way * self.ring_length
            if way * (self.escapes[other].first.x_low.p + shift - ego.first.x_low.p) > reach:
                return True
            if other != rank and not self.is_apart(ego, other, shift, margin):
                return False

    cdef bint is_apart(self, const Escape* ego, Py_ssize_t other, double shift, double margin) noexcept:
        """In doubt, whoever may be behind answers for all that the other may do in this step."""
        cdef const Fallback* f = &self.fallback
        if not self.doubting:
            return apart(ego, &self.escapes[other], shift, f, margin)
        cdef const Sighting* seen = &self.sightings[other]
        if seen.x + shift + self.doubt.position >= ego.first.x_low.p:
            return apart(ego, &seen.free, shift, f, margin)
        return (
            apart(ego, &seen.holding, shift, f, margin)
            or moves_away(ego, &self.held, &seen.holding, shift, f)
        )
