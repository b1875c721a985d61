"""The sums over a step's vehicles that the summary, the trips and the cells are made from."""

from libc.math cimport INFINITY

from controller._results.distribution cimport Distribution
from controller._road.lineup cimport Lineup
from controller._road.seam cimport on_first_lap

from controller._safety.closeness import gaps_ahead

# A time gap means little at a crawl, or with nobody near.
cdef double MOVING_MPS = 0.5
cdef double FOLLOWING_M = 200


cdef class Motion:
    """Speeds, time gaps and comfort. The lists have an item for each of so many classes."""

    cdef readonly double speed_sum, ax_squares, slowest
    cdef readonly Distribution time_gaps, ax, ay, jerk_x, jerk_y
    cdef readonly list speed_sums_by_class, steps_by_class, time_gaps_by_class

    def __init__(self, int classes):
        self.slowest = INFINITY
        self.time_gaps, self.ax, self.ay, self.jerk_x, self.jerk_y = [Distribution() for _ in range(5)]
        self.speed_sums_by_class, self.steps_by_class = [0.0] * classes, [0] * classes
        self.time_gaps_by_class = [Distribution() for _ in range(classes)]

    def add(self, Lineup before, Lineup after, double T):
        cdef const double[:] gaps = gaps_ahead(after, FOLLOWING_M)
        cdef bint by_class = len(self.steps_by_class) > 0
        cdef Py_ssize_t row, kind
        cdef double vx
        for row in range(after.count):
            vx, kind = after.vx[row], after.kind[row]
            self.speed_sum, self.slowest = self.speed_sum + vx, min(self.slowest, vx)
            self.ax_squares += after.ax[row] * after.ax[row]
            self.ax.take(after.ax[row])
            self.ay.take(after.ay[row])
            self.jerk_x.take((after.ax[row] - before.ax[row]) / T)
            self.jerk_y.take((after.ay[row] - before.ay[row]) / T)
            if by_class:
                self.speed_sums_by_class[kind] += vx
                self.steps_by_class[kind] += 1
            if vx > MOVING_MPS and gaps[row] < INFINITY:
                self.time_gaps.take(max(gaps[row], 0.0) / vx)
                if by_class:
                    (<Distribution>self.time_gaps_by_class[kind]).take(max(gaps[row], 0.0) / vx)


def add_to_trips(double[:, :] sums, Lineup before, Lineup after, const double[:, :] grams, double T):
    """To the rows of distance, delay, fuel and CO2. Returns the step's metres, fuel and CO2 of all together.

    A vehicle that wants to stand is not delayed.
    """
    cdef double distance, metres = 0, fuel = 0, co2 = 0
    cdef Py_ssize_t row
    for row in range(after.count):
        distance = T / 2 * (before.vx[row] + after.vx[row])
        sums[0, row] += distance
        if after.desired_speed[row] > 0:
            sums[1, row] += T - distance / after.desired_speed[row]
        sums[2, row] += grams[0, row]
        sums[3, row] += grams[1, row]
        metres, fuel, co2 = metres + distance, fuel + grams[0, row], co2 + grams[1, row]
    return metres, fuel, co2


def add_to_cells(
    double[:, :] sums,
    const double[:] limits,
    bint is_ring,
    const double[:] first_x,
    const double[:] first_vx,
    const double[:] last_vx,
    double from_s,
    double until_s,
):
    """To the rows of distance and time, for this part of a step. All cells but the last are equally long.

    A vehicle counts by its centre, which moves at the step's mean speed. Whatever it drives beyond an
    open road's end counts in the last cell.
    """
    cdef Py_ssize_t row, cell, last_cell = limits.shape[0] - 2
    cdef double ring_length = limits[last_cell + 1] if is_ring else INFINITY
    cdef double speed, x, left_s, spent_s
    for row in range(first_x.shape[0]):
        speed = (first_vx[row] + last_vx[row]) / 2
        x = on_first_lap(first_x[row] + speed * from_s, ring_length)
        cell = min(max(<Py_ssize_t>(x / limits[1]), 0), last_cell)
        left_s = until_s - from_s
        while left_s > 0:
            spent_s = left_s
            if speed > 0 and (is_ring or cell < last_cell):
                spent_s = min(left_s, max(limits[cell + 1] - x, 0.0) / speed)
            sums[0, cell] += speed * spent_s
            sums[1, cell] += spent_s
            left_s -= spent_s
            cell = cell + 1 if cell < last_cell else 0
            x = limits[cell]
