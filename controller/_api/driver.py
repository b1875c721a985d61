"""The base of the built-in strategies, whose goals a subclass may set."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from controller._api.drivable import Drivable
from controller._api.strategy import Strategy
from controller._api.unwedging import Unwedging
from controller._errors import Misuse
from controller._road import Array, Rows
from controller._road.limits import EASING_OFF_S
from controller._scenario.vehicles import TOP_SPEED_MPS

# A driver brakes no harder than this to keep a limit, or to stop for a closure.
_FIRM_MPS2 = 2.0


class Driver(Strategy):
    """Drives those of its vehicles that have no command yet, once in every step.

    It does so even if a subclass overrides `simulation_step` without calling it here, and it needs
    none of the other callbacks.
    """

    def target_speeds(self) -> Array:
        """The speed that each vehicle aims at, in the order of the fleet. Speed limits apply afterwards."""
        return self._world.fleet.desired_speed_mps.copy()

    def lateral_target_speeds(self) -> Array:
        """Likewise across the road, positive to the left."""
        return np.zeros(len(self._world.fleet))

    def simulation_step(self) -> None:
        """A subclass that calls this can read or replace the commands afterwards."""
        world, seat = self._world, self._seat
        if seat.driven_step == world.step:
            return
        seat.driven_step = world.step
        own = seat.own_rows(world.fleet)
        if np.count_nonzero(own):
            unwedging = world.controller.recall(Unwedging)
            unwedging.look(world)
            speeds = self.__asked(self.target_speeds, "target_speeds", own, 0)
            lateral = self.__asked(self.lateral_target_speeds, "lateral_target_speeds", own, -TOP_SPEED_MPS)
            if (highest := self.__highest_speeds(unwedging, EASING_OFF_S)) is not None:
                speeds = np.minimum(speeds, highest)
            advised = world.commands.advised
            without_command = own & ~advised.given
            unwedging.creep(world, without_command, speeds)
            rows = own & ~advised.given
            self._drive_rows(rows, speeds, lateral)
            if (highest := self.__highest_speeds(unwedging, world.scenario.step_s)) is not None:
                self.__keep_under(rows, highest)
            if world.scenario.has_bicycles:
                Drivable(world).correct(without_command, advised.ax, advised.ay)

    def __highest_speeds(self, unwedging: Unwedging, within_s: float) -> Array | None:
        """For limits, closures and wedged vehicles. None where there are none of those."""
        world, highest = self._world, unwedging.letting_in_speeds
        if world.road.limits or world.road.closures:
            on_road = world.road.highest_speeds(world.fleet, within_s)
            return on_road if highest is None else np.minimum(highest, on_road)
        return highest

    def __keep_under(self, rows: Rows, speeds: Array) -> None:
        """A target is only a wish: those behind could nudge a vehicle past it."""
        world, fleet = self._world, self._world.fleet
        lagging_mps = world.scenario.vehicles.lags_s[fleet.vehicle_class] * fleet.wheel_acceleration_mps2
        highest = (speeds - fleet.vx_mps - np.maximum(lagging_mps, 0)) / world.scenario.step_s
        highest = np.maximum(highest, -_FIRM_MPS2)
        if margins := world.scenario.controller.margins:
            highest = np.maximum(highest, fleet.ax_mps2 - margins.most_jerk_mps3 * world.scenario.step_s)
        ax = world.commands.advised.ax
        np.minimum(ax, highest, out=ax, where=rows)

    def _drive_rows(self, rows: Rows, speeds: Array, lateral_speeds: Array) -> None:
        raise NotImplementedError

    def __asked(self, rule: Callable[[], ArrayLike], name: str, own: Rows, least: float) -> Array:
        """A rule's speeds, checked where they count."""
        if getattr(rule, "__module__", "").startswith("controller."):  # Our own need no check.
            return np.where(own, rule(), 0.0)
        name, given = f"{type(self).__name__}.{name}()", rule()
        speeds = as_numbers(given, name)
        if speeds.shape not in ((), own.shape):
            raise Misuse(f"{name} returned shape {speeds.shape}, but {len(own)} vehicles are on the road")
        speeds = np.where(own, speeds, 0.0)
        if not (usable := (speeds >= least) & (speeds <= TOP_SPEED_MPS)).all():
            row = usable.argmin()
            raise Misuse(
                f"{name} returned {speeds[row]:g} for vehicle {self._world.fleet.ids[row]}, "
                f"but a speed must be finite, from {least:g} to {TOP_SPEED_MPS:g} m/s"
            )
        return speeds


def as_numbers(given: object, name: str) -> Array:
    """What a user's method returned. `name` is that method's."""
    try:
        if (array := np.asarray(given)).dtype.kind in "iufb":
            return array.astype(float, copy=False)
    except ValueError:
        pass
    raise Misuse(f"{name} must return an array of numbers, not {given!r:.60}")
