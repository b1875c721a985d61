# Bounds on a bicycle's turned body, in the road's coordinates: at an instant, and throughout a step.

from libc.math cimport fabs, sqrt

from controller._road.bends cimport Bends, Curvatures, Pose
from controller._vehicles.angles cimport cos, sin
from controller._vehicles.bicycle cimport Chassis, Control, Drive, State, curvature_of, extreme_time, progress

cdef struct Outline:
    double rear, front, right, left
    # If it is sure to be turned to the left, its right side lies left of a line that leaves `right` at the
    # tail with the slope `lean`. Turned to the right, the slope is negative and bounds its left side. Else 0.
    double lean, side_length  # and at least so much x lies between the ends of a side

# The least and the most that something is during a step.
cdef struct Range:
    double low, high

# Of the rear axle, during a step. `turning` is per metre, and `slack` allows for the integration's error.
cdef struct Passage:
    Pose start, end
    Range heading, turning
    double distance, slack

# The road around a body. `scale` is the metres of x for a metre driven.
cdef struct Ground:
    Range curvature, scale

# By how much an outline grows.
cdef struct Growth:
    double along, across


cdef inline Range between(double a, double b) noexcept nogil:
    return Range(min(a, b), max(a, b))


cdef inline double size_of(Range r) noexcept nogil:
    return max(-r.low, r.high)


cdef inline Ground ground_under(
    const Chassis* c, Bends bends, const State* s, double distance
) noexcept nogil:
    """For all that the body covers while it drives so far."""
    if bends.is_straight:
        return Ground(Range(0, 0), Range(1, 1))
    cdef double around = c.nose + c.half_width, scale = 1.25 * bends.most_scale
    cdef Curvatures k = bends.over(s.axle.x - scale * around, s.axle.x + scale * (around + distance))
    cdef double turn = fabs(s.axle.heading) + distance * (
        fabs(curvature_of(c, s.steering)) + c.steering_per_step / c.wheelbase + scale * max(-k.low, k.high))
    cdef double aside = c.half_width + (around + distance) * min(turn, 1.0)
    cdef Range low = between(bends.scale(k.low, s.axle.y - aside), bends.scale(k.low, s.axle.y + aside))
    cdef Range high = between(bends.scale(k.high, s.axle.y - aside), bends.scale(k.high, s.axle.y + aside))
    return Ground(
        Range(min(k.low * low.low, k.low * low.high), max(k.high * high.low, k.high * high.high)),
        Range(min(low.low, high.low), max(low.high, high.high)))


cdef inline Growth growth_at_a_bend(
    const Chassis* c, Bends bends, double front, double distance
) noexcept nogil:
    """An outline grows at once when `ground_under` first meets a curve. Zero unless that is so near."""
    if bends.is_straight or not c.is_bicycle:
        return Growth(0, 0)
    cdef double around = c.nose + c.half_width, sight = 1.25 * bends.most_scale * around
    cdef double first = front - bends.most_scale * around + sight
    cdef double last = front - bends.least_scale * min(c.nose, around / 2) + sight + distance
    cdef Curvatures k = bends.over(first, last)
    if k.low == k.high:
        return Growth(0, 0)
    return Growth(
        along=(bends.most_scale - bends.least_scale) * around,
        across=max(-k.low, k.high) * bends.most_scale * around * around / 2)


cdef inline Outline outline_of(
    const Chassis* c, Ground ground, Range x, Range y, Range heading
) noexcept nogil:
    """Holds the body for any rear axle and heading within these ranges."""
    cdef double low = sin(heading.low), high = sin(heading.high), most = max(-low, high)
    cdef double least = max(low, -high, 0.0), along = sqrt(1 - least * least)
    cdef double ahead = c.nose * along + c.half_width * most, behind = c.tail * along + c.half_width * most
    # On a curve the road bends away from under the straight body.
    cdef double to_right = max(ground.curvature.high, 0.0) / 2, to_left = max(-ground.curvature.low, 0.0) / 2
    cdef double bending = 1.25 * size_of(ground.curvature) * (c.nose + c.half_width)
    # A bend takes more from the nose than from the tail, and less in between than a straight line would.
    cdef double lost = max(ahead * ahead - behind * behind, 0.0) / (c.nose + c.tail)
    return Outline(
        lean=(max(low - to_right * lost, 0.0) + min(high + to_left * lost, 0.0)) / ground.scale.high,
        side_length=ground.scale.low * (c.nose + c.tail) * max(1 - most * most - bending, 0.0),
        rear=x.low - ground.scale.high * behind,
        front=x.high + ground.scale.high * ahead,
        right=y.low - c.half_width * along - max(
            to_right * ahead * ahead - c.nose * low, to_right * behind * behind + c.tail * high,
            -low * c.nose, 0.0),
        left=y.high + c.half_width * along + max(
            to_left * ahead * ahead + c.nose * high, to_left * behind * behind - c.tail * low,
            high * c.nose, 0.0))


cdef inline Outline outline_now(const Chassis* c, Bends bends, const State* s) noexcept nogil:
    return outline_of(
        c, ground_under(c, bends, s, 0), Range(s.axle.x, s.axle.x), Range(s.axle.y, s.axle.y),
        Range(s.axle.heading, s.axle.heading))


cdef inline Range on_the_way(double first, double last, Range slope, double distance) noexcept nogil:
    """All that a value can be between its two ends, if its slope over the distance keeps to this range."""
    cdef Range ends = between(first, last)
    if not slope.low < 0 < slope.high:
        return ends
    # At worst it first climbs as steeply as it can and then falls as steeply, or the other way round.
    cdef double bulge = distance * slope.high * -slope.low / (slope.high - slope.low)
    cdef double share = slope.high / (slope.high - slope.low)
    return Range(
        min(ends.low, share * first + (1 - share) * last - bulge),
        max(ends.high, (1 - share) * first + share * last + bulge))


cdef inline Outline swept_in_step(
    const Chassis* c, Bends bends, const State* s, Control control, const Drive* d
) noexcept nogil:
    """`right` and `left` hold throughout the step.

    `rear` and `front` are for its end, and so loose that straight lines to them from the bounds at the
    step's start hold in between.
    """
    cdef Ground ground = ground_under(c, bends, s, d.distance)
    cdef Range steered = between(curvature_of(c, s.steering), curvature_of(c, control.steering))
    cdef double facing = 1, most_turn
    if not bends.is_straight:
        most_turn = d.distance * (size_of(steered) + size_of(ground.curvature))
        facing = max(cos(fabs(s.axle.heading) + most_turn), 0)
    cdef Range turning = Range(
        steered.low - max(ground.curvature.high, facing * ground.curvature.high),
        steered.high - min(ground.curvature.low, facing * ground.curvature.low))
    cdef Range heading = on_the_way(s.axle.heading, d.end.axle.heading, turning, d.distance)
    # Allows for the error of the integration, which is under a hundredth of this.
    cdef double slack = 0.01 * d.distance * d.distance * size_of(steered)
    cdef Range y = Range(
        on_the_way(s.axle.y, d.end.axle.y - slack, heading, d.distance).low,
        on_the_way(s.axle.y, d.end.axle.y + slack, heading, d.distance).high)

    cdef Range speed = between(s.speed, d.end.speed)
    cdef double extreme = progress(c, s, control.pedal, extreme_time(c, s, control.pedal)).speed
    speed = Range(max(min(speed.low, extreme), 0.0), max(speed.high, extreme))
    cdef double slowest = ground.scale.low * speed.low * (1 - size_of(heading) ** 2 / 2)
    cdef Range x = Range(s.axle.x + c.T * slowest, s.axle.x + c.T * ground.scale.high * speed.high)
    cdef Outline body = outline_of(c, ground, x, y, heading)
    # At a crawl it must show that a corner which steers away from something comes no nearer to it.
    cdef double crawl_mps = 5
    cdef Range nose, tail
    cdef Passage passage = Passage(s.axle, d.end.axle, heading, turning, d.distance, slack)
    if speed.high < crawl_mps and size_of(ground.curvature) == 0:
        nose, tail = y_of_corner(passage, c.nose, -c.half_width), y_of_corner(passage, -c.tail, -c.half_width)
        body.right = max(body.right, min(nose.low, tail.low))
        nose, tail = y_of_corner(passage, c.nose, c.half_width), y_of_corner(passage, -c.tail, c.half_width)
        body.left = min(body.left, max(nose.high, tail.high))
    return body


cdef inline Range y_of_corner(Passage p, double ahead, double left) noexcept nogil:
    """Throughout a step on a straight. The corner is so far ahead of the rear axle, and so far to its left.

    y = y_axle + ahead sin ψ + left cos ψ, whose slope is sin ψ + (ahead cos ψ - left sin ψ) turning.
    """
    cdef double first = p.start.y + ahead * sin(p.start.heading) + left * cos(p.start.heading)
    cdef double last = p.end.y + ahead * sin(p.end.heading) + left * cos(p.end.heading)
    cdef double doubt = fabs(ahead) * size_of(p.heading) ** 2 / 2 + fabs(left) * size_of(p.heading)
    cdef Range one = between((ahead - doubt) * p.turning.low, (ahead - doubt) * p.turning.high)
    cdef Range other = between((ahead + doubt) * p.turning.low, (ahead + doubt) * p.turning.high)
    cdef Range slope = Range(
        sin(p.heading.low) + min(one.low, other.low), sin(p.heading.high) + max(one.high, other.high))
    return Range(
        on_the_way(first, last - p.slack, slope, p.distance).low,
        on_the_way(first, last + p.slack, slope, p.distance).high)
