"""The board on which vehicles publish their plans."""

from cpython.mem cimport PyMem_Free
from libc.limits cimport LLONG_MAX
from libc.math cimport NAN, ceil
from libc.string cimport memcpy, memset

from controller._mpc.messages cimport CONTROLS, SENT_AT, last_heard, message_size, receive, send, sense
from controller._mpc.track cimport MAX_HISTORY, catch_up, publish, show
from fda_ext._kernel cimport STATE_ROWS
from fda_ext._memory cimport grown
from fda_ext._obstacles cimport padded

import numpy as np

from controller._mpc.kept_room import widening_m
from controller._scenario.streams import Stream


cdef class Board:
    """Holds a track for every vehicle on the road. One that does not plan is predicted from its state."""

    def __cinit__(self, scenario):
        cdef Context* now = &self.now
        settings, triggers = scenario.controller, scenario.controller.triggers
        position_error, speed_error = scenario.perception.bounds
        self.channel = Channel(
            perfect=scenario.is_informed,
            delay=<int>ceil(scenario.communication.delay_s / settings.step_s - 1e-9),
            loss=scenario.communication.loss, key=Stream.MESSAGE_LOSS.of(scenario).integers(2**63),
            position_error=position_error, speed_error=speed_error)
        now.K, now.T, now.period = settings.horizon_steps, settings.step_s, settings.application_steps
        # A plan may be a period old when another vehicle assumes it, and is compared a period later.
        now.stride = padded(now.K) + 2 * now.period + 1
        now.depth = min(now.period + 2, MAX_HISTORY)
        now.deviation_x, now.deviation_y = triggers.deviation_x_m, triggers.deviation_y_m
        now.deviation_steps = round(triggers.deviation_within_s / settings.step_s)
        now.watch_zone = triggers.obstacles == "zone"
        now.ring_length = scenario.road.ring_length_m
        now.step = -1
        self.widening = widening_m(scenario)

    def __dealloc__(self):
        for row in range(self.count):
            free_track(self.tracks[row])
        PyMem_Free(self.tracks)
        PyMem_Free(self.seen)

    def observe(self, fleet, sensed, long long step):
        """Start a step, unless that has been done."""
        if step == self.now.step:
            return
        cdef Context* now = &self.now
        cdef Lineup cars = Lineup(fleet, now.ring_length)
        cdef Lineup seen = cars if sensed is fleet else Lineup(sensed, now.ring_length)
        cdef Track* track
        cdef int row
        self.lineup = seen
        self.match(cars.ids)
        self.set_bodies(cars)

        now.step, now.oldest_stamp = step, LLONG_MAX
        now.stamp += 1
        for row in range(self.count):
            track = self.tracks[row]
            self.seen[row] = track.seen
            track.x, track.y, track.vx, track.vy = cars.x[row], cars.y[row], cars.vx[row], cars.vy[row]
            track.previous_ax, track.previous_ay = cars.ax[row], cars.ay[row]
            catch_up(track, now)
            if track.planned and track.age < now.period:
                now.oldest_stamp = min(now.oldest_stamp, track.history[0].stamp)
        for row in range(self.count):
            show(self.tracks[row], now)
        if not self.channel.perfect:
            for row in range(self.count):
                track = self.tracks[row].seen
                sense(track, seen.x[row], seen.y[row], seen.vx[row], seen.vy[row], &self.channel, now.stride)
                receive(self.tracks[row], &self.channel, now)
                show(track, now)

    def announce(self, int row, double ax, double ay, bint stopping):
        """Publish a command in place of its plan. No acceleration follows, unless it is stopping."""
        cdef Track* track = self.tracks[row]
        cdef int k
        if track.planned:
            memcpy(track.advice, track.controls, 2 * self.now.K * sizeof(double))
            track.advised_at = track.history[0].step
        for k in range(self.now.K):
            track.controls[2 * k], track.controls[2 * k + 1] = ax if stopping else 0, 0
        track.controls[0], track.controls[1] = ax, ay
        self.now.stamp += 1
        publish(track, &self.now, False)
        show(track, &self.now)
        send(track, &self.channel, &self.now)

    def accelerations(self, long long vehicle, int row, long long step, bint received=False):
        """K rows (ax, ay) of the vehicle's plan from the step on, or None if it has published none.

        Its row here may be later than the one given, by the vehicles that have left since `observe`.
        """
        while row < self.count and self.tracks[row].id != vehicle:
            row += 1
        if row >= self.count or not self.tracks[row].has_agent:
            return None
        cdef const Track* track = self.tracks[row]
        cdef const double* controls = track.controls
        cdef long long start = track.history[0].step
        if received and not self.channel.perfect:
            controls = last_heard(track, &self.channel, &self.now)
            start, controls = <long long>controls[SENT_AT], controls + <int>CONTROLS
            if start < 0:
                return None
        rest = np.asarray(<const double[:self.now.K, :2]>controls)[step - start:]
        return np.concatenate([rest, np.zeros((self.now.K - len(rest), 2))])

    cdef int match(self, const long long[:] ids) except -1:
        """Give each row its track. Vehicles keep their order in the fleet, and new ones come last."""
        cdef int old, row = 0, count = ids.shape[0]
        if count > self.capacity:
            self.tracks = <Track**>grown(self.tracks, 2 * count * sizeof(Track*))
            self.seen = <Track**>grown(self.seen, 2 * count * sizeof(Track*))
            self.capacity = 2 * count
        for old in range(self.count):
            if row < count and self.tracks[old].id == ids[row]:
                self.tracks[row] = self.tracks[old]
                row += 1
            else:
                free_track(self.tracks[old])
        self.count = row
        for row in range(self.count, count):
            self.tracks[row] = self.new_track(ids[row])
            self.count += 1
            if not self.channel.perfect:
                self.with_mail(self.tracks[row])
        return 0

    cdef void set_bodies(self, Lineup cars) noexcept:
        """Of new vehicles and of those whose class has changed. In doubt the others take it for longer."""
        cdef double doubt = self.channel.position_error + self.channel.speed_error * self.now.T
        cdef Track* t
        for row in range(self.count):
            t = self.tracks[row]
            if t.kind != cars.kind[row]:
                t.kind = cars.kind[row]
                t.length = t.seen.length = cars.length[row]
                t.width = t.seen.width = cars.width[row]
                t.reaction = t.seen.reaction = cars.reaction[row]
                t.has_agent = t.planned = False
                t.obstacle.length, t.obstacle.width = t.length, t.width
                t.seen.obstacle.length, t.seen.obstacle.width = t.length + doubt, t.width + self.widening

    cdef Track* new_track(self, long long vehicle) except NULL:
        """One block holds the track, its controls and advice, and the rows of its plans."""
        cdef int i, K = self.now.K, floats = STATE_ROWS * self.now.stride
        cdef size_t head = sizeof(Track) + 4 * K * sizeof(double)
        cdef Track* track = <Track*>grown(NULL, head + self.now.depth * floats * sizeof(float))
        memset(track, 0, head)
        track.id, track.kind, track.target_speed, track.obstacle.stride = vehicle, -1, NAN, self.now.stride
        track.seen, track.controls = track, <double*>(track + 1)
        track.advice = track.controls + 2 * K
        for i in range(self.now.depth):
            track.history[i].rows = <float*>(track.advice + 2 * K) + i * floats
        return track

    cdef Track* with_mail(self, Track* track) except NULL:
        """Give it a second track, for what the others know."""
        cdef int i, size = message_size(&self.now), messages = self.channel.delay + 2
        track.seen = self.new_track(track.id)
        track.mail = <double*>grown(NULL, messages * size * sizeof(double))
        for i in range(messages * size):
            track.mail[i] = -1 if i % size == SENT_AT else 0
        return track


cdef void free_track(Track* track) noexcept:
    if track.seen != track:
        PyMem_Free(track.seen)
    PyMem_Free(track.mail)
    PyMem_Free(track)
