"""Gets traffic moving that has wedged itself, under every built-in strategy.

Drivers keep a distance from one another, so those that stand close together can block each other for
good although there is room. A vehicle that has been held up for too long is *wedged*. Until it is under
way again, it creeps as creeping.pyx says, and those behind let it in.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from controller._api.creeping import Creeping
from controller._api.pinches import has_pinch, speeds_before_pinches
from controller._api.world import World
from controller._road import Array, Indices, Rows

_STANDING_MPS = 0.3
_UNDER_WAY_MPS = 8.0
# With less room than this ahead, and no need to move aside, a vehicle is merely queuing.
_ROOM_M = 3.0
# Beside closures, and for a while after any vehicle was wedged, a standstill is unlikely to end by itself.
_SHORT_PATIENCE_S = 1.0
_ALERT_S = 60.0


@dataclass
class _Memory:
    held_up_s: dict[int, float] = field(default_factory=dict)  # by id, since it was last under way
    alert_until_s: float = 0.0


class Unwedging:
    """All the built-in strategies of one road share it."""

    def __init__(self) -> None:
        self._memory = _Memory()
        # Scratch memory, for one step.
        self._step = -1
        self._creeping: Creeping | None = None
        self._wedged: Indices = np.zeros(0, np.int64)
        self.letting_in_speeds: Array | None = None  # by row, the highest; None if nobody must wait

    def __getstate__(self) -> dict[str, Any]:
        """A snapshot is taken between steps, and needs no scratch memory."""
        return vars(self) | {"_creeping": None}

    def look(self, world: World) -> None:
        """Find out who is wedged in this step, unless that has been done."""
        if self._step == world.step:
            return
        self._step, self._creeping = world.step, self._watch(world)
        speeds = [self._creeping.let_in(self._wedged)] if self._creeping else []
        if has_pinch(world):
            speeds.append(speeds_before_pinches(world))
        self.letting_in_speeds = np.min(speeds, axis=0) if speeds else None

    def creep(self, world: World, rows: Rows, speeds: Array) -> None:
        """Give commands to those of the rows that are wedged. `speeds` are the most that they want."""
        if self._creeping:
            wedged = self._wedged[rows[self._wedged]]
            world.commands.advised.give(wedged, *self._creeping.accelerations(wedged, speeds))

    def _watch(self, world: World) -> Creeping | None:
        """Keep track of the slow vehicles. Returns None unless any is wedged."""
        fleet = world.fleet
        watched = fleet.vx_mps < _STANDING_MPS
        if self._memory.held_up_s:
            watched |= (fleet.vx_mps < _UNDER_WAY_MPS) & np.isin(fleet.ids, list(self._memory.held_up_s))
        elif not np.count_nonzero(watched):
            return None
        watched[world.traffic.broken_down] = False
        watched &= ~world.commands.overriding.given  # Whoever is told to stand is not held up.
        slow = np.flatnonzero(watched)
        creeping = Creeping(world, slow)
        self._wedged = self._find_wedged(world, creeping, slow)
        world.traffic.wedged = frozenset(fleet.ids[self._wedged].tolist())
        if not world.traffic.wedged:
            return None
        self._memory.alert_until_s = world.time_s + _ALERT_S
        return creeping

    def _find_wedged(self, world: World, creeping: Creeping, slow: Indices) -> Indices:
        fleet, memory = world.fleet, self._memory
        could_move = (np.asarray(creeping.room) > _ROOM_M) | (np.asarray(creeping.blocked) > 0)
        is_held_up = could_move & (fleet.vx_mps < _STANDING_MPS) & (fleet.desired_speed_mps > _STANDING_MPS)
        ids = fleet.ids[slow].tolist()
        times_s = np.array([memory.held_up_s.get(vehicle, 0.0) for vehicle in ids])
        times_s += world.scenario.step_s * is_held_up[slow]
        memory.held_up_s = dict(zip(ids, times_s.tolist(), strict=True))
        return slow[times_s > self._patience_s(world)]

    def _patience_s(self, world: World) -> float:
        patience_s = world.scenario.controller.guidance.patience_s
        if world.road.closures or world.time_s < self._memory.alert_until_s:
            return min(patience_s, _SHORT_PATIENCE_S)
        return patience_s
