"""The files that grow while a run goes on. Both directions of a road write to the same ones."""

import contextlib
from collections.abc import Sequence
from pathlib import Path

from controller._results import folder as names
from controller._results.cells import CELL_COLUMNS
from controller._results.controls import CONTROL_COLUMNS, QUEUE_COLUMNS
from controller._results.detectors import DETECTOR_COLUMNS
from controller._results.events import COLLISION_COLUMNS, EVENT_COLUMNS
from controller._results.spreadsheet import Sheet
from controller._results.trips import TRIP_COLUMNS
from controller._scenario import Scenario


class RunFiles:
    """Without a folder they keep nothing. `plans` is a window of time."""

    def __init__(
        self, folder: Path | None, scenario: Scenario, trajectories: bool, plans: tuple[float, float] | None
    ) -> None:
        direction = ["direction"] if scenario.side else []
        self.trajectories = self.plans = None
        with contextlib.ExitStack() as files:

            def sheet(name: str, columns: Sequence[str]) -> Sheet:
                return files.enter_context(contextlib.closing(Sheet(folder and folder / name, columns)))

            self.detectors = sheet(names.DETECTORS, [*DETECTOR_COLUMNS, *direction])
            self.trips = sheet(names.TRIPS, [*TRIP_COLUMNS, *direction])
            self.collisions = sheet(names.COLLISIONS, [*COLLISION_COLUMNS, *direction])
            self.events = sheet(names.EVENTS, [*EVENT_COLUMNS, *direction])
            self.controls = sheet(names.CONTROLS, CONTROL_COLUMNS)
            self.queues = sheet(names.QUEUES, QUEUE_COLUMNS)
            self.cells = sheet(names.CELLS, CELL_COLUMNS)
            if folder and (trajectories or plans):
                # Imported here, because loading Arrow would slow every run of a sweep.
                from controller._results.trajectories import PlanLog, TrajectoryLog

                path = files.enter_context(names.replacing(folder / names.TRAJECTORIES))
                self.trajectories = TrajectoryLog(path, scenario)
                files.callback(self.trajectories.close)
                if plans:
                    self.plans = PlanLog(files.enter_context(names.replacing(folder / names.PLANS)), plans)
                    files.callback(self.plans.close)
            self.closing = files.pop_all()

    def sheets(self) -> list[Sheet]:
        """In an order that is the same in every run of the scenario."""
        sheets = (file for file in vars(self).values() if isinstance(file, Sheet))
        return [view for sheet in sheets for view in sheet.views]
