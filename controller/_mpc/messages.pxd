# Plans on their way to the others, where they can be late or lost.

from libc.string cimport memcpy

from controller._mpc.track cimport Context, Track, publish, show
from fda_ext._kernel cimport ROW_VX, ROW_VY, ROW_Y

cdef struct Channel:
    bint perfect  # then there are no messages: all read a vehicle's own track
    int delay  # in steps
    double loss
    unsigned long long key  # decides which messages are lost
    double position_error, speed_error  # the most by which a reading is wrong

# A track's mail is a message for each step of the delay and this one, then the last to have arrived.
cdef enum:
    SENT_AT, SENT_VY, CONTROLS


cdef inline int message_size(const Context* now) noexcept nogil:
    return CONTROLS + 2 * now.K


cdef inline double* last_heard(const Track* track, const Channel* channel, const Context* now) noexcept nogil:
    return track.mail + (channel.delay + 1) * message_size(now)


cdef inline bint is_lost(const Channel* channel, long long vehicle, long long step) noexcept nogil:
    """A hash (SplitMix64's), so that one message's fate depends on no other."""
    cdef unsigned long long z = (<unsigned long long>vehicle << 32) + step
    z = channel.key + 0x9E3779B97F4A7C15ULL * z
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return ((z ^ (z >> 31)) >> 11) / 9007199254740992.0 < channel.loss


cdef inline void send(Track* track, const Channel* channel, const Context* now) noexcept nogil:
    """The plan that has just been published."""
    if channel.perfect or is_lost(channel, track.id, now.step):
        return
    cdef double* message = track.mail + now.step % (channel.delay + 1) * message_size(now)
    message[SENT_AT], message[SENT_VY] = now.step, track.vy
    memcpy(message + CONTROLS, track.controls, 2 * now.K * sizeof(double))
    if channel.delay == 0:
        receive(track, channel, now)
        show(track.seen, now)


cdef inline double estimate(double expected, double reading, double error) noexcept nogil:
    """A fifth of the way to the reading, and never further from it than it can be wrong."""
    return reading + min(max(0.8 * (expected - reading), -error), error)


cdef inline void sense(
    Track* seen, double x, double y, double vx, double vy, const Channel* channel, int stride
) noexcept nogil:
    """Blend a step's readings with what was expected. Planning on raw ones would shake the traffic."""
    cdef const float* next = seen.history[0].rows + 1
    seen.x, seen.y, seen.vx, seen.vy = x, y, vx, vy
    if seen.kept:
        seen.y = estimate(next[ROW_Y * stride], y, channel.position_error)
        seen.vx = estimate(next[ROW_VX * stride], vx, channel.speed_error)
        seen.vy = estimate(next[ROW_VY * stride], vy, channel.speed_error)


cdef inline void receive(Track* track, const Channel* channel, const Context* now) noexcept nogil:
    """Take in what is due, and expect the rest of the last plan heard, from the sensed state.

    A lateral speed that the plan does not explain is expected to fade within about a second.
    """
    cdef double* due = track.mail + (now.step + 1) % (channel.delay + 1) * message_size(now)
    cdef double* heard = last_heard(track, channel, now)
    cdef Track* seen = track.seen
    if due[SENT_AT] == now.step - channel.delay >= 0:
        memcpy(heard, due, message_size(now) * sizeof(double))
    cdef int k, age = now.K
    if heard[SENT_AT] >= 0:
        age = <int>min(now.step - heard[SENT_AT], now.K)
    cdef double unexplained = seen.vy - heard[SENT_VY], fading = min(1.0, 1 / now.T)
    for k in range(age):
        unexplained -= now.T * heard[CONTROLS + 2 * k + 1]
    for k in range(2 * now.K):
        seen.controls[k] = heard[CONTROLS + 2 * age + k] if 2 * age + k < 2 * now.K else 0
    for k in range(now.K):
        seen.controls[2 * k + 1] -= fading * unexplained
        unexplained -= now.T * fading * unexplained
    publish(seen, now, False)
