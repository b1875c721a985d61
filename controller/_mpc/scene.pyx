"""What the rules of guidance may read: the road, and the facts about each vehicle. No rule changes it."""

from cpython.mem cimport PyMem_Free
from libc.math cimport INFINITY, fabs

from controller._road.boxes cimport room_before
from controller._road.lineup cimport lineup_of
from fda_ext._memory cimport grown

import numpy as np

from controller._mpc.kept_room import gap_between_files_m

# Nearer to the right edge than this, a vehicle is ready for its exit.
cdef double READY_M = 0.5


cdef class Customs:
    """All that a scene takes from the scenario, which is the same in every step."""

    def __cinit__(self, scenario):
        guidance = scenario.controller.guidance
        self.settings = Settings(
            step=scenario.step_s, sorting_gain=guidance.sorting_gain,
            merge_braking=guidance.merge_braking_mps2, make_way_time=guidance.make_way_s,
            fallback_braking=scenario.safety.braking_mps2,
            middle_speed=sum(scenario.vehicles.desired_speed_mps) / 2,
            files=0 if guidance.files in (None, "auto") else guidance.files, file_width=0, file_gap=0,
            weaving=guidance.weaving, keeps_margins=scenario.controller.margins is not None)
        if guidance.files == "auto":
            self.settings.file_width = scenario.vehicles.usual_width_m
            self.settings.file_gap = gap_between_files_m(scenario)
        self.preview, self.exit_distance = guidance.preview_m, guidance.exit_distance_m
        self.priorities = np.array([kind.priority for kind in scenario.vehicles.classes])
        self.vehicles = scenario.vehicles

    cdef const double[:] speed_ranks_of(self, fleet):
        """Desired speeds seldom change, so the last answer is kept."""
        if fleet.desired_speed_mps is not self.ranked_speeds:
            self.ranked_speeds = fleet.desired_speed_mps
            self.speed_ranks = self.vehicles.speed_rank(self.ranked_speeds)
        return self.speed_ranks


cdef class Scene:
    """For one state of the fleet."""

    def __cinit__(self, Customs customs, road, fleet, sensed, list broken_down_rows, wedged_ids=frozenset()):
        self.settings = customs.settings
        self.right, self.right_without_ramps, self.left = road.right, road.right_without_ramps, road.left
        self.coming_left = road.coming_left
        boxes = [closure.box for closure in road.closures if not closure.box.is_whole]
        self.closures = <Box*>grown(NULL, (len(boxes) + 1) * sizeof(Box))
        for box in boxes:
            self.closures[self.closure_count] = box._asdict()
            self.closure_count += 1
        self.is_plain = road.is_plain and not boxes
        self.sensed = lineup_of(sensed, road.ring_length_m)
        self.broken_down_rows, self.urgent_rows = broken_down_rows, []

        cdef Lineup cars = lineup_of(fleet, road.ring_length_m)
        cdef const double[:] speed_ranks = customs.speed_ranks_of(fleet)
        cdef const double[:] openings = road.openings_m, own_lanes_from = road.own_lanes_from_m
        cdef set let_through = set(road.let_through.tolist())
        cdef double preview = customs.preview, exit_distance = customs.exit_distance
        cdef bint any_let_through = len(let_through) > 0, any_wedged = len(wedged_ids) > 0
        cdef Vehicle* v
        cdef Py_ssize_t row
        self.vehicles = <Vehicle*>grown(NULL, (cars.count + 1) * sizeof(Vehicle))
        for row in range(cars.count):
            v = &self.vehicles[row]
            v.x, v.y, v.vx = cars.x[row], cars.y[row], cars.vx[row]
            v.length, v.width = cars.length[row], cars.width[row]
            v.desired_speed, v.speed_rank = cars.desired_speed[row], speed_ranks[row]
            v.exit, v.opening = cars.exit[row], openings[cars.destination[row]]
            look_ahead(self, v, preview)
            if self.closure_count and v.left - v.right < v.width:
                # No straight way leads past all the closures in sight, so it takes the nearest first.
                look_ahead(self, v, min(preview, past_nearest_closure(self, v)))
            v.move_to_fit = 0 if self.is_plain else move_onto_road_to_come(v)
            v.leaving = v.moving_over = False
            if v.x > v.exit - exit_distance and not closed_before_exit(self, v):
                # Any earlier, it might take the lane of another ramp for its own.
                v.leaving = v.x > own_lanes_from[cars.destination[row]]
                v.moving_over = v.leaving or moves_over_early(self, v)
            v.let_through = any_let_through and cars.ids[row] in let_through
            v.wedged = any_wedged and cars.ids[row] in wedged_ids
            v.urgent = customs.priorities[cars.kind[row]]
            if v.urgent:
                self.urgent_rows.append(row)

    def __dealloc__(self):
        PyMem_Free(self.vehicles)
        PyMem_Free(self.closures)


cdef void look_ahead(Scene scene, Vehicle* v, double distance) noexcept:
    """Fill in the road to come: what is open all the way for this distance."""
    cdef Box box
    v.closed_to, v.closed_from = -INFINITY, INFINITY
    for box in scene.closures[: scene.closure_count]:
        if room_to(scene, v, box) >= distance:
            continue
        if is_on_the_right(box):
            v.closed_to = max(v.closed_to, box.left_m)
        else:
            v.closed_from = min(v.closed_from, box.right_m)
    v.right = max(scene.right_without_ramps.innermost(v.x, v.x + distance), v.closed_to)
    v.left = min(scene.coming_left.innermost(v.x, v.x + distance), v.closed_from)


cdef double past_nearest_closure(Scene scene, const Vehicle* v) noexcept:
    """How far it must drive until the first of the closures ahead lies behind it."""
    cdef double distance = INFINITY
    cdef Box box
    for box in scene.closures[: scene.closure_count]:
        distance = min(distance, room_to(scene, v, box) + box.end_m - box.start_m + v.length)
    return distance


cdef bint closed_before_exit(Scene scene, const Vehicle* v) noexcept:
    cdef Box box
    for box in scene.closures[: scene.closure_count]:
        if is_on_the_right(box) and room_to(scene, v, box) < v.exit - v.x:
            return True
    return False


cdef inline double room_to(Scene scene, const Vehicle* v, Box box) noexcept:
    return room_before(box, v.x - v.length / 2, v.x + v.length / 2, scene.sensed.ring_length)


cdef inline bint is_on_the_right(Box box) noexcept:
    """Its other side lies far out on the verge."""
    return box.right_m + box.left_m < 0


cdef double move_onto_road_to_come(const Vehicle* v) noexcept:
    cdef double move = min(max(v.y, v.right + v.width / 2), v.left - v.width / 2) - v.y
    return move if fabs(move) > edge_tolerance() else 0


cdef bint moves_over_early(Scene scene, const Vehicle* v) noexcept:
    """Whether one that is near its exit moves to the right, before its ramp has opened."""
    if v.move_to_fit != 0:
        return v.move_to_fit < 0
    if scene.settings.keeps_margins and scene.right.innermost(v.x, v.x) < v.right:
        return False  # Beside a ramp, it would take the gaps that those on the ramp need.
    return scene.settings.weaving and v.y - v.width / 2 > v.right + READY_M
