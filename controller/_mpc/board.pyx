"""The board on which vehicles publish their plans."""

from cpython.mem cimport PyMem_Free
from libc.limits cimport LLONG_MAX
from libc.math cimport NAN
from libc.string cimport memset

from controller._mpc.track cimport MAX_HISTORY, catch_up, publish, show
from fda_ext._kernel cimport STATE_ROWS
from fda_ext._memory cimport grown
from fda_ext._obstacles cimport padded

import numpy as np


cdef class Board:
    """Holds a track for every vehicle on the road. One that does not plan is predicted from its state."""

    def __cinit__(self, settings, double ring_length):
        cdef Context* now = &self.now
        triggers = settings.triggers
        now.K, now.T, now.period = settings.horizon_steps, settings.step_s, settings.application_steps
        # A plan may be a period old when another vehicle assumes it, and is compared a period later.
        now.stride = padded(now.K) + 2 * now.period + 1
        now.depth = min(now.period + 2, MAX_HISTORY)
        now.deviation_x, now.deviation_y = triggers.deviation_x_m, triggers.deviation_y_m
        now.deviation_steps = round(triggers.deviation_within_s / settings.step_s)
        now.watch_zone = triggers.obstacles == "zone"
        now.ring_length = self.lineup.ring_length = ring_length
        now.step = -1

    def __dealloc__(self):
        for row in range(self.count):
            PyMem_Free(self.tracks[row])
        PyMem_Free(self.tracks)
        PyMem_Free(self.lineup.tracks)

    def observe(self, fleet, long long step):
        """Start a step, unless that has been done."""
        if step == self.now.step:
            return
        cdef const double[:] x = fleet.x_m, y = fleet.y_m, vx = fleet.vx_mps, vy = fleet.vy_mps
        cdef const double[:] ax = fleet.ax_mps2
        cdef Context* now = &self.now
        cdef Track* track
        cdef int row
        self.match(fleet.ids, fleet.length_m, fleet.width_m)
        order = np.argsort(fleet.x_m, kind="stable")
        ranks = np.empty_like(order)
        ranks[order] = np.arange(self.count)
        self.ranks, self.sorted_x, self.sorted_vx = ranks, fleet.x_m[order], fleet.vx_mps[order]
        self.lineup.count = self.count
        if self.count:
            self.lineup.x, self.lineup.vx = &self.sorted_x[0], &self.sorted_vx[0]

        now.step, now.stamp, now.oldest_stamp = step, now.stamp + 1, LLONG_MAX
        for row in range(self.count):
            track = self.lineup.tracks[self.ranks[row]] = self.tracks[row]
            track.x, track.y, track.vx, track.vy = x[row], y[row], vx[row], vy[row]
            track.previous_ax = ax[row]
            catch_up(track, now)
            if track.planned and track.age < now.period:
                now.oldest_stamp = min(now.oldest_stamp, track.history[0].stamp)
        for row in range(self.count):
            show(self.tracks[row], now)

    def announce(self, int row, double ax, double ay):
        """Publish a command that takes the place of the vehicle's plan, followed by no acceleration."""
        cdef Track* track = self.tracks[row]
        memset(track.controls, 0, 2 * self.now.K * sizeof(double))
        track.controls[0], track.controls[1] = ax, ay
        self.now.stamp += 1
        publish(track, &self.now, False)
        show(track, &self.now)

    def accelerations(self, long long vehicle, int row, long long step):
        """K rows (ax, ay) of the vehicle's plan from the step on, or None if it has published none.

        Its row here may be later than the one given, by the vehicles that have left since `observe`.
        """
        while row < self.count and self.tracks[row].id != vehicle:
            row += 1
        if row >= self.count or not self.tracks[row].has_agent:
            return None
        cdef const Track* track = self.tracks[row]
        rest = np.asarray(<const double[:self.now.K, :2]>track.controls)[step - track.history[0].step:]
        return np.concatenate([rest, np.zeros((self.now.K - len(rest), 2))])

    cdef int match(self, const long long[:] ids, const double[:] length, const double[:] width) except -1:
        """Give each row its track. Vehicles keep their order in the fleet, and new ones come last."""
        cdef int old, row = 0, count = ids.shape[0]
        if count > self.capacity:
            self.tracks = <Track**>grown(self.tracks, 2 * count * sizeof(Track*))
            self.lineup.tracks = <Track**>grown(self.lineup.tracks, 2 * count * sizeof(Track*))
            self.capacity = 2 * count
        for old in range(self.count):
            if row < count and self.tracks[old].id == ids[row]:
                self.tracks[row] = self.tracks[old]
                row += 1
            else:
                PyMem_Free(self.tracks[old])
        self.count = row
        for row in range(self.count, count):
            self.tracks[row] = self.new_track(ids[row], length[row], width[row])
            self.count += 1
        return 0

    cdef Track* new_track(self, long long vehicle, double length, double width) except NULL:
        """One block holds the track, its controls, and the rows of its plans."""
        cdef int i, K = self.now.K, floats = STATE_ROWS * self.now.stride
        cdef size_t head = sizeof(Track) + 2 * K * sizeof(double)
        cdef Track* track = <Track*>grown(NULL, head + self.now.depth * floats * sizeof(float))
        memset(track, 0, head)
        track.id, track.length, track.width, track.target_speed = vehicle, length, width, NAN
        track.obstacle.length, track.obstacle.width, track.obstacle.stride = length, width, self.now.stride
        track.controls = <double*>(track + 1)
        for i in range(self.now.depth):
            track.history[i].rows = <float*>(track.controls + 2 * K) + i * floats
        return track
