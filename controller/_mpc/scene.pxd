from controller._road.boxes cimport Box
from controller._road.edges cimport Edge
from controller._road.lineup cimport Lineup

cdef struct Vehicle:
    double x, y, vx, length, width, desired_speed
    double speed_rank  # from 0 for the slowest to 1 for the fastest
    double right, left  # the edges of the road to come, without ramps and closures
    double closed_to, closed_from  # where closures to come end on the right and begin on the left
    double move_to_fit  # how far it must move to the left to be wholly on the road to come; 0 if it is
    double exit, opening  # of its off-ramp: where it leaves, and the room to move over; else infinite
    bint let_through  # whether it may still be outside a left edge that is moving in
    bint wedged  # whether it is creeping out of a standstill
    bint urgent  # whether its class has priority
    bint leaving  # whether it may now move onto its off-ramp
    bint moving_over  # whether it is moving to the right for its exit

# The scenario's `controller.guidance`, and what else the rules need of it.
cdef struct Settings:
    double step, sorting_gain, merge_braking, make_way_time, fallback_braking, middle_speed
    int files  # in how many rows, one behind another, vehicles sort themselves; 0 for no rows
    double file_width, file_gap  # if there are as many files as fit: a vehicle's usual width, and their gap
    bint weaving  # whether vehicles move over early for an exit, and others open gaps for them
    bint keeps_margins  # then no vehicle forces its way into a gap

cdef class Customs:
    cdef Settings settings
    cdef double preview, exit_distance
    cdef const unsigned char[:] priorities  # by class
    cdef object vehicles, ranked_speeds
    cdef const double[:] speed_ranks

    cdef const double[:] speed_ranks_of(self, fleet)

cdef class Scene:
    cdef Settings settings
    cdef Edge right, right_without_ramps, left, coming_left
    cdef Box* closures  # those that leave a way past
    cdef int closure_count
    cdef bint is_plain
    cdef Vehicle* vehicles  # by row, as each knows itself
    cdef Lineup sensed
    cdef list urgent_rows, broken_down_rows


cdef inline double edge_tolerance() noexcept:
    """In metres. It keeps driving exactly on an edge from counting as being beyond it."""
    return 1e-9


cdef inline Edge left_edge_of(Scene scene, const Vehicle* v):
    """The one that it must keep to."""
    return scene.left if v.let_through else scene.coming_left


cdef inline bint fits_up_to(Scene scene, const Vehicle* v, double x) noexcept:
    """Whether it would keep between the edges if it drove straight on, until its front is there."""
    return (
        v.y - v.width / 2 >= scene.right.innermost(v.x, x) - edge_tolerance()
        and v.y + v.width / 2 <= left_edge_of(scene, v).innermost(v.x, x) + edge_tolerance()
    )


cdef inline Vehicle as_sensed(Scene scene, Py_ssize_t row) noexcept:
    """A vehicle as the others know it."""
    cdef Vehicle seen = scene.vehicles[row]
    seen.x, seen.y, seen.vx = scene.sensed.x[row], scene.sensed.y[row], scene.sensed.vx[row]
    return seen
