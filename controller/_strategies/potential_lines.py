"""Potential lines, written from the equations of TUM-VT/LaneFreeDrive.

Each vehicle aims at a lateral line that its desired speed decides. Neighbours push it away
through an elliptic force field, and a safe speed keeps it behind its leader.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from controller._api import Driver
from controller._mpc.shared import guidance_of
from controller._road import Array, Fleet, Indices, Road
from controller._road.seam import signed_gaps
from controller._scenario.vehicles import TOP_SPEED_MPS
from fda_ext._solver import damping_gain

_LINE_MARGIN_M = 1.2
_LATERAL_DAMPING = 0.65
_EDGE_GAIN = 1.0
_RAMP_GAIN = 0.3  # in place of line_gain, which is too gentle to reach a ramp or to leave it


class _Pair(NamedTuple):
    """Rows behind and rows ahead, each with the fleet in which the observer sees them."""

    rear: Fleet
    behind: Indices
    front: Fleet
    ahead: Indices
    dx: Array


class PotentialLines(Driver):
    """A strategy of force fields, which draws each vehicle to a line that its desired speed decides.

    A subclass can override `target_speeds` and `lateral_target_speeds`, as one of `Mpc` can.
    The manual's page "Scenarios" lists its parameters.
    """

    defaults = {
        "look_ahead_m": Field(90.0, gt=0),
        "field_time_gap_s": Field(1.4, ge=0),
        "field_length_factor": Field(1.8, gt=0),
        "field_width_factor": Field(1.3, gt=0),
        "line_gain": Field(0.12, ge=0),
        "nudge": Field(1.5, ge=0),
        "repulse": Field(1.5, ge=0),
        "acceleration_mps2": Field(2.6, gt=0),
        "braking_mps2": Field(4.5, gt=0),
        "reaction_s": Field(0.5, ge=0),
        "min_gap_m": Field(0.0, ge=0),
    }

    def lateral_target_speeds(self) -> Array:
        """Towards each vehicle's line."""
        f = self.true_fleet
        road = self._world.road
        right, left = self.__edges(road.to_come())
        must_move = f.exiting | (right < 0)
        if len(road.let_through):
            must_move |= np.isin(f.ids, road.let_through)
        gain = np.where(must_move, _RAMP_GAIN, self.parameters["line_gain"])
        rank, main_right = self.scenario.vehicles.speed_rank(f.desired_speed_mps), np.maximum(right, 0)
        line = main_right + _LINE_MARGIN_M + rank * (left - main_right - 2 * _LINE_MARGIN_M)
        line = np.where(f.exiting, np.where(self.__leaving(), right, main_right) + f.width_m / 2, line)
        if road.closures:  # The lines are spread over the way past them.
            guidance = guidance_of(self._world)
            near = np.isfinite(guidance.rightmost) | np.isfinite(guidance.leftmost)
            near &= ~self.__leaving() | np.isfinite(guidance.rightmost)
            play = np.maximum(guidance.left - guidance.right - 2 * _LINE_MARGIN_M, 0)
            line = np.where(near, (guidance.right + guidance.left) / 2 + (rank - 0.5) * play, line)
            gain = np.where(near & guidance.steered, _RAMP_GAIN, gain)
        speeds = gain / _LATERAL_DAMPING * (line - f.y_m)
        return np.asarray(np.clip(speeds, -TOP_SPEED_MPS, TOP_SPEED_MPS))

    def _drive_rows(self, rows: NDArray[np.bool_], speeds: Array, lateral_speeds: Array) -> None:
        fleet, sensed, p, step_s = self.true_fleet, self.sensed_fleet, self.parameters, self.scenario.step_s
        force_x, force_y = np.zeros((2, len(fleet)))
        safe_speed = np.full(len(fleet), np.inf)
        error = signed_gaps(fleet.x_m, sensed.x_m, self._world.road.ring_length_m)
        for behind, ahead, dx in self._world.lineup.pairs_within(p["look_ahead_m"]):
            pair = _Pair(fleet, behind, sensed, ahead, dx + error[ahead])
            push_x, push_y = self.__force(pair)
            force_x[behind] -= p["repulse"] * push_x
            force_y[behind] -= p["repulse"] * push_y
            safe_speed[behind] = np.minimum(safe_speed[behind], self.__safe_speed(pair))
            if sensed is not fleet:
                push_x, push_y = self.__force(_Pair(sensed, behind, fleet, ahead, dx - error[behind]))
            force_x[ahead] += p["nudge"] * push_x
            force_y[ahead] += p["nudge"] * push_y

        cruise = np.minimum(p["acceleration_mps2"] * step_s, speeds - fleet.vx_mps)
        ax = np.minimum(cruise + force_x, (safe_speed - fleet.vx_mps) / step_s)
        ay = self.__kept_on_road(_LATERAL_DAMPING * (lateral_speeds - fleet.vy_mps) + force_y)
        self._world.commands.advised.give(rows, np.maximum(ax[rows], -p["braking_mps2"]), ay[rows])

    def __force(self, pair: _Pair) -> tuple[Array, Array]:
        """1 / ([(2dx/a)² + (2dy/c)²]⁶ + 1), along the line from the centre behind to that ahead."""
        f, behind, g, ahead, dx = pair
        p = self.parameters
        dy = g.y_m[ahead] - f.y_m[behind]
        closing = np.tanh(dy) * (f.vy_mps[behind] - g.vy_mps[ahead])
        a = p["field_length_factor"] * (f.length_m[behind] + g.length_m[ahead])
        a += p["field_time_gap_s"] * (f.vx_mps[behind] + g.vx_mps[ahead])
        c = p["field_width_factor"] * (f.width_m[behind] + g.width_m[ahead])
        c += 0.5 * (closing + np.sqrt(closing**2 + 1e-4))
        strength = 1 / (((2 * dx / a) ** 2 + (2 * dy / c) ** 2) ** 6 + 1) / (np.hypot(dx, dy) + 1e-9)
        return strength * dx, strength * dy

    def __safe_speed(self, pair: _Pair) -> Array:
        """-τb + √((τb)² + v_lead² + 2b (gap - g_min)), where the one ahead is in the way."""
        f, behind, g, ahead, dx = pair
        p = self.parameters
        in_the_way = np.abs(g.y_m[ahead] - f.y_m[behind]) < (f.width_m[behind] + g.width_m[ahead]) / 2
        gap = dx - (f.length_m[behind] + g.length_m[ahead]) / 2 - p["min_gap_m"]
        lag = p["reaction_s"] * p["braking_mps2"]
        square = lag**2 + g.vx_mps[ahead] ** 2 + 2 * p["braking_mps2"] * gap
        return np.where(in_the_way, np.sqrt(np.maximum(square, 0)) - lag, np.inf)

    def __edges(self, road: Road) -> tuple[Array, Array]:
        """The narrowest that the road gets within a second and a stopping distance."""
        f = self.true_fleet
        rear = f.x_m - f.length_m / 2
        sight = f.x_m + f.length_m + f.vx_mps * (1 + f.vx_mps / (2 * self.parameters["braking_mps2"]))
        right, left = road.edges_over(rear, sight, ramps=False)
        if len(road.exits_m) > 1:  # A ramp is road only for those that are on it, or leave by it.
            leaving = self.__leaving()
            ends = np.where(leaving, f.exit_m, np.inf)
            with_ramps = road.right.over(np.minimum(rear, ends), np.minimum(sight, ends))
            right = np.where(leaving | (f.y_m - f.width_m / 2 < -1e-6), with_ramps, right)
        return right, left

    def __leaving(self) -> NDArray[np.bool_]:
        """Those bound for an exit, once no other ramp lies before their own."""
        f = self.true_fleet
        return np.asarray(f.exiting & (f.x_m > self._world.road.own_lanes_from_m[f.destination]))

    def __kept_on_road(self, ay: Array) -> Array:
        """Within the same bounds as the MPC's."""
        f, step_s = self.true_fleet, self.get_time_step_length()
        road = self._world.road
        right, left = self.__edges(road.to_come())
        if len(road.let_through):
            left = np.where(np.isin(f.ids, road.let_through), self.__edges(road)[1], left)
        if road.closures:
            guidance = guidance_of(self._world)
            right, left = np.maximum(right, guidance.rightmost), np.minimum(left, guidance.leftmost)
        gain = min(_EDGE_GAIN, step_s**-2)
        damping = damping_gain(gain, step_s) * f.vy_mps
        lowest = gain * (right + f.width_m / 2 - f.y_m) - damping
        highest = gain * (left - f.width_m / 2 - f.y_m) - damping
        return np.asarray(np.clip(ay, lowest, highest))
