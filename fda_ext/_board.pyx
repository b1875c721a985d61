"""The board on which vehicles publish their plans, and the hot steps of planning against it."""

cimport cython
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.math cimport INFINITY, fabs, fabsf, remainder

from fda_ext._conflicts cimport LATERAL, LONGITUDINAL, Conflict, ConflictTest, classify
from fda_ext._kernel cimport ROW_VX, ROW_VY, ROW_X, ROW_Y
from fda_ext._obstacles cimport Neighbour
from fda_ext._solver cimport Ego, Solver
from fda_ext._track cimport Deviation, Record, Track, Version

import numpy as np


@cython.final
cdef class Board:
    """Each step, `observe` all vehicles; then for each in turn `look`, and plan if need be.

    Every method after `look` is about the vehicle that last looked. `ring_length` is infinite
    on an open road.
    """

    def __cinit__(self, settings, double ring_length=INFINITY, bint same_step=True):
        self.solver = Solver(settings)
        self.ring_length = ring_length
        self.conflict_test = ConflictTest(
            settings.bounds.margin_m, settings.ellipsoid.time_gap_s / 2, same_step)

    def __dealloc__(self):
        PyMem_Free(self.records)
        PyMem_Free(self.zone)

    def observe(
        self, list tracks, const double[:] x, const double[:] y, const double[:] vx,
        const double[:] vy, const double[:] previous_ax, const double[:, :] right,
        const double[:, :] left,
    ):
        """Start a step. Row i of each array belongs to tracks[i].

        `right` and `left` hold the road's edges: one column where they are straight, else
        their positions at the next K + 2 steps.
        """
        cdef int rank, row
        cdef Track track
        self.reserve(len(tracks))
        self.tracks, self.count, self.right, self.left = list(tracks), len(tracks), right, left
        self.step += 1
        self.stamp += 1
        self.order = np.argsort(x, kind="stable")
        self.sorted_x, self.sorted_vx = np.take(x, self.order), np.take(vx, self.order)
        for rank in range(self.count):
            row = self.order[rank]
            track = tracks[row]
            track.row, track.rank, track.previous_ax = row, rank, previous_ax[row]
            track.move_to(x[row], y[row], vx[row], vy[row], self.step, self.stamp)
            self.records[rank] = &track.record

    cdef int reserve(self, int count) except -1:
        if count > self.capacity:
            self.records = <Record**>grown(self.records, 2 * count * sizeof(Record*))
            self.zone = <Neighbour*>grown(self.zone, 2 * count * sizeof(Neighbour))
            self.capacity = 2 * count
        return self.solver.reserve(count)

    cpdef void look(self, Track ego, double zone_length):
        """Find the obstacles within `zone_length` ahead and behind, nearest first each way."""
        if ego is None:  # A cpdef cannot declare `not None`.
            raise TypeError("Argument 'ego' must not be None")
        self.ego, self.zone_length, self.zone_count = ego, zone_length, 0
        cdef double reach = min(zone_length, self.ring_length / 2)
        cdef double speeds = self.gather(1, reach)
        self.density_ahead = 1000 * self.zone_count / reach
        self.speed_ahead = speeds / self.zone_count if self.zone_count else 0
        self.gather(-1, reach)

    cdef double gather(self, int way, double reach) noexcept:
        """Walk one way from the ego, adding to the zone. Returns the sum of the added speeds."""
        cdef int rank = self.ego.rank, found = self.zone_count
        cdef double origin = self.sorted_x[rank], gap, speeds = 0
        while found < self.count - 1:
            rank += way
            if not 0 <= rank < self.count:
                rank -= way * self.count
                origin -= way * self.ring_length
            gap = self.sorted_x[rank] - origin
            if fabs(gap) > reach or fabs(gap) == INFINITY:
                break
            self.zone[found] = Neighbour(&self.records[rank].obstacle, gap, False)
            speeds += self.sorted_vx[rank]
            found += 1
        self.zone_count = found
        return speeds

    cdef bint obstacle_deviates(self, float along, float across, int steps) noexcept:
        """Whether, within so many steps, an obstacle's plan differs by more from what the ego assumed."""
        cdef Record* other
        cdef const Version* assumed
        cdef int i
        for i in range(self.zone_count):
            other = <Record*>self.zone[i].obstacle
            assumed = self.assumed_plan(other)
            if not assumed or assumed == &other.versions[other.latest]:
                continue
            # Most neighbours planned a step ago, and so ask the same question.
            if other.deviation.old != assumed or other.deviation.steps != steps:
                other.deviation = self.compare(other, assumed, steps)
            if other.deviation.x > along or other.deviation.y > across:
                return True
        return False

    cdef bint has_new_obstacle(self) noexcept:
        """Whether the zone holds a vehicle that the ego's plan knew nothing of."""
        cdef const Version* own = &self.ego.record.versions[self.ego.record.latest]
        cdef const Record* other
        cdef const Version* assumed
        cdef double x
        cdef int i
        for i in range(self.zone_count):
            other = <const Record*>self.zone[i].obstacle
            assumed = self.assumed_plan(other)
            if not assumed:
                return True
            x = assumed.x + assumed.rows[ROW_X * other.obstacle.stride + own.step - assumed.step]
            if fabs(self.wrapped(x - own.x)) > self.ego.zone_at_plan:
                return True
        return False

    cdef const Version* assumed_plan(self, const Record* other) noexcept:
        """The other's latest plan at the time of the ego's, or NULL if there is none on record."""
        cdef long long planned = self.ego.record.versions[self.ego.record.latest].stamp
        cdef int at = other.latest
        for _ in range(other.version_count):
            if other.versions[at].stamp < planned:
                break
            at = (at or other.version_count) - 1
        if 0 < other.versions[at].stamp < planned:
            return &other.versions[at]
        return NULL

    cdef Deviation compare(self, const Record* other, const Version* assumed, int steps) noexcept:
        """The other's latest plan against an older one, from now for so many steps."""
        cdef int k, last = min(steps, self.ego.K), stride = other.obstacle.stride
        cdef const float* old = assumed.rows + (self.step - assumed.step)
        cdef const float* new = other.obstacle.rows
        cdef float shift = self.wrapped(other.x - assumed.x - old[0]) + old[0] - new[0]
        cdef float dx = 0, dy = 0, x = 0, y = 0, coasting = (steps - last) * self.ego.T
        for k in range(last + 1):
            dx = new[ROW_X * stride + k] + shift - old[ROW_X * stride + k]
            dy = new[ROW_Y * stride + k] - old[ROW_Y * stride + k]
            x, y = max(x, fabsf(dx)), max(y, fabsf(dy))
        # Past the horizon both plans keep their speeds.
        dx += coasting * (new[ROW_VX * stride + last] - old[ROW_VX * stride + last])
        dy += coasting * (new[ROW_VY * stride + last] - old[ROW_VY * stride + last])
        return Deviation(assumed, steps, max(x, fabsf(dx)), max(y, fabsf(dy)))

    cdef double wrapped(self, double gap) noexcept:
        return gap if fabs(gap) < self.ring_length / 2 else remainder(gap, self.ring_length)

    cpdef void pose(self, double desired_vx, double desired_vy=0, double lateral_emphasis=1):
        """Set up the regular problem. `lateral_emphasis` multiplies the lateral speed's weight."""
        cdef Track track = self.ego
        cdef Ego ego = Ego(
            track.record.y, track.record.vx, track.record.vy, track.length, track.width,
            desired_vx, desired_vy, lateral_emphasis, track.previous_ax)
        self.solver.pose(&ego, self.right[track.row], self.left[track.row])

    cpdef void solve(self):
        """Solve the posed problem, warm-started with the unused part of the ego's last plan."""
        self.solver.solve(self.ego.controls[self.ego.age:], self.zone, self.zone_count)

    cdef bint find_conflicts(self):
        """Test the solution against every obstacle. Returns whether any conflicts with it."""
        cdef Solver solver = self.solver
        cdef Conflict conflict
        cdef int i
        self.leader, self.lateral_conflict = -1, False
        for i in range(self.zone_count):
            conflict = classify(
                &self.conflict_test, &solver.problem, &solver.ego, solver.work.best,
                &solver.envelope, &self.zone[i])
            if conflict == LATERAL:
                self.lateral_conflict = True
            elif conflict == LONGITUDINAL and self.leader < 0:
                self.leader = i
        return self.lateral_conflict or self.leader >= 0

    @property
    def longitudinal_conflict(self):
        return self.leader >= 0

    def follow_leader(self, Track leader=None):
        """Bound the posed problem by a leader: by default the nearest in longitudinal conflict."""
        cdef int i
        for i in range(self.zone_count):
            if i == self.leader if leader is None else self.zone[i].obstacle == &leader.record.obstacle:
                self.solver.follow(&self.zone[i])

    def keep_corridor(self):
        """Bound the posed problem by a narrow corridor around the present lateral position."""
        self.solver.keep_corridor()

    cdef void publish(self):
        """Make the solution the ego's plan, for all who plan after it to see."""
        cdef Track ego = self.ego
        cdef int k, i
        for k in range(ego.K):
            for i in range(2):
                ego.controls[k, i] = self.solver.work.best.at[k][i].u
        self.stamp += 1
        ego.zone_at_plan = self.zone_length
        ego.publish(self.step, self.stamp)

    def commands(self):
        """The accelerations that all plans hold for this step: rows ax and ay."""
        result = np.empty((2, self.count))
        cdef double[:, ::1] out = result
        cdef Track track
        cdef int i
        for track in self.tracks:
            for i in range(2):
                out[i, track.row] = track.controls[track.age, i] if track.age < track.K else 0
        return result


cdef void* grown(void* memory, size_t size) except NULL:
    memory = PyMem_Realloc(memory, size)
    if not memory:
        raise MemoryError
    return memory
