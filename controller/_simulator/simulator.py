"""SUMO as a run sees it: put vehicles in, push accelerations, read state and detectors."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import NDArray

from controller._errors import RunError
from controller._road import Array, Fleet, Indices, Road
from controller._scenario import Scenario
from controller._simulator.backends import LOG, Backend, InProcess, Socket
from controller._simulator.files import write_files
from controller._simulator.installation import CONFIGURATION, Installation
from controller._simulator.layout import Layout

_OBEY_EVERY_SPEED = 32
_NEVER_CHANGE_LANES = 0
_ARRIVED = 2
_VIEW_M = 140.0


class WindowClosed(Exception):
    """The user closed sumo-gui."""


@dataclass(frozen=True)
class Step:
    """What SUMO reports after a step: the fleet, front bumpers over each loop, and collisions."""

    fleet: Fleet
    crossings: Indices
    collisions: set[frozenset[str]]


class Simulator:
    """SUMO integrates x. It has no exact lateral command, so y is integrated here and set there.

    With `lanes`, the road has that many and SUMO's own drivers ignore our accelerations.
    """

    def __init__(
        self, scenario: Scenario, road: Road, sumo: Installation, folder: Path, lanes: int | None = None
    ) -> None:
        self._scenario = scenario
        self._sumo = sumo
        self._folder = folder
        self._layout = Layout(scenario, road, lanes)
        self._backend: Backend = InProcess(folder) if sumo.backend == "libsumo" else Socket(folder, sumo)
        # In the order of the fleet's rows: SUMO's ids, and the x at which its odometers read zero.
        self._names: list[str] = []
        self._origins = np.zeros(0)
        self._on_loops: list[set[str]] = [set() for _ in self._layout.detectors_m]
        # A vehicle that has just come over an open road's start is placed past the first few metres.
        self._passed_on_entry = np.zeros(len(self._on_loops), np.int64)

    @property
    def detectors_m(self) -> list[float]:
        """Where the loops lie."""
        return self._layout.detectors_m

    def __enter__(self) -> Self:
        write_files(self._folder, self._scenario, self._layout, self._sumo)
        options = ["-c", CONFIGURATION, "--step-length", str(self._scenario.step_s)]
        options += ["--seed", str(self._scenario.seed), *self._scenario.sumo.options]
        if self._sumo.gui:
            options += ["--gui-settings-file", "view.xml", "--start", "--quit-on-end"]
            options += ["--window-size", "1240,620", "--window-pos", "20,40"]
        try:
            with self._explained():
                self._backend.start(options)
                if self._sumo.gui:
                    self._aim_camera()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(*self._backend.errors):
            self._backend.close()

    def insert(self, entering: Fleet) -> None:
        """Put vehicles on the road at once, as new last rows."""
        with self._explained():
            origins = [self._insert(entering, row) for row in range(len(entering))]
        self._origins = np.append(self._origins, origins)

    def remove(self, leaving: NDArray[np.bool_]) -> None:
        """Take the marked rows off the road."""
        with self._explained():
            for row in np.flatnonzero(leaving)[::-1]:
                self._backend.api.vehicle.remove(self._names.pop(row), _ARRIVED)
        self._origins = self._origins[~leaving]

    def step(self, fleet: Fleet, ax: Array, ay: Array) -> Step:
        """Hold the accelerations for one step. They must not take a speed below zero."""
        step_s, layout, api = self._scenario.step_s, self._layout, self._backend.api
        with self._explained():
            if not layout.sumo_drives:
                # Any negative speed, even -1e-17, would hand the vehicle back to SUMO's driver.
                speeds = np.maximum(fleet.vx_mps + step_s * ax, 0.0)
                y = fleet.y_m + step_s * (fleet.vy_mps + step_s / 2 * ay)
                self._backend.command(self._names, speeds.tolist(), (y - layout.lane_centre(0)).tolist())
            api.simulationStep()
            distance, vx, y = np.array(self._backend.read(self._names), float)
            if layout.sumo_drives:
                y = y + layout.lane_centre(np.array(list(map(api.vehicle.getLaneIndex, self._names))))
                vy = (y - fleet.y_m) / step_s
                ax, ay = (vx - fleet.vx_mps) / step_s, (vy - fleet.vy_mps) / step_s
            else:
                y, vy = y + layout.lane_centre(0), fleet.vy_mps + step_s * ay
            x = layout.road.wrap(self._origins + distance)
            return Step(
                replace(fleet, x_m=x, y_m=y, vx_mps=vx, vy_mps=vy, ax_mps2=ax, ay_mps2=ay),
                self._count_crossings(),
                {frozenset((c.collider, c.victim)) for c in api.simulation.getCollisions()},
            )

    def _insert(self, fleet: Fleet, row: int) -> float:
        vehicle, layout = self._backend.api.vehicle, self._layout
        name, speed = str(fleet.ids[row]), float(fleet.vx_mps[row])
        # SUMO's x is the front bumper's.
        front = float(fleet.x_m[row] + fleet.length_m[row] / 2)
        edge, position = layout.locate(front)
        lane = min(max(int((fleet.y_m[row] - layout.right_m) // layout.lane_width_m), 0), layout.lanes - 1)
        # It is placed as a point. SUMO would else put a rear that reaches onto the edge before in
        # the middle of the road, and report collisions with it.
        vehicle.add(name, "road", "point")
        vehicle.moveTo(name, f"e{edge}_{lane}", position)
        vehicle.setType(name, f"t{fleet.vehicle_class[row]}")
        if layout.sumo_drives:
            vehicle.setMaxSpeed(name, float(fleet.desired_speed_mps[row]))
        else:
            vehicle.setSpeedMode(name, _OBEY_EVERY_SPEED)
            vehicle.setLaneChangeMode(name, _NEVER_CHANGE_LANES)
        vehicle.setLateralLanePosition(name, float(fleet.y_m[row] - layout.lane_centre(lane)))
        vehicle.setPreviousSpeed(name, speed, 0.0)
        self._names.append(name)
        for x, on_loop in zip(layout.detectors_m, self._on_loops, strict=True):
            if 0 <= layout.road.gap(x, front) <= fleet.length_m[row]:
                on_loop.add(name)  # It starts on the loop, which is not to count it again.
        if not layout.road.is_ring and front - fleet.length_m[row] <= speed * self._scenario.step_s + 1e-9:
            self._passed_on_entry += np.less_equal(layout.detectors_m, front)
        return float(fleet.x_m[row] - vehicle.getDistance(name))

    def _count_crossings(self) -> Indices:
        """New ids on a loop are front bumpers. SUMO's own count repeats a vehicle that stays on it."""
        read, lanes = self._backend.api.inductionloop.getLastStepVehicleIDs, range(self._layout.lanes)
        before = self._on_loops
        self._on_loops = [{n for lane in lanes for n in read(f"d{i}_{lane}")} for i in range(len(before))]
        counts = [len(now - then) for now, then in zip(self._on_loops, before, strict=True)]
        passed, self._passed_on_entry = self._passed_on_entry, np.zeros_like(self._passed_on_entry)
        return passed + counts

    def _aim_camera(self) -> None:
        """Close enough to see vehicles, and on the first place where the road changes."""
        settings, layout = self._scenario.road, self._layout
        places = [ramp.end_m + ramp.taper_m / 2 for ramp in settings.ramps.values()]
        places += [x for x, inset in settings.left_inset_m + settings.right_inset_m if inset]
        centre = min(places, default=0 if layout.road.is_ring else _VIEW_M / 2)
        (x,), (y,) = layout.point(np.array([float(centre)]), settings.width_m / 2)
        self._backend.api.gui.setBoundary("View #0", x - _VIEW_M / 2, y - 15, x + _VIEW_M / 2, y + 15)

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except self._backend.errors as error:
            if self._backend.closed_by_user():
                raise WindowClosed from None
            log = self._folder / LOG
            lines = log.read_text(errors="replace").strip().splitlines()[-10:] if log.exists() else []
            tail = "".join(f"\n  {line}" for line in lines) or " nothing"
            raise RunError(f"SUMO stopped: {error}\nThe end of {log} says:{tail}") from None
