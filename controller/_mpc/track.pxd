# What is known of one vehicle: its state, and the plans that it has published.

from libc.math cimport fabs, fabsf
from libc.string cimport memcpy

from controller._road.seam cimport shortest_gap
from fda_ext._kernel cimport ROW_VX, ROW_VY, ROW_X, ROW_Y
from fda_ext._obstacles cimport Obstacle, envelope_of, predict

cdef enum:
    MAX_HISTORY = 18
    PLACE_ROWS = 2  # Those of x and y come first.

# What all vehicles share: the settings of publishing, and the present.
cdef struct Context:
    int K, period  # the horizon, and the most steps for which one plan is applied
    int stride, depth  # the length of a plan's rows, and how many plans a track has room for
    double T, ring_length
    float deviation_x, deviation_y
    int deviation_steps
    bint watch_zone  # else only obstacles that are near enough to cost anything raise events
    long long step
    long long stamp  # counts publications, and so orders them within a step
    long long oldest_stamp  # of the plans that may still be applied

# Stored once, extended at zero acceleration, and read in place as time goes on.
cdef struct Publication:
    long long stamp, step
    double x  # where its row of x counts from
    float* rows  # Once a later plan has been published, only those of x and y are kept,
    float last_vx, last_vy  # and the speeds past the horizon.
    bint outdated  # whether the vehicle's latest plan deviates from this one

cdef struct Goal:
    double vx, vy, lateral_emphasis
    bint urgent  # then it does not adapt to dense traffic

cdef struct Track:
    long long id
    long long kind
    double x, y, vx, vy, previous_ax, previous_ay, length, width
    double reaction  # a human's reaction time; else 0
    Obstacle obstacle  # the latest plan from the present step on, as the solver reads it
    Publication history[MAX_HISTORY]  # newest first: those that some vehicle may have assumed
    int kept
    double* controls  # the latest plan's K pairs (ax, ay)
    int age  # of the latest plan, in steps
    bint planned  # whether that is a solution, and not a mere prediction
    Track* seen  # what the others know of it: itself, unless there is noise, delay or loss
    double* mail
    # What the vehicle's agent remembers, if it has one.
    bint has_agent
    Goal goal
    double target_speed, zone_length, zone_at_plan
    double* advice  # while it is overruled: the K pairs that it would have published
    long long advised_at


cdef inline void catch_up(Track* track, const Context* now) noexcept nogil:
    """After a step. If the plan did not lead to the new state, publish its rest from there."""
    cdef const float* rows = track.history[0].rows
    cdef int i
    track.age = <int>min(now.step - track.history[0].step, now.K) if track.kept else 0
    if (
        track.kept
        and track.age <= now.period
        and fabs(rows[ROW_VX * now.stride + track.age] - track.vx) <= 1e-4
        and fabs(rows[ROW_VY * now.stride + track.age] - track.vy) <= 1e-4
    ):
        return
    for i in range(2 * now.K):
        track.controls[i] = track.controls[i + 2 * track.age] if i + 2 * track.age < 2 * now.K else 0
    publish(track, now, False)


cdef inline void publish(Track* track, const Context* now, bint planned) noexcept nogil:
    """Make `controls`, applied from the present state, the latest plan."""
    cdef int i, last = min(track.kept, now.depth - 1)
    cdef float* rows = track.history[0].rows
    cdef float* spare = track.history[last].rows
    for i in range(last, 0, -1):
        track.history[i] = track.history[i - 1]
    if last:
        track.history[1].rows = <float*>memcpy(spare, rows, PLACE_ROWS * now.stride * sizeof(float))
    predict(rows, now.stride, track.y, track.vx, track.vy, track.controls, now.K, now.T)
    track.history[0] = Publication(
        stamp=now.stamp, step=now.step, x=track.x, rows=rows, outdated=False,
        last_vx=rows[ROW_VX * now.stride + now.K], last_vy=rows[ROW_VY * now.stride + now.K])
    track.kept, track.age, track.planned = last + 1, 0, planned


cdef inline void show(Track* track, const Context* now) noexcept nogil:
    """Bring up to date what others see: the latest plan, and which earlier ones it has outdated."""
    cdef int i
    track.obstacle.rows = track.history[0].rows + track.age
    track.obstacle.envelope = envelope_of(track.obstacle.rows, now.stride, now.K)
    for i in range(1, track.kept):
        if track.history[i - 1].stamp < now.oldest_stamp:
            track.kept = i
            break
        track.history[i].outdated = deviates(track, &track.history[i], now)


cdef inline bint deviates(const Track* track, const Publication* earlier, const Context* now) noexcept nogil:
    """Whether the latest plan differs from an earlier one by more than the limits, in the steps ahead."""
    cdef int k, last = min(now.deviation_steps, now.K), stride = now.stride
    cdef const float* old = earlier.rows + (now.step - earlier.step)
    cdef const float* new = track.obstacle.rows
    cdef float shift = shortest_gap(track.x - earlier.x - old[0], now.ring_length) + old[0] - new[0]
    cdef float dx = 0, dy = 0, coasting = (now.deviation_steps - last) * now.T
    cdef int beyond = 0
    for k in range(last + 1):
        dx = new[ROW_X * stride + k] + shift - old[ROW_X * stride + k]
        dy = new[ROW_Y * stride + k] - old[ROW_Y * stride + k]
        beyond |= (fabsf(dx) > now.deviation_x) | (fabsf(dy) > now.deviation_y)
    # Past the horizon both plans keep their speeds.
    dx += coasting * (new[ROW_VX * stride + last] - earlier.last_vx)
    dy += coasting * (new[ROW_VY * stride + last] - earlier.last_vy)
    return beyond or fabsf(dx) > now.deviation_x or fabsf(dy) > now.deviation_y


cdef inline const Publication* known_at(const Track* track, long long stamp) noexcept nogil:
    """The latest plan published before the stamp, or NULL if there is none on record."""
    cdef int i
    for i in range(track.kept):
        if track.history[i].stamp < stamp:
            return &track.history[i]
    return NULL
