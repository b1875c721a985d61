"""Human drivers. They publish no plan, and those behind do not move them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from controller._api import Driver
from controller._mpc.shared import guidance_of
from controller._road import Array, Indices, Rows
from controller._scenario import Scenario
from controller._scenario.streams import Stream
from controller._strategies.human_moves import Moves


class Human(Driver):
    """docs/scenarios.md says what each parameter is, and where it comes from."""

    defaults = {
        "reaction_s": Field(1.5, gt=0, le=10),
        "reaction_spread_s": Field(0.5, ge=0, le=5),
        "acceleration_mps2": Field(2.6, gt=0),
        "braking_mps2": Field(4.5, gt=0),
        "min_gap_m": Field(2.0, ge=0),
        "look_ahead_m": Field(100.0, gt=0),
        "strip_m": Field(0.1, ge=0.01, le=0.5),
        "patience": Field(10.0, ge=0),
    }

    def target_speeds(self) -> Array:
        """As the MPC's: less than desired where a gap must be found."""
        return guidance_of(self._world).speeds

    def lateral_target_speeds(self) -> Array:
        """Only the side counts, where the road or another vehicle demands one."""
        guidance = guidance_of(self._world)
        return guidance.lateral_speeds * guidance.steered

    def _drive_rows(self, rows: Rows, speeds: Array, lateral_speeds: Array) -> None:
        world, guidance = self._world, guidance_of(self._world)
        urges = self._seat.memories.recall(_Urges).of(world.fleet.ids)
        moves = Moves(world.fleet, world.sensed, self.scenario, self.parameters)
        ax, ay = moves.drive(np.flatnonzero(rows), speeds, lateral_speeds, guidance, urges)
        world.commands.advised.give(rows, ax, ay)


class _Urges:
    """How much each driver has come to want a move: a row for the right, and one for the left."""

    def __init__(self) -> None:
        self._ids: Indices = np.zeros(0, np.int64)
        self._urges = np.zeros((2, 0))

    def of(self, ids: Indices) -> Array:
        """To be updated in place. In a fleet, those that stay come first, in their old order."""
        if ids is not self._ids:
            kept = self._urges[:, np.isin(self._ids, ids)]
            self._ids, self._urges = ids, np.zeros((2, len(ids)))
            self._urges[:, : kept.shape[1]] = kept
        return self._urges


def draw_reaction_s(scenario: Scenario, parameters: Mapping[str, Any], vehicle: int) -> float:
    """Normal, cut at two deviations. Nobody reacts within less than a step."""
    draw = np.clip(Stream.REACTION_TIMES.of(scenario, vehicle).standard_normal(), -2, 2)
    return max(float(parameters["reaction_s"] + draw * parameters["reaction_spread_s"]), scenario.step_s)
