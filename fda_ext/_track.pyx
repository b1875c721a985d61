"""The plans that one vehicle has published."""

from libc.math cimport fabs

from fda_ext._kernel cimport FDA_PAD, ROW_VX, ROW_VY, ROW_X, ROW_Y, STATE_ROWS
from fda_ext._model cimport X, Y
from fda_ext._obstacles cimport Envelope

import numpy as np


cdef class Track:
    """A plan is stored once, extended at zero acceleration, and read in place as time goes on.

    Recent plans are kept too, so that others can look up what they assumed instead of copying it.
    `period` is the most steps for which one plan is applied.
    """

    def __cinit__(self, double length, double width, int horizon_steps, double step_s, int period):
        cdef int i, padded = (horizon_steps + FDA_PAD - 1) // FDA_PAD * FDA_PAD
        cdef Record* record = &self.record
        if horizon_steps < 1 or not 1 <= period <= horizon_steps:
            raise ValueError("the application period must be between one step and the horizon")
        self.K, self.T, self.period = horizon_steps, step_s, period
        self.length, self.width = length, width
        record.obstacle.length, record.obstacle.width = length, width
        # A plan may be a period old when another vehicle assumes it, and is compared a period later.
        record.obstacle.stride = padded + 2 * period + 1
        record.version_count = min(period + 2, MAX_VERSIONS)
        self.storage = np.zeros((record.version_count, STATE_ROWS, record.obstacle.stride), np.float32)
        self.controls = np.zeros((horizon_steps, 2))
        for i in range(record.version_count):
            record.versions[i].rows = &self.storage[i, 0, 0]

    @property
    def unused_controls(self):
        """The rest of the plan, a row (ax, ay) per step. Setting it proposes a first plan."""
        return np.array(self.controls[self.age:])

    @unused_controls.setter
    def unused_controls(self, controls):
        np.asarray(self.controls)[self.age:self.age + len(controls)] = controls

    cdef void move_to(
        self, double x, double y, double vx, double vy, long long step, long long stamp
    ) noexcept nogil:
        """Take the new state. If the plan did not lead here, publish its rest from here."""
        cdef Record* record = &self.record
        cdef const Version* plan = &record.versions[record.latest]
        cdef int k, i, stride = record.obstacle.stride
        record.x, record.y, record.vx, record.vy = x, y, vx, vy
        self.age = <int>min(step - plan.step, self.K) if plan.stamp else 0
        self.off_plan = (
            plan.stamp == 0
            or self.age > self.period
            or fabs(plan.rows[ROW_VX * stride + self.age] - vx) > 1e-4
            or fabs(plan.rows[ROW_VY * stride + self.age] - vy) > 1e-4
        )
        if not self.off_plan:
            self.expose()
            return
        for k in range(self.K):
            for i in range(2):
                self.controls[k, i] = self.controls[k + self.age, i] if k + self.age < self.K else 0
        self.publish(step, stamp)

    cdef void publish(self, long long step, long long stamp) noexcept nogil:
        """Make `controls`, applied from the present state, the latest plan."""
        cdef Record* record = &self.record
        record.latest = (record.latest + 1) % record.version_count
        cdef Version* plan = &record.versions[record.latest]
        cdef double x = 0, y = record.y, vx = record.vx, vy = record.vy, ax, ay, T = self.T
        cdef int k, stride = record.obstacle.stride
        plan.stamp, plan.step, plan.x = stamp, step, record.x
        for k in range(stride):
            plan.rows[ROW_X * stride + k], plan.rows[ROW_VX * stride + k] = x, vx
            plan.rows[ROW_Y * stride + k], plan.rows[ROW_VY * stride + k] = y, vy
            x, y = x + T * vx, y + T * vy
            if k < self.K:
                ax, ay = max(self.controls[k, X], -vx / T), self.controls[k, Y]
                x, y = x + T * T / 2 * ax, y + T * T / 2 * ay
                vx, vy = vx + T * ax, vy + T * ay
        self.age = 0
        self.expose()

    cdef void expose(self) noexcept nogil:
        """Show others the latest plan from the present step on."""
        cdef Obstacle* o = &self.record.obstacle
        o.rows = self.record.versions[self.record.latest].rows + self.age
        cdef const float* vx = o.rows + ROW_VX * o.stride
        cdef const float* vy = o.rows + ROW_VY * o.stride
        cdef const float* y = o.rows + ROW_Y * o.stride
        cdef Envelope e = Envelope(vx[0], vx[0], y[0], y[0], 0)
        cdef int k
        for k in range(self.K):
            e.vx_min, e.vx_max = min(e.vx_min, vx[k]), max(e.vx_max, vx[k])
            e.y_min, e.y_max = min(e.y_min, y[k]), max(e.y_max, y[k])
            e.vy_max = max(e.vy_max, <float>fabs(vy[k]))
        o.envelope = e
        self.record.deviation.old = NULL
