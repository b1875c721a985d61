# What a bicycle is told to do: the tracking law, the limits on any control, and the fallback.

from libc.math cimport asin, fabs, sqrt

from controller._road.bends cimport Bends
from controller._vehicles.angles cimport atan, cos, sin
from controller._vehicles.bicycle cimport (
    Chassis, Control, Progress, State, coming_speed, curvature_of, drive, progress,
)


cdef inline double clipped(double value, double most) noexcept nogil:
    return min(max(value, -most), most)


cdef inline double course_of(const Chassis* c, Bends bends, const State* s) noexcept nogil:
    """The angle from the road's direction in which its centre moves, or would if it drove."""
    cdef double turning = curvature_of(c, s.steering) - bends.curvature_at(s.axle.x, s.axle.y)
    return s.axle.heading + turning * c.wheelbase / 2


cdef inline double least_tracked_speed() noexcept nogil:
    """A slower car steers as it would at this speed, so that one at rest can turn its wheels."""
    return 0.05


cdef inline Control tracking(
    const Chassis* c, Bends bends, const State* s, double ax, double ay
) noexcept nogil:
    """The tracking law. The pedal gives ax, and the steering gives the centre the lateral speed of ay.

    A car can only move sideways by driving, so at a low speed it steers as far as it may.
    """
    cdef double steepest = 0.6  # the sine of its course
    cdef double pedal = clipped(ax / max(cos(s.axle.heading), 0.5), c.most_along)
    cdef Progress p = progress(c, s, pedal, c.T)
    cdef double vy = s.speed * sin(course_of(c, bends, s)) + c.T * ay
    cdef double course = asin(clipped(vy / max(s.speed + c.T * pedal, least_tracked_speed()), steepest))
    return within_limits(c, s, Control(pedal, steering_for(c, bends, s, p, course)))


cdef inline Control fallback(const Chassis* c, Bends bends, const State* s) noexcept nogil:
    """Brake as hard as it may, and steer back to the road's direction. At rest, keep the wheels still."""
    if s.speed == 0:
        return Control(0, s.steering)
    if is_straightened(c, bends, s):
        return Control(-c.most_along, 0)
    cdef double course = course_of(c, bends, s)
    course -= clipped(course, c.lateral_braking * c.T / s.speed)
    cdef Progress p = progress(c, s, -c.most_along, c.T)
    return within_limits(c, s, Control(-c.most_along, steering_for(c, bends, s, p, course)))


cdef inline bint is_straightened(const Chassis* c, Bends bends, const State* s) noexcept nogil:
    """So nearly that its fallback centres the wheel. That stays true while it brakes, in a straight line."""
    cdef double nearly_rad = 5e-4, steering = fabs(s.steering)
    return (
        bends.is_straight and steering <= c.steering_per_step
        and fabs(s.axle.heading) + steering * (1 + s.speed * c.T / c.wheelbase) < nearly_rad)


cdef inline double steering_for(
    const Chassis* c, Bends bends, const State* s, Progress p, double course
) noexcept nogil:
    """The angle that gives this course at the end of a step with this progress."""
    cdef double distance = max(p.distance, 0.0), x = s.axle.x, y = s.axle.y, to_centre = c.wheelbase / 2
    cdef double mean = bends.over(x, x + distance).mean, road = bends.curvature_at(x + distance, y)
    # course = heading + distance ((k0 + k1) / 2 - the road's mean) + to_centre (k1 - the road's)
    cdef double heading = s.axle.heading + distance * (
        (curvature_of(c, s.steering) + road) / 2 - mean * bends.scale(mean, y))
    cdef double turning = (course - heading) / (distance / 2 + to_centre)
    # It must be able to unwind the wheel by the time it has that heading, or it would weave.
    cdef double unwinding = c.steering_per_step / (c.T * c.wheelbase * max(p.speed, s.speed, 1e-9))
    return atan(c.wheelbase * (road + clipped(turning, sqrt(1.5 * unwinding * fabs(course - heading)))))


cdef inline Control within_limits(const Chassis* c, const State* s, Control asked) noexcept nogil:
    """The nearest control that keeps the steering, its rate and both accelerations within their limits.

    The speed that the lag has yet to bring counts too, so the present angle is always within the limit.
    """
    cdef double coming = coming_speed(c, s), fastest = max(s.speed, coming), top_speed = 99
    cdef double steering = clipped(asked.steering, c.most_steering)
    cdef double grip = c.most_across * c.wheelbase  # the most that v² tan(δ) may be
    if fastest * fastest * fabs(steering) * 2 > grip:  # Else it is well within, and no tangent is needed.
        steering = clipped(steering, atan(grip / (fastest * fastest)))
    steering = s.steering + clipped(steering - s.steering, c.steering_per_step)
    cdef double pedal = clipped(asked.pedal, c.most_along), sharpest
    if pedal > 0:
        sharpest = curvature_of(c, max(fabs(steering), fabs(s.steering)))
        if sharpest:
            top_speed = min(top_speed, sqrt(c.most_across / sharpest))
        pedal = min(pedal, max(top_speed - coming, 0.0) / c.T)
    return Control(pedal, steering)


cdef inline double steepest_heading() noexcept nogil:
    """No car turns further than this from the road's direction, so that x never falls."""
    return 1.0


cdef inline bint keeps_facing_forwards(
    const Chassis* c, Bends bends, State s, Control control
) noexcept nogil:
    """Through this step, and then through its fallback."""
    cdef double fastest = max(s.speed, coming_speed(c, &s)) + c.most_along * (c.T + c.lag)
    cdef double sharpest = curvature_of(c, max(fabs(s.steering), fabs(control.steering)))
    cdef double unwinding_s = c.T * (2 + sharpest * c.wheelbase / c.steering_per_step)
    sharpest += fabs(bends.curvature_at(s.axle.x, s.axle.y))
    if fabs(s.axle.heading) + sharpest * fastest * unwinding_s < steepest_heading() / 2:
        return True
    while True:
        s = drive(c, bends, &s, control, c.T).end
        if fabs(s.axle.heading) > steepest_heading():
            return False
        if s.speed == 0:
            return True
        control = fallback(c, bends, &s)
