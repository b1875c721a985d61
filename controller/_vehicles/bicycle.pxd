# The kinematic bicycle, in the plane. For the middle of the rear axle, with wheelbase L:
#   position' = v (cos ψ, sin ψ)    ψ' = v tan(δ) / L    v' = a    a' = (pedal - a) / lag
# Within a step the pedal is constant, and δ changes at a constant rate. It never reverses.

from libc.math cimport exp, fabs, log

from controller._road.bends cimport Bends, Pose
from controller._vehicles.angles cimport cos, sin, tan

cdef struct Chassis:
    bint is_bicycle
    double T  # the step
    double wheelbase, lag
    double fading_in_step  # exp(-T / lag), or 0 without a lag
    double nose, tail, half_width  # of the body, from the middle of the rear axle
    double most_steering, steering_per_step
    double most_along, most_across  # accelerations, which together stay within the class's limit
    double lateral_braking  # with which its fallback straightens out

cdef struct State:
    Pose axle
    double steering, speed, acceleration

# For one step.
cdef struct Control:
    double pedal, steering  # the angle is that at the step's end

# Along its path, some time into a step.
cdef struct Progress:
    double distance, speed, acceleration

# Where a step, or the first part of one, has led.
cdef struct Drive:
    State end
    double distance


cdef inline double curvature_of(const Chassis* c, double steering) noexcept nogil:
    return tan(steering) / c.wheelbase if steering else 0


cdef inline double coming_speed(const Chassis* c, const State* s) noexcept nogil:
    """At which it would end up, if the pedal were let go. The pedal changes this speed without lag."""
    return s.speed + c.lag * s.acceleration


cdef inline Progress progress(const Chassis* c, const State* s, double pedal, double t) noexcept nogil:
    """In closed form, as if it could reverse."""
    cdef double excess = s.acceleration - pedal, fading = c.fading_in_step
    if t != c.T and c.lag:
        fading = exp(-t / c.lag)
    cdef double lagged = c.lag * (1 - fading)
    return Progress(
        distance=t * (s.speed + t * pedal / 2) + excess * c.lag * (t - lagged),
        speed=s.speed + t * pedal + excess * lagged, acceleration=pedal + excess * fading)


cdef inline double extreme_time(const Chassis* c, const State* s, double pedal) noexcept nogil:
    """When the acceleration changes its sign, or the step's end if it does not before then."""
    if s.acceleration * pedal >= 0 or not c.lag:
        return c.T
    return min(c.lag * log(1 - s.acceleration / pedal), c.T)


cdef inline double moving_time(const Chassis* c, const State* s, double pedal) noexcept nogil:
    """For how much of the step it moves. Once it has stopped, it stands for the rest of the step."""
    if s.speed + c.T * min(s.acceleration, pedal, 0.0) > 0:
        return c.T
    cdef double t = extreme_time(c, s, pedal) if s.acceleration < 0 else c.T
    if progress(c, s, pedal, t).speed > 0:
        return c.T
    if not c.lag or (s.speed == 0 and s.acceleration <= 0):
        return -s.speed / pedal if s.speed else 0
    # Newton's method, from the side on which it cannot overshoot.
    cdef Progress p
    if s.acceleration < pedal:
        t = 0
    for _ in range(50):
        p = progress(c, s, pedal, t)
        if fabs(p.speed) < 1e-12 or p.acceleration >= 0:
            break
        t -= p.speed / p.acceleration
    return t


cdef inline Drive drive(
    const Chassis* c, Bends bends, const State* s, Control control, double until
) noexcept nogil:
    """From the step's start until so many seconds into it."""
    cdef double moving = moving_time(c, s, control.pedal), t = min(moving, until)
    cdef double rate = (control.steering - s.steering) / c.T
    # A sharp turn is taken in several parts, for accuracy.
    cdef bint is_sharp = max(fabs(s.steering), fabs(control.steering)) > 0.03
    cdef int part, parts = 2 + <int>(8 * c.T) if is_sharp else 1 + <int>(3 * c.T)
    cdef Pose way = Pose(0, 0, s.axle.heading)
    cdef Progress p = Progress(0, s.speed, s.acceleration)
    for part in range(parts):
        p = follow_arc(c, s, control.pedal, rate, t * part / parts, t * (part + 1) / parts, p, &way)
    cdef State end
    end.axle = bends.moved(Pose(s.axle.x, s.axle.y, way.heading), way.x, way.y)
    end.steering = control.steering if until == c.T else s.steering + until * rate
    end.speed, end.acceleration = p.speed, p.acceleration
    if moving < until or p.speed < 1e-9:
        end.speed = end.acceleration = 0
    return Drive(end, p.distance)


cdef inline Progress follow_arc(
    const Chassis* c, const State* s, double pedal, double rate, double start, double end, Progress first,
    Pose* way,
) noexcept nogil:
    """Add the move between two times to `way`, and return the progress at the second.

    The distance is exact. Curvature and direction are averaged over it by Simpson's rule.
    """
    cdef Progress middle = progress(c, s, pedal, (start + end) / 2), last = progress(c, s, pedal, end)
    cdef double v0 = first.speed, v1 = middle.speed, v2 = max(last.speed, 0.0)
    cdef double distance = last.distance - first.distance, weights = v0 + 4 * v1 + v2
    if distance <= 0 or weights <= 0:
        return Progress(first.distance, v2, last.acceleration)
    cdef double k0 = curvature_of(c, s.steering + rate * start)
    cdef double k1 = curvature_of(c, s.steering + rate * (start + end) / 2)
    cdef double k2 = curvature_of(c, s.steering + rate * end)
    cdef double h0 = way.heading
    cdef double h1 = h0 + (end - start) * (5 * v0 * k0 + 8 * v1 * k1 - v2 * k2) / 24
    cdef double h2 = h0 + distance * (v0 * k0 + 4 * v1 * k1 + v2 * k2) / weights
    way.x += distance * (v0 * cos(h0) + 4 * v1 * cos(h1) + v2 * cos(h2)) / weights
    way.y += distance * (v0 * sin(h0) + 4 * v1 * sin(h1) + v2 * sin(h2)) / weights
    way.heading = h2
    return last


cdef inline Pose on_body(Bends bends, Pose pose, double ahead, double left) noexcept nogil:
    """Another point of the same body, so far ahead of this one and so far to its left."""
    cdef double along = cos(pose.heading), across = sin(pose.heading)
    return bends.moved(pose, ahead * along - left * across, ahead * across + left * along)
