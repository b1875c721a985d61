"""A connection to SUMO, with its files, vehicles and loops."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from controller._errors import RunError
from controller._road import Fleet, Indices, Rows
from controller._scenario import Scenario
from controller._simulator import library
from controller._simulator.backends import LOG, Backend, InProcess, Socket, is_sumos
from controller._simulator.files import write_files
from controller._simulator.installation import Installation
from controller._simulator.layout import Layout
from controller._simulator.loops import Loops
from controller._simulator.network import converting
from controller._simulator.outputs import check_whole
from controller._simulator.signs import Sign, Signs
from controller._simulator.simulator import Reading, StepReadings, WindowClosed
from controller._simulator.turned_bodies import TurnedBodies
from controller._simulator.vehicles import Vehicles

_VIEW_M = 140.0


class Session:
    """One network, on which runs can be started one after another. Raises RunError.

    Its methods are those of a `Simulator`. For libsumo, the caller has taken `library.in_use`, which
    `close` gives back.
    """

    def __init__(self, scenario: Scenario, layouts: list[Layout], sumo: Installation, folder: Path) -> None:
        self.scenario, self.layouts, self._sumo, self._folder = scenario, layouts, sumo, folder
        folder.mkdir(exist_ok=True)
        with converting(folder, layouts, sumo):
            write_files(folder, scenario, layouts, sumo, self.driver())
            self.backend: Backend = InProcess(folder) if sumo.backend == "libsumo" else Socket(folder, sumo)
        self._running = False

    def driver(self) -> dict[str, float | str]:
        """What every vType says of its driver."""
        return {}

    def prepare_driver(self, layout: Layout, name: str) -> None:
        """Called for each vehicle that is put in."""

    def start(self, seed: int, time_s: float) -> None:
        scenario, sumo = self.scenario, self._sumo
        # By direction.
        self.vehicles = [
            Vehicles(scenario, layout, self.backend, self.prepare_driver, time_s) for layout in self.layouts
        ]
        self._loops = [
            Loops(own, layout, self.backend)
            for own, layout in zip(scenario.directions, self.layouts, strict=True)
        ]
        options = ["--step-length", str(scenario.step_s), "--seed", str(seed), *scenario.sumo.options]
        if time_s:
            options += ["--begin", str(time_s)]
        if sumo.gui:
            options += ["--gui-settings-file", "view.xml", "--start", "--quit-on-end"]
            options += ["--window-size", "1240,620", "--window-pos", "20,40"]
        self._running = True
        with self.explained(starting=True):
            self.backend.start(options)
            if sumo.gui:
                self._signs = [Signs(self.backend.api.polygon, layout.prefix) for layout in self.layouts]
                self._aim_camera()
            self._bodies = []
            if sumo.gui and scenario.has_bicycles:
                self._bodies = [
                    TurnedBodies(self.backend.api.polygon, scenario, each) for each in self.layouts
                ]

    def insert(self, direction: int, entering: Fleet) -> None:
        with self.explained():
            self.vehicles[direction].insert(entering)
        self._loops[direction].note_entry(entering)

    def remove(self, direction: int, leaving: Rows) -> None:
        with self.explained():
            self.vehicles[direction].remove(leaving)

    def show(self, direction: int, signs: set[Sign]) -> None:
        with self.explained():
            self._signs[direction].show(signs)

    def measure(self, before: list[Fleet], after: list[Fleet]) -> list[StepReadings]:
        readings = []
        with self.explained():
            for bodies, fleet in zip(self._bodies, after, strict=False):
                bodies.show(fleet)
            collisions = self.backend.api.simulation.getCollisions()
            for vehicles, loops, start, end in zip(self.vehicles, self._loops, before, after, strict=True):
                pairs = {
                    frozenset((c.collider, c.victim)) for c in collisions if c.collider in vehicles.names
                }
                readings.append(Reading(loops.count(start, end), pairs))
        return [readings]

    def catch_up(self) -> list[StepReadings]:
        return []

    def pending_counts(self, direction: int) -> Indices:
        return self._loops[direction].counting.pending

    def set_pending_counts(self, direction: int, counts: Indices) -> None:
        self._loops[direction].counting.pending = counts

    def stop(self) -> None:
        """It sees that SUMO's outputs are whole."""
        if self._running:
            self._running = False
            try:
                self.backend.close()
            except Exception as error:
                if not is_sumos(error):
                    raise
            check_whole(self._folder, self.scenario.sumo.options)

    def close(self) -> None:
        try:
            with contextlib.suppress(RunError, OSError):
                self.stop()
        finally:
            if self._sumo.backend == "libsumo":
                library.in_use.release()

    def _aim_camera(self) -> None:
        """Close enough to see vehicles, and on the first place where the road changes."""
        settings, layout = self.scenario.road, self.layouts[0]
        places = [ramp.end_m + ramp.taper_m / 2 for ramp in settings.ramps.values()]
        places += [x for x, inset in settings.left_inset_m + settings.right_inset_m if inset]
        places += [closure.start_m for closure in settings.closures]
        centre = min(places, default=0 if layout.is_ring else _VIEW_M / 2)
        middle_m = settings.width_m if self.scenario.opposite else settings.width_m / 2
        (x,), (y,) = layout.point(np.array([float(centre)]), middle_m)
        self.backend.api.gui.setBoundary("View #0", x - _VIEW_M / 2, y - 15, x + _VIEW_M / 2, y + 15)

    @contextlib.contextmanager
    def explained(self, starting: bool = False) -> Iterator[None]:
        """Turn SUMO's errors into ours, with the end of its log."""
        try:
            if not starting:
                self.backend.check_ownership()
            yield
        except Exception as error:
            if not is_sumos(error):
                raise
            if self.backend.closed_by_user():
                raise WindowClosed from None
            log = self._folder / LOG
            lines = log.read_text(errors="replace").strip().splitlines()[-10:] if log.exists() else []
            tail = "".join(f"\n  {line}" for line in lines) or " nothing"
            raise RunError(f"SUMO stopped: {error}\nThe end of {log} says:{tail}") from None
