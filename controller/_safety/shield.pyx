"""The safety shield. docs/safety.md states its invariant and the argument."""

from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.math cimport INFINITY, hypot

from controller._road.edges cimport Edge
from controller._safety.escape cimport (
    Escape, Fallback, apart, braking_command, command, on_road, takes_exit,
)
from controller._safety.motion cimport Motion

import numpy as np

# Far above the rounding that SUMO's integration adds, far below anything that costs flow.
cdef double MARGIN_M = 1e-3
# A corrected command keeps more. Repeated corrections would else close in on the margin itself,
# where rounding could refuse every command from then on.
cdef double CORRECTED_MARGIN_M = 2e-3
cdef int BISECTIONS = 10

cdef struct Command:
    double ax, ay


cdef inline Command nearer(Command asked, Command one, Command other) noexcept:
    cdef double distance = hypot(one.ax - asked.ax, one.ay - asked.ay)
    return one if distance < hypot(other.ax - asked.ax, other.ay - asked.ay) else other


cdef class Shield:
    """Holds no state between steps: a vehicle's fallback follows from its position and speed."""

    cdef Fallback fallback
    cdef Edge right, left, right_to_exit
    cdef double exit, ring_length, reach, longest
    cdef const Py_ssize_t[:] order
    cdef Escape* escapes  # sorted by x
    cdef Py_ssize_t count

    def __init__(self, road, double step_s, double braking, double lateral_braking):
        self.fallback = Fallback(step_s, braking, lateral_braking)
        self.right, self.left, self.ring_length = road.right, road.left, road.ring_length_m
        self.right_to_exit, self.exit = road.right_to_exit, road.exit_m

    def __dealloc__(self):
        PyMem_Free(self.escapes)

    def unsafe_rows(self, fleet, Py_ssize_t first_row=0):
        """The rows, from `first_row` on, whose fallback meets another's or leaves the road."""
        self.load(fleet)
        return sorted([
            self.order[rank] for rank in range(self.count)
            if self.order[rank] >= first_row and not self.is_safe(rank, MARGIN_M)
        ])

    def correct(self, fleet, double[:] ax, double[:] ay):
        """Replace unsafe commands in place, and count them. Leaders go first, making room."""
        cdef Py_ssize_t rank, row, corrected = 0
        cdef Escape* escape
        cdef Command asked, safe
        self.load(fleet)
        for rank in range(self.count - 1, -1, -1):
            row, escape = self.order[rank], &self.escapes[rank]
            asked, safe = Command(ax[row], ay[row]), Command(escape.x.a, escape.y.a)
            if not self.allows(rank, asked, MARGIN_M):
                self.take_nearest(rank, asked, safe)
                corrected += escape.x.a != ax[row] or escape.y.a != ay[row]
                ax[row], ay[row] = escape.x.a, escape.y.a
            self.reach = max(self.reach, escape.x_rest - escape.x.p)
        return corrected

    cdef int load(self, fleet) except -1:
        """Give every vehicle its fallback."""
        cdef const double[:] x = fleet.x_m, y = fleet.y_m, vx = fleet.vx_mps, vy = fleet.vy_mps
        cdef const double[:] length = fleet.length_m, width = fleet.width_m
        cdef const unsigned char[:] exiting = fleet.exiting.view(np.uint8)
        cdef Fallback* f = &self.fallback
        cdef Escape* e
        cdef Py_ssize_t rank, i
        cdef void* memory = PyMem_Realloc(self.escapes, (x.shape[0] + 1) * sizeof(Escape))
        if not memory:
            raise MemoryError
        self.escapes, self.count, self.order = <Escape*>memory, x.shape[0], np.argsort(x, kind="stable")
        self.reach = self.longest = 0
        for rank in range(self.count):
            i, e = self.order[rank], &self.escapes[rank]
            e.x, e.y = Motion(x[i], vx[i], 0), Motion(y[i], vy[i], 0)
            e.half_length, e.half_width, e.exiting = length[i] / 2, width[i] / 2, exiting[i]
            command(
                e, f, braking_command(vx[i], f.braking, f.T), braking_command(vy[i], f.lateral_braking, f.T))
            self.reach, self.longest = max(self.reach, e.x_rest - x[i]), max(self.longest, length[i])
        return 0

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
        command(&self.escapes[rank], &self.fallback, best.ax, best.ay)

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
        command(&self.escapes[rank], &self.fallback, tried.ax, tried.ay)
        return self.is_safe(rank, margin)

    cdef bint is_safe(self, Py_ssize_t rank, double margin) noexcept:
        cdef const Escape* e = &self.escapes[rank]
        cdef double bodies = self.longest + margin
        return (
            self.keeps_to_road(e)
            and self.is_clear(rank, 1, e.x_rest - e.x.p + bodies, margin)
            and self.is_clear(rank, -1, self.reach + bodies, margin)
        )

    cdef bint keeps_to_road(self, const Escape* e) noexcept:
        """One that will be taken off at its exit need not be able to stop before the ramp ends."""
        return on_road(e, &self.fallback, self.right, self.left) or (
            e.exiting and takes_exit(e, &self.fallback, self.exit)
            and on_road(e, &self.fallback, self.right_to_exit, self.left)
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
            if way * (self.escapes[other].x.p + shift - ego.x.p) > reach:
                return True
            if other != rank and not apart(ego, &self.escapes[other], shift, &self.fallback, margin):
                return False
