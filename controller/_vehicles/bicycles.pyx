"""The bicycles of a fleet. The fleet has their centres, and the model works with their rear axles."""

from cpython.mem cimport PyMem_Free
from libc.math cimport isnan

from controller._road.bends cimport Pose
from controller._road.seam cimport on_first_lap
from controller._vehicles.angles cimport atan, cos, sin
from controller._vehicles.bicycle cimport Control, curvature_of, drive, on_body
from controller._vehicles.steering cimport clipped, fallback, keeps_facing_forwards, tracking, within_limits
from fda_ext._memory cimport grown

import math

import numpy as np

# The fleet's columns that follow from a state, in the order in which `describe` gives them.
STATE_COLUMNS = (
    "x_m", "y_m", "vx_mps", "vy_mps", "heading_rad", "steering_rad", "wheel_speed_mps",
    "wheel_acceleration_mps2")


cdef class Bicycles:
    """For one direction's scenario. Controls are two rows: the pedal, and the steering angle."""

    def __cinit__(self, scenario):
        classes, braking = scenario.vehicles.classes, scenario.safety.braking_mps2
        self.bends = Bends(scenario.road)
        self.by_class = <Chassis*>grown(NULL, len(classes) * sizeof(Chassis))
        for i, kind in enumerate(classes):
            given = kind.chassis
            self.by_class[i] = Chassis(
                is_bicycle=kind.is_bicycle, T=scenario.step_s, wheelbase=given.wheelbase_m, lag=given.lag_s,
                fading_in_step=math.exp(-scenario.step_s / given.lag_s) if given.lag_s else 0,
                nose=(kind.length_m + given.wheelbase_m) / 2, tail=(kind.length_m - given.wheelbase_m) / 2,
                half_width=kind.width_m / 2, most_steering=given.max_steering_rad,
                steering_per_step=given.max_steering_rate_radps * scenario.step_s, most_along=braking,
                most_across=math.sqrt(max(given.max_acceleration_mps2**2 - braking**2, 0)),
                lateral_braking=scenario.safety.lateral_braking_mps2)

    def __dealloc__(self):
        PyMem_Free(self.by_class)
        PyMem_Free(self.states)

    def track(self, fleet, double[:, :] commands, const double[:] steering):
        """Turn the bicycles' ax and ay into controls, in place.

        Where `steering` is not NaN it is the angle asked for, and ax is the pedal.
        """
        cdef const Chassis* c
        cdef const State* s
        cdef Control control
        cdef Py_ssize_t row
        self.read(fleet)
        for row in range(self.count):
            c, s = self.chassis(row), &self.states[row]
            if not c.is_bicycle:
                continue
            if steering is None or isnan(steering[row]):
                control = tracking(c, self.bends, s, commands[0, row], commands[1, row])
            else:
                control = within_limits(c, s, Control(commands[0, row], steering[row]))
            if not keeps_facing_forwards(c, self.bends, s[0], control):
                if s.speed:
                    control = fallback(c, self.bends, s)
                else:  # It may turn its wheels, but not drive off.
                    control.pedal = 0
            commands[0, row], commands[1, row] = control.pedal, control.steering

    def after_step(self, fleet, const double[:, :] controls):
        """A row for each of STATE_COLUMNS. It is zero for the other vehicles."""
        self.read(fleet)
        cdef double[:, ::1] columns = np.zeros((len(STATE_COLUMNS), self.count))
        cdef const Chassis* c
        cdef State end
        cdef Py_ssize_t row
        for row in range(self.count):
            c = self.chassis(row)
            if c.is_bicycle:
                end = drive(
                    c, self.bends, &self.states[row], Control(controls[0, row], controls[1, row]), c.T).end
                self.describe(row, &end, columns)
        return columns.base

    def following_the_road(self, fleet):
        """For each, the heading and the steering angle with which it would keep its y."""
        self.read(fleet)
        cdef const double[:] x = fleet.x_m, y = fleet.y_m, speed = fleet.vx_mps
        cdef double[:, ::1] result = np.empty((2, self.count))
        cdef const Chassis* c
        cdef double curvature
        cdef Py_ssize_t row
        for row in range(self.count):
            c, curvature = self.chassis(row), self.bends.curvature_at(x[row], y[row])
            result[0, row] = -curvature * c.wheelbase / 2
            if speed[row]:
                curvature = clipped(curvature, c.most_across / speed[row] ** 2)
            result[1, row] = clipped(atan(curvature * c.wheelbase), c.most_steering)
        return result.base

    cpdef read(self, fleet):
        """From now on, rows are those of this fleet."""
        cdef const double[:] x = fleet.x_m, y = fleet.y_m, heading = fleet.heading_rad
        cdef const double[:] steering = fleet.steering_rad, speed = fleet.wheel_speed_mps
        cdef const double[:] acceleration = fleet.wheel_acceleration_mps2
        cdef Pose centre, axle
        cdef Py_ssize_t row
        self.kinds, self.count = fleet.vehicle_class, x.shape[0]
        self.states = <State*>grown(self.states, (self.count + 1) * sizeof(State))
        for row in range(self.count):
            centre = Pose(x[row], y[row], heading[row])
            axle = on_body(self.bends, centre, -self.chassis(row).wheelbase / 2, 0)
            self.states[row] = State(axle, steering[row], speed[row], acceleration[row])

    cdef const Chassis* chassis(self, Py_ssize_t row) noexcept nogil:
        return &self.by_class[self.kinds[row]]

    cdef void describe(self, Py_ssize_t row, const State* s, double[:, ::1] columns) noexcept:
        """vx and vy are the centre's velocity in the plane, along the road's direction and across it."""
        cdef const Chassis* c = self.chassis(row)
        cdef Pose centre = on_body(self.bends, s.axle, c.wheelbase / 2, 0)
        cdef double sideways = s.speed * curvature_of(c, s.steering) * c.wheelbase / 2
        cdef double along = cos(centre.heading), across = sin(centre.heading)
        columns[0, row], columns[1, row] = on_first_lap(centre.x, self.bends.ring_length), centre.y
        columns[2, row] = max(s.speed * along - sideways * across, 0.0)
        columns[3, row] = s.speed * across + sideways * along
        columns[4, row], columns[5, row] = centre.heading, s.steering
        columns[6, row], columns[7, row] = s.speed, s.acceleration
