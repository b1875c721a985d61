# Bounds that keep a plan within what the shield will demand, and a little more.
# A neighbour in the vehicle's path is followed. Any other is kept beside, unless one could follow the other.

from libc.math cimport INFINITY, fabs

from controller._mpc.following cimport Braking, Pair, could_follow, highest_acceleration
from controller._mpc.track cimport Track
from controller._mpc.zone cimport Zone
from fda_ext._kernel cimport ROW_VX
from fda_ext._model cimport X, Y
from fda_ext._obstacles cimport Obstacle
from fda_ext._solver cimport Smoothness, Solver

# kept_room.py works them out.
cdef struct Margins:
    double gap, time_gap, side_gap
    Braking braking
    Smoothness along, across

# The road ahead of one vehicle: its edges, and how far it can drive straight on.
cdef struct Roadway:
    double right, left, free

# What the neighbours leave it.
cdef struct Room:
    double right, left  # edges for its body
    double acceleration  # the highest
    const Obstacle* leader  # who sets that, or NULL


cdef inline void keep_margins(
    Solver solver, const Margins* margins, const Track* ego, const Zone* zone, Roadway road
) noexcept nogil:
    """Add the bounds to the problem that has been posed."""
    # The neighbours' edges hold only so long. Over the whole horizon, they would stretch a move into a
    # gap that is opening over all that time.
    cdef double beside_s = 1.0, far_m = 8.0
    cdef Room room = on_road(room_among(margins, ego, zone, solver.problem.T), ego, road)
    if is_leaving(solver, ego, road):  # For the same reason, the far edge of an off-ramp holds no longer.
        solver.keep_between(road.right - far_m, road.left, solver.problem.K)
    solver.keep_between(room.right, room.left, max(<int>(beside_s / solver.problem.T), 1))
    if room.leader:
        solver.hold_back(room.leader, room.acceleration)
    if road.free < INFINITY:
        stop_within(solver, margins, ego, road.free)
    solver.smooth_first_step(X, ego.previous_ax, margins.along)
    solver.smooth_first_step(Y, ego.previous_ay, margins.across)


cdef inline bint is_leaving(Solver solver, const Track* ego, Roadway road) noexcept nogil:
    """Whether it is making for a ramp that has opened beside it, and is not well on it yet."""
    cdef double well_m = 0.1
    return solver.ego.desired_vy < 0 and road.right < 0 and ego.y + ego.width / 2 > -well_m


cdef inline void stop_within(
    Solver solver, const Margins* margins, const Track* ego, double free_road
) noexcept nogil:
    """Only once that matters. Else one that is about to merge would tell the others that it will stop."""
    cdef double short_m = 2.0, time_gap_s = 0.5, matters_mps2 = 0.5
    cdef Pair pair = Pair(
        gap=free_road - short_m, time_gap=time_gap_s, follower_vx=ego.vx, leader_vx=0, leader_ax=0)
    cdef double highest = highest_acceleration(pair, margins.braking)
    if highest < matters_mps2:
        solver.hold_back(NULL, highest)


cdef inline Room room_among(
    const Margins* margins, const Track* ego, const Zone* zone, double T
) noexcept nogil:
    cdef Room room = Room(right=-INFINITY, left=INFINITY, acceleration=INFINITY, leader=NULL)
    cdef const Track* other
    cdef Pair pair
    cdef double gap, side_gap, highest, edge
    cdef bint is_ahead
    cdef int i
    for i in range(zone.count):
        other, is_ahead = zone.tracks[i], zone.obstacles[i].gap > 0
        gap = fabs(zone.obstacles[i].gap) - (ego.length + other.length) / 2
        side_gap = fabs(other.y - ego.y) - (ego.width + other.width) / 2
        pair = pair_of(margins, ego, other, gap, T) if is_ahead else pair_of(margins, other, ego, gap, T)
        if side_gap < min(gap, 0.0):
            if is_ahead:
                highest = highest_acceleration(pair, margins.braking)
                if highest < room.acceleration:
                    room.acceleration, room.leader = highest, &other.obstacle
        elif other.y > ego.y:
            edge = ego.y + ego.width / 2 + own_share(side_gap - margins.side_gap, -other.vy)
            if edge < room.left and not could_follow(pair, margins.braking):
                room.left = edge
        else:
            edge = ego.y - ego.width / 2 - own_share(side_gap - margins.side_gap, other.vy)
            if edge > room.right and not could_follow(pair, margins.braking):
                room.right = edge
    return room


cdef inline Pair pair_of(
    const Margins* margins, const Track* follower, const Track* leader, double gap, double T
) noexcept nogil:
    """The shield keeps a human's whole reaction time clear."""
    return Pair(
        gap=gap - margins.gap, time_gap=follower.reaction + T if follower.reaction else margins.time_gap,
        follower_vx=follower.vx, leader_vx=leader.vx, leader_ax=planned_acceleration(leader, T))


cdef inline double own_share(double spare, double approach_mps) noexcept nogil:
    """How much of the spare width between two the one may take, while the other comes nearer so fast.

    Where none is spare the answer is negative, and it moves away. That is limited, so that it does so gently.
    """
    cdef double share = 0.7, foreseen_s = 1.0, most_lacking_m = 0.3
    return max(share * (spare - foreseen_s * max(approach_mps, 0.0)), -most_lacking_m)


cdef inline double planned_acceleration(const Track* track, double T) noexcept nogil:
    cdef const float* vx = track.obstacle.rows + ROW_VX * track.obstacle.stride
    return (vx[1] - vx[0]) / T


cdef inline Room on_road(Room room, const Track* ego, Roadway road) noexcept nogil:
    """Settle what the neighbours and the road's edges ask, so that the body fits between the results."""
    cdef double width = ego.width
    # An edge that it is beyond draws it in only as far as the neighbours allow.
    cdef double right = min(road.right, max(ego.y - width / 2, room.left - width))
    cdef double left = max(road.left, min(ego.y + width / 2, room.right + width))
    # No neighbour pushes it over an edge.
    room.right = max(min(room.right, left - width), right)
    room.left = min(max(room.left, right + width), left)
    # Squeezed from both sides, it keeps to the middle.
    cdef double lacking = max(width - (room.left - room.right), 0.0)
    room.right, room.left = room.right - lacking / 2, room.left + lacking / 2
    return room
