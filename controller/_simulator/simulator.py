"""SUMO as a run sees it: put vehicles in, push accelerations, read state, detectors and emissions."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from controller._errors import RunError
from controller._road import Array, Fleet, Indices, Road
from controller._scenario import Scenario
from controller._simulator import library
from controller._simulator.backends import LOG, Backend, InProcess, Socket, is_sumos
from controller._simulator.emissions import Meter
from controller._simulator.files import write_files
from controller._simulator.installation import Installation
from controller._simulator.layout import Layout
from controller._simulator.loops import Loops
from controller._simulator.network import converting
from controller._simulator.outputs import check_whole
from controller._simulator.vehicles import Vehicles

_VIEW_M = 140.0


class WindowClosed(Exception):
    """The user closed sumo-gui."""


class Reading(NamedTuple):
    """What SUMO reports after a step: front bumpers by loop and class, and collisions."""

    crossings: Indices
    collisions: set[frozenset[str]]


class Simulator:
    """One network, on which runs can be started one after another. Raises RunError.

    With `lanes`, the road has that many and SUMO's own drivers drive. For libsumo, the caller has
    taken `library.in_use`, which `close` gives back.
    """

    def __init__(self, scenario: Scenario, sumo: Installation, folder: Path, lanes: int | None) -> None:
        self._scenario, self._sumo, self._folder = scenario, sumo, folder
        self._layout = Layout(scenario, Road(scenario.road), lanes)
        folder.mkdir(exist_ok=True)
        with converting(folder, self._layout, sumo):
            write_files(folder, scenario, self._layout, sumo)
            self._backend: Backend = InProcess(folder) if sumo.backend == "libsumo" else Socket(folder, sumo)
        engines = [kind.emission_class for kind in scenario.vehicles.classes]
        self._meter = Meter([list(dict.fromkeys(engines)).index(engine) for engine in engines])
        self._running = False

    def start(self, seed: int) -> None:
        """An empty road at time zero."""
        scenario, sumo = self._scenario, self._sumo
        self._vehicles = Vehicles(scenario, self._layout, self._backend)
        self._loops = Loops(scenario, self._layout, self._backend)
        options = ["--step-length", str(scenario.step_s), "--seed", str(seed), *scenario.sumo.options]
        if sumo.gui:
            options += ["--gui-settings-file", "view.xml", "--start", "--quit-on-end"]
            options += ["--window-size", "1240,620", "--window-pos", "20,40"]
        self._running = True
        with self._explained(starting=True):
            self._backend.start(options)
            if sumo.gui:
                self._aim_camera()

    def insert(self, entering: Fleet) -> None:
        """Put vehicles on the road at once, as new last rows."""
        with self._explained():
            self._vehicles.insert(entering)
        self._loops.note_entry(entering)

    def remove(self, leaving: NDArray[np.bool_]) -> None:
        """Take the marked rows off the road."""
        with self._explained():
            self._vehicles.remove(leaving)

    def let_sumo_drive(self, fleet: Fleet) -> Fleet:
        """Take a step with lanes. `step` must follow."""
        with self._explained():
            return self._vehicles.let_sumo_drive(fleet)

    def step(self, before: Fleet, after: Fleet) -> Reading:
        """Have SUMO drive the vehicles to their new state, unless its own drivers have."""
        with self._explained():
            if not self._layout.sumo_drives:
                self._vehicles.drive(before, after)
            collisions = self._backend.api.simulation.getCollisions()
            pairs = {frozenset((c.collider, c.victim)) for c in collisions}
            return Reading(self._loops.count(before, after), pairs)

    def emissions(self, fleet: Fleet) -> Array:
        """Rows of fuel and CO2 in grams, for the step that led to this state."""
        with self._explained():
            return self._meter.rates(fleet, self._ask_engine) * (self._scenario.step_s / 1000)

    def stop(self) -> None:
        """End the run, if there is one, and see that SUMO's outputs are whole."""
        if self._running:
            self._running = False
            try:
                self._backend.close()
            except Exception as error:
                if not is_sumos(error):
                    raise
            check_whole(self._folder, self._scenario.sumo.options)

    def close(self) -> None:
        """For good, and only once."""
        try:
            with contextlib.suppress(RunError, OSError):
                self.stop()
        finally:
            if self._sumo.backend == "libsumo":
                library.in_use.release()

    def _ask_engine(self, row: int, points: list[tuple[float, float]]) -> list[tuple[float, float]]:
        """Its fuel and CO2 in mg/s at each speed and acceleration. Its state is put back afterwards."""
        vehicle, name = self._backend.api.vehicle, self._vehicles.names[row]
        state, answers = (vehicle.getSpeed(name), vehicle.getAcceleration(name)), []
        for point in points:
            vehicle.setPreviousSpeed(name, *point)
            answers.append((vehicle.getFuelConsumption(name), vehicle.getCO2Emission(name)))
        vehicle.setPreviousSpeed(name, *state)
        return answers

    def _aim_camera(self) -> None:
        """Close enough to see vehicles, and on the first place where the road changes."""
        settings, layout = self._scenario.road, self._layout
        places = [ramp.end_m + ramp.taper_m / 2 for ramp in settings.ramps.values()]
        places += [x for x, inset in settings.left_inset_m + settings.right_inset_m if inset]
        centre = min(places, default=0 if layout.road.is_ring else _VIEW_M / 2)
        (x,), (y,) = layout.point(np.array([float(centre)]), settings.width_m / 2)
        self._backend.api.gui.setBoundary("View #0", x - _VIEW_M / 2, y - 15, x + _VIEW_M / 2, y + 15)

    @contextlib.contextmanager
    def _explained(self, starting: bool = False) -> Iterator[None]:
        try:
            if not starting:
                self._backend.check_ownership()
            yield
        except Exception as error:
            if not is_sumos(error):
                raise
            if self._backend.closed_by_user():
                raise WindowClosed from None
            log = self._folder / LOG
            lines = log.read_text(errors="replace").strip().splitlines()[-10:] if log.exists() else []
            tail = "".join(f"\n  {line}" for line in lines) or " nothing"
            raise RunError(f"SUMO stopped: {error}\nThe end of {log} says:{tail}") from None
