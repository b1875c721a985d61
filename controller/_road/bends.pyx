"""The road's curves, for bodies that move in the plane but are known by x and y."""

from libc.math cimport INFINITY, atan2, cos, sin, sqrt

from controller._road.seam cimport on_first_lap
from controller._road.search cimport count_up_to

import numpy as np


cdef class Bends:
    """The road as pieces of one curvature each, from its settings."""

    def __init__(self, settings):
        self.ring_length, self.measured_at = settings.ring_length_m, settings.measured_at_m
        self.is_straight = not settings.curves
        starts, curvatures = [0.0 if settings.kind == "ring" else -INFINITY], [0.0]
        for arc in settings.arcs:
            starts += [arc.start_m, arc.end_m]
            curvatures += [arc.curvature, 0.0]
        starts.append(self.ring_length)
        has_length = np.diff(starts) > 0
        self.starts = np.append(np.array(starts)[:len(curvatures)][has_length], self.ring_length)
        self.curvatures = np.array(curvatures)[has_length]
        scales = [self.scale(k, y) for k in curvatures for y in settings.outermost_m]
        self.least_scale, self.most_scale = min(scales), max(scales)

    cdef Py_ssize_t piece_at(self, double x) noexcept nogil:
        """For an x on the first lap."""
        return count_up_to(&self.starts[1], self.curvatures.shape[0] - 1, x)

    cdef Py_ssize_t next_piece(self, Py_ssize_t piece, int way) noexcept nogil:
        """Round a ring. An open road's first and last pieces never end."""
        return (piece + way + self.curvatures.shape[0]) % self.curvatures.shape[0]

    cdef double scale(self, double curvature, double y) noexcept nogil:
        """The metres of x that a metre driven at this y covers. On the inside of a curve that is over 1.

        It is capped for a vehicle that has left the road, and nears the curve's centre.
        """
        return 1 / max(1 - curvature * (y - self.measured_at), 0.02)

    cdef double curvature_at(self, double x, double y) noexcept nogil:
        """Of a path that keeps this y."""
        if self.is_straight:
            return 0
        cdef double curvature = self.curvatures[self.piece_at(on_first_lap(x, self.ring_length))]
        return curvature * self.scale(curvature, y)

    cdef Curvatures over(self, double start, double end) noexcept nogil:
        """Of the line along which x is measured."""
        if self.is_straight:
            return Curvatures(0, 0, 0)
        cdef double x = on_first_lap(start, self.ring_length), left = end - start, length
        cdef Py_ssize_t piece = self.piece_at(x)
        cdef double curvature = self.curvatures[piece]
        cdef Curvatures found = Curvatures(low=curvature, high=curvature, mean=curvature)
        while x + left > self.starts[piece + 1]:
            length = self.starts[piece + 1] - x
            piece = self.next_piece(piece, 1)
            x, left = self.starts[piece], left - length
            found.mean += (self.curvatures[piece] - curvature) * left / (end - start)
            curvature = self.curvatures[piece]
            found.low, found.high = min(found.low, curvature), max(found.high, curvature)
        return found

    cdef Pose moved(self, Pose pose, double along, double across) noexcept nogil:
        """After a straight move in the plane, given along and across the road's direction at the pose.

        The heading stays the same in the plane, so it changes by as much as the road has turned.
        x is not wrapped.
        """
        if self.is_straight:
            return Pose(pose.x + along, pose.y + across, pose.heading)
        cdef double x = on_first_lap(pose.x, self.ring_length), k, arc, to_end, turn
        cdef Py_ssize_t piece = self.piece_at(x)
        cdef int way = 1 if along >= 0 else -1
        # From here on, the point is given in the frame of the measured line at x.
        across += pose.y - self.measured_at
        while True:
            k = self.curvatures[piece]
            arc = atan2(k * along, 1 - k * across) / k if k else along
            to_end = self.starts[piece + (way > 0)] - x
            if not way * arc > way * to_end:
                break
            # It lies beyond this piece, so the frame goes to the piece's end.
            turn = k * to_end
            if k:
                along, across = along - sin(turn) / k, across - 2 * sin(turn / 2) ** 2 / k
                along, across = along * cos(turn) + across * sin(turn), across * cos(turn) - along * sin(turn)
            else:
                along -= to_end
            pose.x, pose.heading = pose.x + to_end, pose.heading - turn
            piece = self.next_piece(piece, way)
            x = self.starts[piece + (way < 0)]
        if k:  # The radius less the distance from the centre, in a form that is exact for a huge radius too.
            across = (2 * across - k * (along * along + across * across)) / (
                1 + sqrt((k * along) ** 2 + (1 - k * across) ** 2))
        return Pose(pose.x + arc, across + self.measured_at, pose.heading - k * arc)
