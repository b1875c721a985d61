"""The rules of guidance by which vehicles make room for one another."""

from libc.math cimport copysign, fabs, sqrt

from controller._mpc.scene cimport Vehicle, as_sensed
from controller._mpc.wishes cimport LEFT, RIGHT, Side, no_wish
from controller._road.lineup cimport AHEAD, Walk, walk_from, walk_on
from controller._road.seam cimport gap_ahead, shortest_gap

# Making way for a vehicle with priority.
cdef double LEAST_GAIN_MPS = 5  # it is taken to gain at least this much
cdef double URGENT_BERTH_M = 0.15  # beside its path
cdef double NO_DRIFT_BACK_M = 1  # within this of its path, nobody drifts towards it

# Getting past a breakdown.
cdef double BREAKDOWN_SIGHT_M = 1000
cdef double BREAKDOWN_BERTH_M = 0.3  # a vehicle moves over until it has this much
cdef double KEPT_BERTH_M = 0.25  # and then keeps this much as an edge
cdef double PULLING_OUT_M = 10  # one that is still in its path stops this far short
cdef double STOPPING_MPS2 = 3
cdef double PASSING_SHARE = 5.0 / 6  # of the middle desired speed; overtaking there would end in a jam
cdef double TIGHT_M = 1  # a side with less than this to spare is tight
cdef double TIME_TO_CROSS_M = 250  # further away, a vehicle can still change to the other side

# Opening a gap for a vehicle that weaves.
cdef double WEAVING_SIGHT_M = 60
cdef double WEAVING_BESIDE_M = 1  # the two are at most this far apart across the road
cdef double GAP_M = 1.5, GAP_S = 0.3  # the gap is the sum of both
cdef double OPENING_S = 3
cdef double MOST_GIVEN_UP_MPS = 3
# At a busy ramp each falls back behind the one before. Without a floor, that would bring all to a stop.
cdef double SLOWEST_SHARE_FOR_RAMP = 0.6


cdef Wish make_way(Scene scene, Py_ssize_t row) noexcept:
    """Leave the path of a vehicle with priority that will soon be here, to the nearer side that has room."""
    cdef const Vehicle* v = &scene.vehicles[row]
    cdef Wish wish = no_wish()
    cdef Vehicle urgent
    cdef double lead, reach, offset, touching
    cdef bint fits_right, fits_left
    if v.urgent:
        return wish
    for urgent_row in scene.urgent_rows:
        urgent = as_sensed(scene, urgent_row)
        lead = shortest_gap(v.x - urgent.x, scene.sensed.ring_length)
        reach = scene.settings.make_way_time * max(urgent.desired_speed - v.vx, LEAST_GAIN_MPS)
        if not -v.length < lead < reach:
            continue
        offset, touching = v.y - urgent.y, (v.width + urgent.width) / 2
        if 0 < offset < touching + NO_DRIFT_BACK_M:
            wish.least_drift = 0
        if 0 < -offset < touching + NO_DRIFT_BACK_M:
            wish.most_drift = 0
        fits_right = urgent.y - touching - v.width / 2 >= v.right
        fits_left = urgent.y + touching + v.width / 2 <= v.left
        if fabs(offset) < touching + URGENT_BERTH_M and (fits_left or fits_right):
            wish.side = LEFT if fits_left and (offset > 0 or not fits_right) else RIGHT
            break
    return wish


cdef Wish get_past_breakdowns(Scene scene, Py_ssize_t row) noexcept:
    """Move out of a broken-down vehicle's path and stay out. Until then be able to stop behind it."""
    cdef const Vehicle* v = &scene.vehicles[row]
    cdef Wish wish = no_wish()
    cdef Vehicle broken
    cdef Side side
    cdef double rests_at, room, clearance, edge
    for broken_row in scene.broken_down_rows:
        broken = as_sensed(scene, broken_row)
        rests_at = gap_ahead(broken.x - v.x, v.length, scene.sensed.ring_length)
        rests_at += broken.vx**2 / (2 * scene.settings.fallback_braking)
        room = rests_at - (v.length + broken.length) / 2 - PULLING_OUT_M
        if room > BREAKDOWN_SIGHT_M:
            continue
        side = passing_side(v, &broken, room)
        clearance = side * (v.y - broken.y) - (v.width + broken.width) / 2
        edge = broken.y + side * (broken.width / 2 + min(clearance, KEPT_BERTH_M))
        if not v.urgent:
            wish.most_speed = min(wish.most_speed, PASSING_SHARE * scene.settings.middle_speed)
        if clearance < BREAKDOWN_BERTH_M:
            wish.side = side
        if clearance < 0:
            wish.most_speed = min(wish.most_speed, sqrt(2 * STOPPING_MPS2 * max(room, 0.0)))
        elif side == LEFT and edge + v.width <= min(v.left, wish.leftmost):
            wish.rightmost = max(wish.rightmost, edge)
        elif side == RIGHT and edge - v.width >= max(v.right, wish.rightmost):
            wish.leftmost = min(wish.leftmost, edge)
    return wish


cdef Side passing_side(const Vehicle* v, const Vehicle* broken, double room) noexcept:
    """The side that it is on, unless that is tight and the narrower, and it can still change."""
    cdef double right = broken.y - broken.width / 2 - v.right, left = v.left - broken.y - broken.width / 2
    cdef bint is_left = copysign(1, v.y - broken.y) > 0
    cdef bint is_tight = (left if is_left else right) < min(v.width + TIGHT_M, max(left, right))
    cdef bint in_path = fabs(v.y - broken.y) < (v.width + broken.width) / 2
    if is_tight and (room > TIME_TO_CROSS_M or in_path):
        return RIGHT if is_left else LEFT
    return LEFT if is_left else RIGHT


cdef Wish open_gaps(Scene scene, Py_ssize_t row) noexcept:
    """Where one of two vehicles is about to weave into the other's path, the one behind falls back.

    Where plans keep margins, that also goes for one that comes from an on-ramp.
    """
    cdef const Vehicle* v = &scene.vehicles[row]
    cdef Wish wish = no_wish()
    if v.urgent or v.wedged or not scene.settings.weaving:
        return wish
    cdef Walk walk = walk_from(scene.sensed, row, AHEAD)
    cdef const Vehicle* ahead
    cdef double dx, dy, lacking, speed, slowest
    cdef bint paths_meet
    while walk_on(scene.sensed, &walk):
        ahead = &scene.vehicles[walk.row]
        dx = scene.sensed.x[walk.row] - scene.sensed.x[row] + walk.shift
        dy = scene.sensed.y[walk.row] - v.y
        if dx > WEAVING_SIGHT_M:
            break
        paths_meet = v.moving_over if dy < 0 else ahead.moving_over  # Exits lie on the right.
        slowest = 0
        if scene.settings.keeps_margins and not paths_meet and is_leaving_a_ramp(v if dy > 0 else ahead):
            paths_meet, slowest = True, SLOWEST_SHARE_FOR_RAMP * v.desired_speed
        if paths_meet and fabs(dy) <= (v.width + ahead.width) / 2 + WEAVING_BESIDE_M:
            lacking = GAP_M + GAP_S * v.vx - (dx - (v.length + ahead.length) / 2)
            speed = scene.sensed.vx[walk.row] - min(lacking / OPENING_S, MOST_GIVEN_UP_MPS)
            wish.most_speed = min(wish.most_speed, max(speed, slowest))
    return wish


cdef inline bint is_leaving_a_ramp(const Vehicle* v) noexcept:
    """For the main road, whose nominal right edge is at y = 0."""
    return v.y - v.width / 2 < 0 < v.move_to_fit and not v.leaving
