from libc.math cimport INFINITY

cdef enum Way:
    BEHIND = -1
    AHEAD = 1

cdef class Lineup:
    # The fleet's columns, by row.
    cdef const double[:] x, y, vx, vy, ax, ay, length, width, desired_speed, reaction, exit
    cdef const long long[:] ids, kind, destination
    cdef const Py_ssize_t[::1] order  # the rows, from the rearmost to the foremost
    cdef Py_ssize_t[::1] ranks  # each row's place in that order
    cdef Py_ssize_t count
    cdef double ring_length, longest

cpdef Lineup lineup_of(fleet, double ring_length)

# Goes from one vehicle to those ahead of it or behind it, nearest first.
cdef struct Walk:
    Py_ssize_t row, rank  # of the vehicle that it has come to
    double shift  # added to that vehicle's x, this makes up for the seams on the way
    Py_ssize_t first_rank
    Way way
    bint many_laps  # whether it goes on round a ring, and meets the same vehicles again


cdef inline Walk walk_from(Lineup lineup, Py_ssize_t row, Way way, bint many_laps=False) noexcept nogil:
    cdef Py_ssize_t rank = lineup.ranks[row]
    return Walk(row=row, rank=rank, shift=0, first_rank=rank, way=way, many_laps=many_laps)


cdef inline bint walk_on(Lineup lineup, Walk* walk) noexcept nogil:
    """Go to the next vehicle, and say whether there is one. It is never the one that the walk began at."""
    while True:
        walk.rank += walk.way
        if not 0 <= walk.rank < lineup.count:
            if lineup.ring_length == INFINITY:
                return False
            walk.rank -= walk.way * lineup.count
            walk.shift += walk.way * lineup.ring_length
        if walk.rank != walk.first_rank:
            walk.row = lineup.order[walk.rank]
            return True
        if not walk.many_laps or lineup.count == 1:
            return False
