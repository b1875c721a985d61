# The paper's interaction zone: the vehicles within a length ahead and behind.

from libc.math cimport INFINITY, fabs

from controller._mpc.track cimport Track
from fda_ext._obstacles cimport Neighbour

# All vehicles, sorted by x. The positions and speeds stand apart, so that a walk reads little memory.
cdef struct Lineup:
    Track** tracks
    const double* x
    const double* vx
    int count
    double ring_length

cdef struct Zone:
    Track** tracks  # those ahead, then those behind, each nearest first
    Neighbour* obstacles  # the same, as the solver reads them
    int count
    double density_ahead, speed_ahead  # D_d in veh/km, and D_v


cdef inline void look(
    const Lineup* lineup, int rank, double origin, double ahead, double behind, Zone* zone
) noexcept nogil:
    """From the ego's true x, which is near its place in the lineup."""
    cdef double reach = min(ahead, lineup.ring_length / 2)
    zone.count = 0
    cdef double speeds = gather(lineup, rank, origin, 1, reach, zone)
    zone.density_ahead = 1000 * zone.count / reach
    zone.speed_ahead = speeds / zone.count if zone.count else 0
    gather(lineup, rank, origin, -1, min(behind, reach), zone)


cdef inline double gather(
    const Lineup* lineup, int rank, double origin, int way, double reach, Zone* zone
) noexcept nogil:
    """Walk one way from the ego, adding to the zone. Returns the sum of the added speeds."""
    cdef double gap, speeds = 0
    cdef int found = zone.count
    while found < lineup.count - 1:
        rank += way
        if not 0 <= rank < lineup.count:
            rank -= way * lineup.count
            origin -= way * lineup.ring_length
        gap = lineup.x[rank] - origin
        if fabs(gap) > reach or fabs(gap) == INFINITY:
            break
        zone.tracks[found] = lineup.tracks[rank]
        zone.obstacles[found] = Neighbour(&lineup.tracks[rank].obstacle, gap, False, False)
        speeds += lineup.vx[rank]
        found += 1
    zone.count = found
    return speeds
