"""Gets a queue moving that has wedged itself in front of a closure.

Drivers keep a distance from one another, so those that stand close together can block each other for
good although there is room. Such vehicles creep instead, and the shield keeps them from touching.
"""

import numpy as np

from controller._api.world import World
from controller._road import Array, Indices, Rows
from controller._road.closures import FAR_M
from controller._safety.closeness import gaps_ahead

# A vehicle creeps once it has been slower than the first speed for so long, until it reaches the second.
_STANDING_MPS, _PATIENCE_S, _MOVING_MPS = 0.3, 1.0, 2.0
_BEFORE_CLOSURE_M = 40.0
_SIDEWAYS_MPS, _CREEPING_MPS2 = 0.8, 1.5
_KEPT_GAP_M = 1.0


class Unwedging:
    """Remembers how long each vehicle near a closure has stood."""

    def __init__(self) -> None:
        self._stood_s: dict[int, float] = {}

    def creep(self, world: World, rows: Rows, speeds: Array) -> None:
        """Give commands to those of the rows that are wedged. `speeds` are the most that they want."""
        fleet, step_s = world.fleet, world.scenario.step_s
        near, sides = _near_closures(world)
        wedged = self._wedged(world, np.flatnonzero(rows & near & (fleet.vx_mps < _MOVING_MPS)))
        if len(wedged):
            room = gaps_ahead(fleet, world.road.ring_length_m, _BEFORE_CLOSURE_M) - _KEPT_GAP_M
            vx = np.minimum(speeds, np.sqrt(_CREEPING_MPS2 * np.maximum(room, 0)))
            changes = np.array([vx - fleet.vx_mps, _SIDEWAYS_MPS * sides - fleet.vy_mps])[:, wedged]
            world.commands.advised.give(wedged, *np.clip(changes / step_s, -_CREEPING_MPS2, _CREEPING_MPS2))

    def _wedged(self, world: World, slow: Indices) -> Indices:
        earlier_s, self._stood_s = self._stood_s, {}
        for vehicle, speed in zip(world.fleet.ids[slow].tolist(), world.fleet.vx_mps[slow], strict=True):
            stood_s = earlier_s.get(vehicle, 0.0)
            if speed < _STANDING_MPS or stood_s > _PATIENCE_S:
                self._stood_s[vehicle] = stood_s + world.scenario.step_s
        return slow[
            [self._stood_s.get(vehicle, 0.0) > _PATIENCE_S for vehicle in world.fleet.ids[slow].tolist()]
        ]


def _near_closures(world: World) -> tuple[Rows, Array]:
    """Those just before or beside a closure that has a way past, and the side that leads out of its path."""
    fleet, ring_length_m = world.fleet, world.road.ring_length_m
    near, sides = np.zeros(len(fleet), bool), np.zeros(len(fleet))
    nearest_m = np.full(len(fleet), _BEFORE_CLOSURE_M)
    for box in (closure.box for closure in world.road.closures if not closure.box.is_whole):
        near |= box.overlaps(fleet.x_m - fleet.length_m / 2, fleet.x_m + _BEFORE_CLOSURE_M, ring_length_m)
        room_m = box.room_before(fleet, ring_length_m)
        sides[room_m < nearest_m] = -1 if box.left_m == FAR_M else 1
        nearest_m = np.minimum(nearest_m, room_m)
    return near, sides
