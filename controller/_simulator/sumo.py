"""What the two simulators on SUMO share."""

import functools
from abc import abstractmethod
from pathlib import Path
from typing import ClassVar

from controller._road import Fleet, Indices, Road, Rows
from controller._scenario import Scenario
from controller._simulator.child import open_session
from controller._simulator.installation import find_sumo
from controller._simulator.layout import Layout
from controller._simulator.session import Session
from controller._simulator.signs import signs_on
from controller._simulator.simulator import Simulator, StepReadings


class Sumo(Simulator):
    """Hands each call to its session, which may be in another process."""

    session_class: ClassVar[type[Session]]

    def __init__(self, scenario: Scenario, backend: str | None, gui: bool) -> None:
        super().__init__(scenario, backend, gui)
        self._installation = find_sumo(scenario, backend, gui)
        self.backend = self._installation.backend
        self.versions = {"sumo": self._installation.version}

    @functools.cached_property
    def layouts(self) -> list[Layout]:
        return [self.lay_out(direction) for direction in range(len(self.formations))]

    @abstractmethod
    def lay_out(self, direction: int) -> Layout:
        """The road as SUMO gets it."""

    def open(self, folder: Path, may_run_apart: bool) -> None:
        self.runs_apart = may_run_apart and not (self.is_watched or self.refuses_commands)
        self._session = open_session(
            self.session_class, self.scenario, self.layouts, self._installation, folder, self.runs_apart
        )

    def start(self, seed: int, time_s: float = 0.0) -> None:
        self._session.start(seed, time_s)

    def insert(self, direction: int, entering: Fleet) -> None:
        self._session.insert(direction, entering)

    def change_road(self, direction: int, road: Road) -> None:
        if self.is_watched:
            self._session.show(direction, signs_on(road, self.layouts[direction]))

    def measure(self, before: list[Fleet], after: list[Fleet]) -> list[StepReadings]:
        return self._session.measure(before, after)

    def catch_up(self) -> list[StepReadings]:
        return self._session.catch_up()

    def pending_counts(self, direction: int) -> Indices:
        return self._session.pending_counts(direction)

    def set_pending_counts(self, direction: int, counts: Indices) -> None:
        self._session.set_pending_counts(direction, counts)

    def remove(self, direction: int, leaving: Rows) -> None:
        self._session.remove(direction, leaving)

    def stop(self) -> None:
        self._session.stop()

    def close(self) -> None:
        self._session.close()
