"""One vehicle's event-triggered MPC, as in the paper's section of that name."""

import enum

from fda_ext._board cimport Board
from fda_ext._track cimport Track


class Trigger(enum.Enum):
    """Why a vehicle plans again."""

    OFF_PLAN = "it has no plan yet, or the shield overrode it"
    PERIOD_OVER = "it has applied its plan for the application period"
    DEVIATION = "an obstacle's plan differs from what it assumed"
    NEW_OBSTACLE = "an obstacle entered its interaction zone"


cdef class Agent:
    """Plans against the board, on which every vehicle's latest plan stands."""

    cdef readonly Track track
    cdef readonly double zone_m, target_speed
    cdef Board board
    cdef float deviation_x, deviation_y
    cdef int deviation_steps
    cdef double min_zone_m, horizon_s, increment, dense_above, transition, dense_increment
    cdef bint zone_by_desired_speed

    def __init__(self, Board board not None, settings, double length_m, double width_m):
        triggers, limits = settings.triggers, settings.desired_speed
        self.board = board
        self.track = Track(
            length_m, width_m, settings.horizon_steps, settings.step_s, settings.application_steps)
        self.deviation_x, self.deviation_y = triggers.deviation_x_m, triggers.deviation_y_m
        self.deviation_steps = round(triggers.deviation_within_s / settings.step_s)
        self.zone_m = self.min_zone_m = settings.min_zone_m
        self.horizon_s, self.zone_by_desired_speed = settings.horizon_s, settings.zone_speed == "desired"
        self.increment, self.dense_increment = limits.increment_mps, limits.dense_increment_mps
        self.dense_above, self.transition = limits.dense_above_veh_per_km, limits.transition_veh_per_km

    def look(self):
        """Find the obstacles in the interaction zone. Returns what calls for a new plan, or None."""
        board, track = self.board, self.track
        board.look(track, self.zone_m)
        if track.off_plan:
            return Trigger.OFF_PLAN
        if track.age >= track.period:
            return Trigger.PERIOD_OVER
        if board.obstacle_deviates(self.deviation_x, self.deviation_y, self.deviation_steps):
            return Trigger.DEVIATION
        if board.has_new_obstacle():
            return Trigger.NEW_OBSTACLE
        return None

    def plan(self, double desired_speed, double lateral_speed=0, double emphasis=1):
        """Plan and publish, after `look`. Returns whether it was an emergency."""
        board = self.board
        self.target_speed = self.adapted(desired_speed)
        board.pose(self.target_speed, lateral_speed, emphasis)
        board.solve()
        emergency = board.find_conflicts()
        if emergency:
            if board.lateral_conflict:
                board.keep_corridor()
            if board.longitudinal_conflict:
                board.follow_leader()
            board.solve()
        board.publish()
        zone_speed = desired_speed if self.zone_by_desired_speed else self.target_speed
        self.zone_m = max(self.min_zone_m, zone_speed * self.horizon_s)
        return emergency

    cpdef double adapted(self, double desired_speed):
        """Never far above the vehicle's own speed, nor in dense traffic above the speed ahead."""
        cdef double speed = min(desired_speed, self.track.record.vx + self.increment)
        cdef double excess = self.board.density_ahead - self.dense_above
        if excess <= 0:
            return speed
        # The paper's limit sets in at once. Phased in, it does not jerk traffic near the threshold.
        cdef double share = excess / max(excess, self.transition)
        return speed - share * max(speed - self.board.speed_ahead - self.dense_increment, 0)
