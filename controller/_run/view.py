"""One direction of a run, as the program that steps it sees it."""

import contextlib

import numpy as np

from controller._api import Api, Seat, StepRecord
from controller._run.direction import Direction


class DirectionView(Api):
    """A `Simulation` is the first direction's, and its `opposite` is the other's."""

    _opposite: "DirectionView | None" = None

    @property
    def opposite(self) -> "DirectionView | None":
        """The other direction, with the same questions and commands. None on a one-way road."""
        return self._opposite

    @property
    def time_s(self) -> float:
        """The simulated time since the start, in seconds."""
        return self._world.time_s

    @property
    def last_step(self) -> StepRecord | None:
        """The record of the last step, or None before the first.

        It has the fleets `before` and `after`, and the `events`. It also has a row (ax, ay) per vehicle of
        what the strategy `advised`, what was `asked` after your commands, and what the shield `applied`.
        """
        return self._direction.last_step

    def _show(self, direction: Direction) -> None:
        """Of a new run."""
        self._direction, self._world = direction, direction.world
        every_class = np.ones(len(self.scenario.vehicles.classes), bool)
        self._seat = Seat(every_class, self.scenario.strategy.parameters, prevails=True)

    def _admit(self) -> None:
        with self._running("insert a vehicle"):
            self._direction.turnover.admit_requests()

    def _running(self, action: str) -> contextlib.AbstractContextManager[None]:
        """Whatever goes wrong inside ends the run, which only the Simulation can see to."""
        assert self._opposite
        return self._opposite._running(action)
