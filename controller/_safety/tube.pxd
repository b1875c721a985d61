# A tube bounds a body during one escape, step by step, whatever model moves the body.

from libc.math cimport INFINITY, ceil, floor

from controller._road.boxes cimport Box, room_before
from controller._road.edges cimport Edge, before_exit

# `right` and `left` hold throughout one step. The others hold at its start, and change linearly from
# there to those of the next slice. The last slice is the body at rest, and holds for ever.
cdef struct Slice:
    double rear, front
    double reserved  # the front if a human were to brake only once their reaction time is over
    double right, left
    double lean, side_length  # of a bicycle, throughout the step, as outline.pxd describes them

cdef struct Tube:
    Slice* slices
    int last  # the index of the last slice
    double right, left  # over all slices


cdef inline Slice* slice_of(const Tube* tube, int step) noexcept nogil:
    return &tube.slices[min(step, tube.last)]


cdef inline void close(Tube* tube) noexcept nogil:
    """Once its slices are known."""
    cdef int step
    tube.right, tube.left = INFINITY, -INFINITY
    for step in range(tube.last + 1):
        tube.right = min(tube.right, tube.slices[step].right)
        tube.left = max(tube.left, tube.slices[step].left)


cdef inline void copy_tube(const Tube* source, Tube* target, int last) noexcept nogil:
    """Into the target's own memory, with the last slice repeated up to that index."""
    cdef int step
    for step in range(last + 1):
        target.slices[step] = slice_of(source, step)[0]
    target.last, target.right, target.left = last, source.right, source.left


cdef inline void reserve(Tube* tube, int first, double steps, double per_step) noexcept nogil:
    """Make room for coasting from that slice on, for so many steps, at this distance per step."""
    cdef double braked, share, delayed
    cdef int step, whole
    copy_tube(tube, tube, tube.last + <int>ceil(steps))
    for step in range(first, tube.last + 1):
        braked = max(step - steps, <double>first)  # the step that braking has come to
        whole = <int>floor(braked)
        share = braked - whole
        delayed = (1 - share) * slice_of(tube, whole).front + share * slice_of(tube, whole + 1).front
        delayed += per_step * min(<double>(step - first), steps)
        tube.slices[step].reserved = max(tube.slices[step].front, delayed)


cdef inline bint tubes_apart(const Tube* a, const Tube* b, double shift, double margin) noexcept nogil:
    """Whether in every step one axis separates the two throughout. `shift` is added to b's x."""
    if b.right - a.left >= margin or a.right - b.left >= margin:
        return True
    cdef const Slice* p
    cdef const Slice* q
    cdef const Slice* next_p = a.slices
    cdef const Slice* next_q = b.slices
    cdef int step
    for step in range(max(a.last, b.last) + 1):
        p, q, next_p, next_q = next_p, next_q, slice_of(a, step + 1), slice_of(b, step + 1)
        if not (
            min(q.rear - p.reserved, next_q.rear - next_p.reserved) + shift >= margin
            or min(p.rear - q.reserved, next_p.rear - next_q.reserved) - shift >= margin
            or q.right - p.left >= margin or p.right - q.left >= margin
        ):
            return False
    return True


cdef inline bint tube_misses(const Tube* tube, Box box, double ring_length, double margin) noexcept nogil:
    """Whether it stays clear of the box, on every lap."""
    cdef double rear = tube.slices[0].rear - margin, front = tube.slices[0].front
    cdef double start = front + room_before(box, rear, front, ring_length), length = box.end_m - box.start_m
    cdef Slice closed = Slice(
        rear=0, front=length, reserved=length, right=box.right_m, left=box.left_m, lean=0, side_length=0)
    cdef Tube standing = Tube(slices=&closed, last=0, right=box.right_m, left=box.left_m)
    cdef double furthest = furthest_of(tube) + margin
    while start <= furthest:
        if not tubes_apart(tube, &standing, start, margin):
            return False
        start += ring_length
    return True


cdef inline double furthest_of(const Tube* tube) noexcept nogil:
    cdef double furthest = -INFINITY
    cdef int step
    for step in range(tube.last + 1):
        furthest = max(furthest, tube.slices[step].reserved)
    return furthest


cdef inline bint tube_on_road(const Tube* tube, Edge right, Edge left, double exit, double spare) noexcept:
    """For a vehicle that is taken off at `exit`, and keeps `spare` metres short of an edge that closes in."""
    cdef int step
    cdef Slice whole = Slice(tube.slices[0].rear, 0, furthest_of(tube), tube.right, tube.left, 0, 0)
    if slices_on_road(&whole, &whole, right, left, exit, spare):
        return True
    for step in range(tube.last + 1):
        if not slices_on_road(&tube.slices[step], slice_of(tube, step + 1), right, left, exit, spare):
            return False
    return True


cdef inline bint slices_on_road(
    const Slice* now, const Slice* then, Edge right, Edge left, double exit, double spare
) noexcept:
    """A turned body is tested in parts, so that it can steer out of a taper that it has run up against."""
    cdef double start = min(now.rear, then.rear), end = max(now.reserved, then.reserved), slack = 1e-9
    cdef int part, parts = 8 if now.lean else 1
    cdef double first, last, aside
    for part in range(parts):
        first, last = start + (end - start) * part / parts, start + (end - start) * (part + 1) / parts
        aside = now.lean * max(first - (end - now.side_length), 0.0)
        if (
            now.right + max(aside, 0.0) + slack < before_exit(right, first, last + spare, exit)
            or now.left + min(aside, 0.0) - slack > left.innermost(first, last + spare)
        ):
            return False
    return True


cdef inline bint tube_takes_exit(const Tube* tube, double exit) noexcept nogil:
    """Whether it is wholly on the ramp in all steps in which it could reach the exit, and where it stops."""
    cdef int step
    for step in range(tube.last + 1):
        if tube.slices[step].rear >= exit:
            return True
        if slice_of(tube, step + 1).reserved >= exit or step == tube.last:
            if tube.slices[step].left > -1e-6:
                return False
    return True


cdef inline bint lies_within(const Tube* inner, const Tube* outer) noexcept nogil:
    """Apart from what is reserved. The outer one is equally wide in all steps."""
    cdef int step
    if inner.right < outer.right or inner.left > outer.left:
        return False
    for step in range(max(inner.last, outer.last) + 1):
        if slice_of(inner, step).rear < slice_of(outer, step).rear:
            return False
        if slice_of(inner, step).front > slice_of(outer, step).front:
            return False
    return True


cdef inline bint comes_no_nearer(
    const Tube* tried, const Tube* held, const Tube* other, double shift, double length, double width
) noexcept nogil:
    """Whether the tried escape is clear of any within `other` that the held one is clear of.

    That needs no margin. It holds if each side that reaches further than before is sure not to be the
    side that keeps the two apart. The other's body is at least so long and so wide.
    """
    cdef bint further_ahead = False, further_back = False, further_right = False, further_left = False
    cdef bint may_be_ahead = False, may_be_behind = False, may_be_right = False, may_be_left = False
    cdef const Slice* new
    cdef const Slice* old
    cdef const Slice* its
    cdef double rounding = 1e-12
    cdef int step
    for step in range(max(tried.last, held.last, other.last) + 1):
        new, old, its = slice_of(tried, step), slice_of(held, step), slice_of(other, step)
        further_ahead |= new.front > old.front + rounding
        further_back |= new.rear < old.rear - rounding
        further_right |= new.right < old.right - rounding
        further_left |= new.left > old.left + rounding
        may_be_ahead |= its.front + shift - length >= old.front
        may_be_behind |= its.rear + shift + length <= old.rear
        may_be_right |= its.right + width <= old.right
        may_be_left |= its.left - width >= old.left
    return not (
        (further_ahead and may_be_ahead) or (further_back and may_be_behind)
        or (further_right and may_be_right) or (further_left and may_be_left))
