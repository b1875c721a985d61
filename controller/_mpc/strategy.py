"""The paper's controller as a strategy, open to a subclass's goals and cost terms."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from controller._api import Driver, Event, World
from controller._errors import Misuse
from controller._mpc.agents import Agents, Turns
from controller._mpc.board import Board
from controller._mpc.order import planning_order
from controller._mpc.shared import board_of, guidance_of
from controller._mpc.terms import Terms
from controller._road import Array, Indices, Rows
from fda_ext import Term


class Mpc(Driver):
    """The paper's model predictive controller, as a strategy that you can extend.

    A subclass can override the target speeds, and list its own cost terms in the class attribute `terms`.
    The controller's settings are the scenario's `controller` section.
    """

    defaults = {}  # Its settings are the scenario's `controller` section.
    terms: Sequence[Term] = ()

    def target_speeds(self) -> Array:
        """The speed that each vehicle aims at, in the order of `fleet`. Speed limits apply afterwards."""
        return guidance_of(self._world).speeds.copy()

    def lateral_target_speeds(self) -> Array:
        """The speed to the left that each vehicle aims at. It is 0 but for sorting, merging and leaving."""
        return guidance_of(self._world).lateral_speeds.copy()

    def term_values(self) -> Mapping[str, ArrayLike]:
        """What the terms read besides the state, by name: a number, or one per vehicle, or also per step."""
        return {}

    def _drive_rows(self, rows: Rows, speeds: Array, lateral_speeds: Array) -> None:
        world, settings, backlog = self._world, self._world.scenario.controller, self._world.backlog
        memory = self._seat.memories.recall(_Memory, lambda: _Memory(world))
        agents = memory.load(self.terms, type(self).__name__)
        values, new_values = memory.terms.values(self.term_values, world.fleet, rows)
        overruled = world.commands.overriding.given
        memory.board.observe(world.fleet, world.sensed, world.step, backlog.threads)
        _announce_commands(world, memory.board, self._seat.own_rows(world.fleet) & (overruled | ~rows))
        guidance, (order, rounds) = guidance_of(world), planning_order(world, rows)
        if settings.margins:
            edges, free_road = guidance.edges_to_come(), guidance.free_road()
        else:
            # The solver takes an edge's speed and acceleration from its differences, which needs two more.
            edges, free_road = guidance.edges_ahead(settings.horizon_steps + 2), None
        turns = Turns(
            order,
            speeds=speeds,
            lateral_speeds=lateral_speeds,
            lateral_emphasis=np.where(guidance.steered, settings.guidance.merge_emphasis, 1.0),
            urgent=guidance.urgent,
            overruled=overruled,
            edges=edges,
            free_road=free_road,
            values=values,
            new_values=new_values,
        )
        try:
            agents.take_turns(turns, rounds, backlog.threads, backlog.work if backlog else None)
        except ValueError as fault:
            raise Misuse(f"{type(self).__name__}.{fault}") from None
        _hand_in(world, order, turns)


class _Memory:
    """What one Mpc keeps through a run. All of a road's share its board."""

    def __init__(self, world: World) -> None:
        self._scenario, self._steps = world.scenario, world.scenario.controller.horizon_steps
        self.board = board_of(world)
        self.terms = Terms((), "", self._steps)
        self.agents: Agents | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A snapshot leaves out what `load` makes again."""
        return vars(self) | {"agents": None}

    def load(self, terms: Sequence[Term], owner: str) -> Agents:
        """Trace the terms, if they are not those of the last step."""
        if self.agents is None or not self.terms.are(terms):
            # A snapshot keeps the terms' last values, but cannot keep the terms.
            last_values = self.terms.last_values if self.agents is None else None
            self.terms = Terms(terms, owner, self._steps, last_values)
            self.agents = Agents(self.board, self._scenario, self.terms.program)
        return self.agents


def _announce_commands(world: World, board: Board, commanded: Rows) -> None:
    """Those that follow a command in place of a plan tell the others so."""
    if rows := commanded.nonzero()[0].tolist():
        ax, ay = world.commands.prevailing()
        for row in rows:
            board.announce(row, ax[row], ay[row], stopping=row in world.traffic.broken_down)


def _hand_in(world: World, order: Indices, turns: Turns) -> None:
    """The commands, and the report of the plans."""
    world.commands.advised.give(order, turns.ax, turns.ay)
    world.commands.target_speeds[order] = turns.target_speeds
    world.report.plan_times_us.append(turns.plan_times_us[turns.events.nonzero()])
    in_emergency = world.fleet.ids[order[turns.emergencies.nonzero()]].tolist()
    world.report.emergencies += len(in_emergency)
    world.report.events += [Event("emergency", vehicle) for vehicle in in_emergency]
