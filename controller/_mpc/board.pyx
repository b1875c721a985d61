"""The board on which vehicles publish their plans."""

from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Free
from libc.limits cimport LLONG_MAX
from libc.math cimport NAN, ceil
from libc.string cimport memcpy, memset

from controller._mpc.crew cimport share_out
from controller._mpc.messages cimport CONTROLS, SENT_AT, last_heard, message_size, receive, send, sense
from controller._mpc.track cimport MAX_HISTORY, PLACE_ROWS, catch_up, publish, show
from controller._road.lineup cimport lineup_of
from fda_ext._kernel cimport STATE_ROWS
from fda_ext._memory cimport grown
from fda_ext._obstacles cimport padded

from pickle import PickleBuffer

import numpy as np

from controller._mpc.kept_room import widening_m
from controller._scenario.streams import Stream

# Fewer would take less time than starting a thread.
cdef int ROWS_PER_JOB = 512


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
        self.widening, self.scenario = widening_m(scenario), scenario
        self.track_size = sizeof(Track) + 4 * now.K * sizeof(double)
        self.track_size += (STATE_ROWS + (now.depth - 1) * PLACE_ROWS) * now.stride * sizeof(float)
        if not self.channel.perfect:
            self.mail_size = (self.channel.delay + 2) * message_size(now) * sizeof(double)

    def __dealloc__(self):
        for row in range(self.count):
            free_track(self.tracks[row])
        PyMem_Free(self.tracks)
        PyMem_Free(self.seen)

    def __reduce__(self):
        """For a snapshot: each track's memory as it is, in a buffer that pickle need not copy."""
        cdef size_t size = self.saved_size()
        cdef bytes memory = PyBytes_FromStringAndSize(NULL, self.count * size)
        cdef char* place
        cdef const Track* track
        cdef int row
        for row in range(self.count):
            track, place = self.tracks[row], <char*>memory + row * size
            memcpy(place, track, self.track_size)
            if self.mail_size:
                memcpy(place + self.track_size, track.seen, self.track_size)
                memcpy(place + 2 * self.track_size, track.mail, self.mail_size)
        ids = np.array([self.tracks[row].id for row in range(self.count)], np.int64)
        return Board, (self.scenario,), (self.now.step, self.now.stamp, ids, PickleBuffer(memory))

    def __setstate__(self, state):
        cdef size_t size = self.saved_size()
        cdef bytes memory
        cdef const char* place
        cdef int row
        self.now.step, self.now.stamp, ids, memory = state
        if <size_t>len(memory) != len(ids) * size:
            raise ValueError("its plans were saved by another build")
        self.match(ids)
        for row in range(self.count):
            place = <const char*>memory + row * size
            self.fill(self.tracks[row], place)
            if self.mail_size:
                self.fill(self.tracks[row].seen, place + self.track_size)
                memcpy(self.tracks[row].mail, place + 2 * self.track_size, self.mail_size)

    def observe(self, fleet, sensed, long long step, int threads=1):
        """Start a step, unless that has been done."""
        if step == self.now.step:
            return
        cdef Context* now = &self.now
        cdef Lineup cars = lineup_of(fleet, now.ring_length)
        cdef Track* track
        cdef int row
        self.lineup = lineup_of(sensed, now.ring_length)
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
        share_out(show_rows, <void*>self, (self.count + ROWS_PER_JOB - 1) // ROWS_PER_JOB, threads, None)

    cdef void show_row(self, int row) noexcept nogil:
        """Bring up to date what the others know of it."""
        cdef Track* track = self.tracks[row]
        show(track, &self.now)
        if not self.channel.perfect:
            sense(
                track.seen, self.lineup.x[row], self.lineup.y[row], self.lineup.vx[row], self.lineup.vy[row],
                &self.channel, self.now.stride)
            receive(track, &self.channel, &self.now)
            show(track.seen, &self.now)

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

    cdef size_t saved_size(self) noexcept:
        return 2 * self.track_size + self.mail_size if self.mail_size else self.track_size

    cdef void fill(self, Track* track, const char* saved) noexcept:
        """From a copy of another track's memory, whose pointers into itself must move with it."""
        cdef Track* seen = track.seen
        cdef double* mail = track.mail
        cdef int i
        memcpy(track, saved, self.track_size)
        cdef Py_ssize_t moved = <char*>(track + 1) - <char*>track.controls
        track.seen, track.mail, track.controls = seen, mail, <double*>(track + 1)
        track.advice = <double*>(<char*>track.advice + moved)
        for i in range(self.now.depth):
            track.history[i].rows = <float*>(<char*>track.history[i].rows + moved)
        track.obstacle.rows = track.history[0].rows + track.age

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
        cdef int row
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
        cdef int i, K = self.now.K, stride = self.now.stride
        cdef Track* track = <Track*>grown(NULL, self.track_size)
        memset(track, 0, self.track_size)
        track.id, track.kind, track.target_speed, track.obstacle.stride = vehicle, -1, NAN, stride
        track.seen, track.controls = track, <double*>(track + 1)
        track.advice = track.controls + 2 * K
        track.history[0].rows = <float*>(track.advice + 2 * K)
        for i in range(1, self.now.depth):
            track.history[i].rows = track.history[0].rows + (STATE_ROWS + (i - 1) * PLACE_ROWS) * stride
        return track

    cdef Track* with_mail(self, Track* track) except NULL:
        """Give it a second track, for what the others know."""
        cdef int i, size = message_size(&self.now)
        track.seen = self.new_track(track.id)
        track.mail = <double*>grown(NULL, self.mail_size)
        for i in range(self.mail_size // sizeof(double)):
            track.mail[i] = -1 if i % size == SENT_AT else 0
        return track


cdef void show_rows(void* board, int worker, int job) noexcept nogil:
    cdef int row
    for row in range(job * ROWS_PER_JOB, min((job + 1) * ROWS_PER_JOB, (<Board>board).count)):
        (<Board>board).show_row(row)


cdef void free_track(Track* track) noexcept:
    if track.seen != track:
        PyMem_Free(track.seen)
    PyMem_Free(track.mail)
    PyMem_Free(track)
