"""The escape that each vehicle holds, and whether it is clear. The shield decides who may hold which.

This class is for double integrators, whose escapes have a closed form. tubes.pyx extends it to bicycles.
"""

from cpython.mem cimport PyMem_Free
from libc.math cimport INFINITY

from controller._road.seam cimport on_lap_of
from controller._safety.doubt cimport moves_away, sight, slips_away
from controller._safety.escape cimport (
    apart, braking_after, braking_command, command, follow, misses, on_road, takes_exit,
)
from controller._safety.motion cimport Motion
from fda_ext._memory cimport grown

from controller._safety.demands import most_steering_mps2


cdef class Escapes:
    """A vehicle's fallback follows from its state, and a human's also from the reaction time left."""

    def __init__(self, scenario):
        safety = scenario.safety
        self.fallback = Fallback(
            T=scenario.step_s, braking=safety.braking_mps2, lateral_braking=safety.lateral_braking_mps2)
        self.doubt.position, self.doubt.speed = scenario.perception.bounds
        self.doubt.steering = most_steering_mps2(scenario)

    def __dealloc__(self):
        PyMem_Free(self.escapes)
        PyMem_Free(self.sightings)

    cdef int load(self, fleet, Lineup cars, dict reaction_left) except -1:
        """Give every vehicle its fallback. A human's is to brake at any time within the reaction left."""
        cdef Fallback* f = &self.fallback
        cdef Escape* e
        cdef Py_ssize_t row
        cdef double left
        self.escapes = <Escape*>grown(self.escapes, (cars.count + 1) * sizeof(Escape))
        self.cars, self.bodies, self.reach, self.doubting = cars, cars.longest, 0, False
        for row in range(cars.count):
            e = &self.escapes[row]
            e.first.x_low = e.first.x_high = Motion(cars.x[row], cars.vx[row], 0)
            e.first.y_low = e.first.y_high = Motion(cars.y[row], cars.vy[row], 0)
            e.half_length, e.half_width, e.exit = cars.length[row] / 2, cars.width[row] / 2, cars.exit[row]
            command(
                e, f, braking_command(cars.vx[row], f.braking, f.T),
                braking_command(cars.vy[row], f.lateral_braking, f.T), 0)
            if cars.reaction[row] > f.T:
                left = reaction_left.get(cars.ids[row], cars.reaction[row] - f.T)
                e.first.x_high.a = braking_command(cars.vx[row], braking_after(left, f), f.T)
                e.first.coasting = max(left - f.T, 0.0)
                follow(e, f, e.first)
            self.reach = max(self.reach, e.x_rest.high - cars.x[row])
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

    cdef void begin_turn(self, Py_ssize_t row, bint is_wedged) noexcept:
        """Remember what it holds, before it tries others."""
        self.held = self.escapes[row]

    cdef Command within_doubt(self, Py_ssize_t row, Command asked, Command safe) noexcept:
        """Where vehicles are in doubt about one another, the others count on these bounds."""
        if self.doubting:
            asked.along = min(max(asked.along, safe.along), self.fallback.braking)
            asked.across = max(asked.across, min(safe.across, -self.doubt.steering))
            asked.across = min(asked.across, max(safe.across, self.doubt.steering))
        return asked

    cdef bint hold(self, Py_ssize_t row, Command tried, double coasting) noexcept:
        """Give it this command, then so much coasting, then its fallback. False if it may not hold that."""
        command(&self.escapes[row], &self.fallback, tried.along, tried.across, coasting)
        return True

    cdef Command command_of(self, Py_ssize_t row) noexcept:
        """For the first step of what it holds."""
        return Command(self.escapes[row].first.x_low.a, self.escapes[row].first.y_low.a)

    cdef double coasting_of(self, Py_ssize_t row) noexcept:
        """After that step."""
        return self.escapes[row].first.coasting

    cdef double way_to_rest(self, Py_ssize_t row) noexcept:
        return self.escapes[row].x_rest.high - self.escapes[row].first.x_low.p

    cdef double weight_across(self, Py_ssize_t row) noexcept:
        """The lateral acceleration that one unit of a command's `across` stands for."""
        return 1

    cdef bint keeps_between(self, Py_ssize_t row, Edge right, Edge left) noexcept:
        """One that will be taken off at its exit need not be able to stop before the ramp ends."""
        cdef const Escape* e = &self.escapes[row]
        return on_road(e, &self.fallback, right, left, INFINITY) or (
            e.exit < INFINITY and takes_exit(e, &self.fallback)
            and on_road(e, &self.fallback, right, left, e.exit)
        )

    cdef bint keeps_out_of(self, Py_ssize_t row, Box box, double margin) noexcept:
        return misses(&self.escapes[row], box, self.cars.ring_length, &self.fallback, margin)

    cdef bint is_apart(
        self, Py_ssize_t row, Py_ssize_t other, double shift, double margin, bint is_wedged
    ) noexcept:
        """In doubt, whoever may be behind answers for all that the other may do in this step."""
        cdef const Fallback* f = &self.fallback
        cdef const Escape* ego = &self.escapes[row]
        if not self.doubting:
            return apart(ego, &self.escapes[other], shift, f, margin)
        cdef const Sighting* seen = &self.sightings[other]
        if is_wedged and slips_away(ego, &self.held, &seen.free, shift):
            return True
        if seen.x + shift + self.doubt.position >= ego.first.x_low.p:
            return apart(ego, &seen.free, shift, f, margin)
        return (
            apart(ego, &seen.holding, shift, f, margin)
            or moves_away(ego, &self.held, &seen.holding, shift, f)
        )
