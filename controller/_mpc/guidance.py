"""Where each vehicle may drive, and how it is guided across the road."""

import numpy as np

from controller._api import World
from controller._road import Array, Fleet, Rows

# Beyond the stopping distance, so that a vehicle at a standstill still sees a taper ahead.
_EXTRA_SIGHT_M = 10.0
# So that driving exactly on an edge does not count as being beyond it.
_ON_EDGE_M = 1e-9
# A bound is approached but never reached. Aimed at the edge itself, a vehicle would stay a hair
# beyond it, and stall at the end of a taper.
_EDGE_MARGIN_M = 0.03
_SHARES_OF_SPEED = np.linspace(0, 1, 41)
# One that is late for its exit would rather miss it than drive slower than this share of its speed.
_SLOWEST_SHARE_FOR_EXIT = 0.6
# But on a short ramp it slows until it has this long to move over.
_CROSSING_S = 10.0
# Those who make way leave this much room at the side, and do not steer back within the second figure.
_BERTH_M, _STAYING_OUT_M = 0.15, 1.0
# One that waits behind a standing vehicle stops this far back, to have room to pull out.
_WAITING_GAP_M = 10.0
_LEAST_CLOSING_MPS = 5.0


def guidance_of(world: World) -> "Guidance":
    """Worked out once for each state of the fleet."""
    if not isinstance(world.guidance, Guidance):
        world.guidance = Guidance(world)
    return world.guidance


class Guidance:
    """For one state of the fleet: the desired speeds along and across the road, and the latter's emphasis."""

    def __init__(self, world: World) -> None:
        self._scenario, self._road, self.fleet = scenario, road, fleet = (
            world.scenario,
            world.road,
            world.fleet,
        )
        self._settings = settings = scenario.controller.guidance
        self._leaving = self._making_for_exit()
        self.road_to_come = right, left = road.edges_over(
            fleet.x_m, fleet.x_m + settings.preview_m, ramps=False
        )
        self.speeds = fleet.desired_speed_mps.copy()
        self.lateral_speeds = self._sorting(right, left)
        self.emphasis = np.ones(len(fleet))
        self.steered = np.zeros(len(fleet), bool)
        self.urgent = np.array([kind.priority for kind in scenario.vehicles.classes])[fleet.vehicle_class]
        if not road.is_plain:
            self._merge(right, left)
            self._leave()
        for row in np.flatnonzero(self.urgent).tolist():
            self._make_way(world.sensed, row)
        for row in world.broken_down:
            self._pass(world.sensed, row)

    def edges_ahead(self, steps: int) -> tuple[Array, Array]:
        """The right and the left edge as each vehicle will meet them, at its present speed.

        A vehicle keeps to the narrowest road within its stopping distance, so that it could always
        brake straight on: what the shield requires. Straight edges are given as one column.
        """
        fleet, scenario = self.fleet, self._scenario
        if self._road.is_plain:
            return np.zeros((len(fleet), 1)), np.full((len(fleet), 1), scenario.road.width_m)
        rear, sight = self._stretches_in_sight(steps)
        right, left = self._road.edges_over(rear, sight, ramps=False)
        if scenario.road.ramps:
            rows = (fleet.y_m - fleet.width_m / 2 < -_ON_EDGE_M) | self._leaving
            right[rows] = self._road.right.over(rear[rows], sight[rows])
            # Their edge only opens. Held where it is now, a sharp taper cannot throw them sideways.
            right[self._leaving] = self._road.right_to_exit.over(
                rear[self._leaving, :1], sight[self._leaving, :1]
            )
        margin = np.clip((left - right - fleet.width_m[:, None]) / 2, 0, _EDGE_MARGIN_M)
        return right + margin, left - margin

    def _stretches_in_sight(self, steps: int) -> tuple[Array, Array]:
        """At each of the next steps: from the rear bumper to past where the vehicle could stop."""
        fleet, scenario = self.fleet, self._scenario
        times = scenario.step_s * np.arange(steps)
        speed, length = fleet.vx_mps[:, None], fleet.length_m[:, None]
        rear = fleet.x_m[:, None] - length / 2 + speed * times
        rear[fleet.exiting] = np.minimum(
            rear[fleet.exiting], self._road.exit_m
        )  # The road beyond is not theirs.
        stopping = speed * (2 * scenario.step_s + speed / (2 * scenario.safety.braking_mps2))
        return rear, rear + length + stopping + _EXTRA_SIGHT_M

    def _sorting(self, right: Array, left: Array) -> Array:
        """Faster vehicles to the left, as at the start, so that few need to overtake."""
        rank = self._scenario.vehicles.speed_rank(self.speeds) * ~self.fleet.exiting
        return self._settings.sorting_gain * (right + rank * (left - right) - self.fleet.y_m)

    def _merge(self, right: Array, left: Array) -> None:
        """Those beyond the road to come move onto it: from an on-ramp, or before a narrowing."""
        y, half_width = self.fleet.y_m, self.fleet.width_m / 2
        beyond = np.clip(y, right + half_width, left - half_width) - y
        rows = (np.abs(beyond) > _ON_EDGE_M) & ~self._leaving
        self._steer(rows, np.sign(beyond[rows]))
        self.speeds[rows] = self._speed_until_merged(rows)

    def _leave(self) -> None:
        """Those that make for the exit move right. One that is late falls back, to find a gap."""
        fleet = self.fleet
        self._steer(self._leaving, -1.0)
        if ramp := self._scenario.road.off_ramp:
            late = self._leaving & (fleet.y_m + fleet.width_m / 2 > 0)
            room = np.maximum(ramp.exit_m - fleet.x_m[late], 0)
            limit = np.sqrt(2 * self._settings.merge_braking_mps2 * room)
            slowest = np.minimum(_SLOWEST_SHARE_FOR_EXIT * self.speeds[late], ramp.opening_m / _CROSSING_S)
            self.speeds[late] = np.clip(limit, slowest, self.speeds[late])

    def _make_way(self, sensed: Fleet, row: int) -> None:
        """Those whom a vehicle with priority would soon reach move out of its path."""
        fleet = self.fleet
        ahead = self._road.gaps(sensed.x_m[row], fleet.x_m)
        closing = np.maximum(fleet.desired_speed_mps[row] - fleet.vx_mps, _LEAST_CLOSING_MPS)
        near = (ahead > -fleet.length_m) & (ahead < self._settings.make_way_s * closing)
        self._clear_path(sensed, row, near & ~self.urgent & ~self.steered)

    def _pass(self, sensed: Fleet, row: int) -> None:
        """Those who come up to a broken-down vehicle move out from behind it, or fall back until they can."""
        fleet, braking = self.fleet, self._settings.merge_braking_mps2
        stop = sensed.x_m[row] + sensed.vx_mps[row] ** 2 / (2 * self._scenario.safety.braking_mps2)
        gaps = self._road.gaps(fleet.x_m, stop) - (fleet.length_m + fleet.length_m[row]) / 2
        near = (self._road.gaps(fleet.x_m, sensed.x_m[row]) > -fleet.length_m) & (
            gaps < _WAITING_GAP_M + fleet.desired_speed_mps**2 / (2 * braking)
        )
        self._clear_path(sensed, row, near)
        behind = near & (np.abs(fleet.y_m - sensed.y_m[row]) < (fleet.width_m + fleet.width_m[row]) / 2)
        gentle = np.sqrt(2 * braking * np.maximum(gaps[behind] - _WAITING_GAP_M, 0))
        self.speeds[behind] = np.minimum(self.speeds[behind], gentle)

    def _clear_path(self, sensed: Fleet, row: int, rows: Rows) -> None:
        """Each takes the nearer side that has room."""
        fleet, (right, left) = self.fleet, self.road_to_come
        offset = fleet.y_m - sensed.y_m[row]
        berth = (fleet.width_m + fleet.width_m[row]) / 2
        fits_right = sensed.y_m[row] - berth - fleet.width_m / 2 >= right
        fits_left = sensed.y_m[row] + berth + fleet.width_m / 2 <= left
        side = np.where(np.where(fits_left == fits_right, offset > 0, fits_left), 1.0, -1.0)
        inwards = rows & (np.abs(offset) < berth + _STAYING_OUT_M) & (self.lateral_speeds * offset < 0)
        self.lateral_speeds[inwards] = 0
        inside = rows & (np.abs(offset) < berth + _BERTH_M) & (fits_left | fits_right)
        self._steer(inside, side[inside])

    def _steer(self, rows: Rows, side: Array | float) -> None:
        self.steered |= rows
        self.lateral_speeds[rows] = side * self._settings.merge_speed_mps
        self.emphasis[rows] = self._settings.merge_emphasis

    def _speed_until_merged(self, rows: Rows) -> Array:
        """The highest from which gentle braking, straight on, stops short of the closing edge.

        A vehicle that finds no gap thus falls back and waits. Pressing on, it would wedge itself and
        its neighbours into the taper.
        """
        fleet = self.fleet
        x, y, length, width = (a[rows, None] for a in (fleet.x_m, fleet.y_m, fleet.length_m, fleet.width_m))
        speeds = fleet.desired_speed_mps[rows, None] * _SHARES_OF_SPEED
        stopping = speeds**2 / (2 * self._settings.merge_braking_mps2)
        right, left = self._road.edges_over(x, x + length / 2 + stopping)
        fits = (y - width / 2 >= right - _ON_EDGE_M) & (y + width / 2 <= left + _ON_EDGE_M)
        return np.asarray((speeds * fits).max(axis=1))

    def _making_for_exit(self) -> Rows:
        """Those bound for it and near enough, once past an on-ramp that they might take for it."""
        road = self._scenario.road
        if not road.off_ramp:
            return self.fleet.exiting
        start = road.off_ramp.exit_m - self._settings.exit_distance_m
        if road.on_ramp and road.on_ramp.end_m < road.off_ramp.start_m:
            start = max(start, road.on_ramp.extent_m[1])
        return self.fleet.exiting & (self.fleet.x_m > start)
