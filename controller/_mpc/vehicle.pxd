# A vehicle as guidance sees it, and what it is told.

cdef struct Vehicle:
    double x, y, vx, length, width, desired_speed
    double exit, own_lane_from, opening  # of its off-ramp; infinite without one
    double right, left  # the road to come, without ramps
    bint urgent
    bint leaving  # whether it may now move onto its off-ramp
    bint weaving  # whether it is moving over for its exit
    # What it is told. `side` is 1 or -1 while it must move to the left or the right, and else 0.
    double speed, lateral_speed, side
    double rightmost, leftmost  # edges of its own, beside a broken-down vehicle
