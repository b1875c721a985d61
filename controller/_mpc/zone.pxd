# The paper's interaction zone: the vehicles within a length ahead and behind.

from libc.math cimport fabs

from controller._mpc.board cimport Board
from controller._mpc.track cimport Track
from controller._road.lineup cimport AHEAD, BEHIND, Lineup, Walk, Way, walk_from, walk_on
from controller._road.seam cimport on_lap_of
from fda_ext._obstacles cimport Neighbour

cdef struct Zone:
    Track** tracks  # those ahead, then those behind, each nearest first
    Neighbour* obstacles  # the same, as the solver reads them
    int count
    double density_ahead, speed_ahead  # D_d in veh/km, and D_v


cdef inline void look(Board board, Py_ssize_t row, double ahead, double behind, Zone* zone) noexcept nogil:
    """Fill the zone with what this vehicle sees, from where it truly is."""
    cdef double origin = on_lap_of(board.lineup.x[row], board.tracks[row].x, board.lineup.ring_length)
    cdef double reach = min(ahead, board.lineup.ring_length / 2)
    zone.count = 0
    cdef double speeds = gather(board.lineup, board.seen, row, origin, AHEAD, reach, zone)
    zone.density_ahead = 1000 * zone.count / reach
    zone.speed_ahead = speeds / zone.count if zone.count else 0
    gather(board.lineup, board.seen, row, origin, BEHIND, min(behind, reach), zone)


cdef inline double gather(
    Lineup lineup, Track** seen, Py_ssize_t row, double origin, Way way, double reach, Zone* zone
) noexcept nogil:
    """Walk one way from the ego, adding to the zone. Returns the sum of the added speeds."""
    cdef Walk walk = walk_from(lineup, row, way)
    cdef double gap, speeds = 0
    cdef int found = zone.count
    while found < lineup.count - 1 and walk_on(lineup, &walk):
        gap = lineup.x[walk.row] - (origin - walk.shift)
        if fabs(gap) > reach:
            break
        zone.tracks[found] = seen[walk.row]
        zone.obstacles[found] = Neighbour(
            obstacle=&seen[walk.row].obstacle, gap=gap, included=False, bounded=False)
        speeds += lineup.vx[walk.row]
        found += 1
    zone.count = found
    return speeds
