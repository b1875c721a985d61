"""One vehicle's event-triggered MPC, as in the paper's section of that name."""

import enum

from controller._scenario.mpc import ControllerSettings
from fda_ext._board import Board
from fda_ext._track import Track


class Trigger(enum.Enum):
    """Why a vehicle plans again."""

    OFF_PLAN = "it has no plan yet, or the shield overrode it"
    PERIOD_OVER = "it has applied its plan for the application period"
    DEVIATION = "an obstacle's plan differs from what it assumed"
    NEW_OBSTACLE = "an obstacle entered its interaction zone"


class Agent:
    """Plans against the board, on which every vehicle's latest plan stands."""

    def __init__(self, board: Board, settings: ControllerSettings, length_m: float, width_m: float) -> None:
        self._board = board
        self._settings = settings
        self._period = settings.application_steps
        triggers = settings.triggers
        steps = round(triggers.deviation_within_s / settings.step_s)
        self._deviation = (triggers.deviation_x_m, triggers.deviation_y_m, steps)
        self._zone_m = settings.min_zone_m
        self.track = Track(length_m, width_m, settings.horizon_steps, settings.step_s, self._period)
        self.target_speed = 0.0

    def look(self) -> Trigger | None:
        """Find the obstacles in the interaction zone, and whether anything calls for a new plan."""
        board, track = self._board, self.track
        board.look(track, self._zone_m)
        if track.off_plan:
            return Trigger.OFF_PLAN
        if track.age >= self._period:
            return Trigger.PERIOD_OVER
        if board.obstacle_deviates(*self._deviation):
            return Trigger.DEVIATION
        if board.has_new_obstacle():
            return Trigger.NEW_OBSTACLE
        return None

    def plan(self, desired_speed: float, lateral_speed: float = 0.0, emphasis: float = 1.0) -> bool:
        """Plan and publish, after `look`. Returns whether it was an emergency."""
        board, settings = self._board, self._settings
        self.target_speed = self._adapted(desired_speed)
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
        zone_speed = desired_speed if settings.zone_speed == "desired" else self.target_speed
        self._zone_m = max(settings.min_zone_m, zone_speed * settings.horizon_s)
        return emergency

    def _adapted(self, desired_speed: float) -> float:
        """Never far above the vehicle's own speed, nor in dense traffic above the speed ahead."""
        board, limits = self._board, self._settings.desired_speed
        speed = min(desired_speed, self.track.speed + limits.increment_mps)
        excess = board.density_ahead - limits.dense_above_veh_per_km
        if excess <= 0:
            return speed
        # The paper's limit sets in at once. Phased in, it does not jerk traffic near the threshold.
        share = excess / max(excess, limits.transition_veh_per_km)
        return speed - share * max(speed - board.speed_ahead - limits.dense_increment_mps, 0)
