"""Vehicles that break down: they brake to rest, stand, and drive on."""

from dataclasses import dataclass

import numpy as np

from controller._api import Event, World
from controller._errors import InputError
from controller._road.seam import signed_gaps
from controller._scenario.faults import Incident


@dataclass
class _Breakdown:
    vehicle: int
    steps_to_stand: int


@dataclass
class _Progress:
    due: dict[int, Incident]  # by their places in the scenario's list
    breakdowns: list[_Breakdown]


class Incidents:
    """A broken-down vehicle obeys nobody: neither its strategy nor the caller."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._state = _Progress(due=dict(enumerate(world.scenario.incidents)), breakdowns=[])

    def warnings(self) -> list[str]:
        """About those that have not happened."""
        return [
            f"The incident at {incident.at_s:g} s did not happen: "
            + ("the run ended before." if self._is_early(incident) else f"nobody passed {incident.x_m:g} m.")
            for incident in self._state.due.values()
        ]

    def act(self) -> None:
        """Before the strategies do. Raises InputError if a named vehicle is not there."""
        world, step_s = self._world, self._world.scenario.step_s
        for index, incident in list(self._state.due.items()):
            if not self._is_early(incident) and (vehicle := self._subject(index, incident)) is not None:
                self._state.breakdowns.append(
                    _Breakdown(vehicle, max(1, round(incident.duration_s / step_s)))
                )
                world.report.events.append(Event("incident", vehicle))
                del self._state.due[index]
        self._state.breakdowns = [
            b for b in self._state.breakdowns if b.steps_to_stand and b.vehicle in world.fleet.ids
        ]
        world.traffic.broken_down = [world.row(breakdown.vehicle) for breakdown in self._state.breakdowns]
        for breakdown, row in zip(self._state.breakdowns, world.traffic.broken_down, strict=True):
            self._brake(row)
            if world.fleet.vx_mps[row] < 1e-9:
                breakdown.steps_to_stand -= 1

    def _brake(self, row: int) -> None:
        """To rest on both axes, as hard as the fallback does."""
        fleet, safety = self._world.fleet, self._world.scenario.safety
        speeds = np.array([fleet.vx_mps[row], fleet.vy_mps[row]])
        hardest = (safety.braking_mps2, safety.lateral_braking_mps2)
        braking = np.minimum(hardest, np.abs(speeds) / self._world.scenario.step_s)
        self._world.commands.overriding.give(row, *-np.copysign(braking, speeds))

    def _is_early(self, incident: Incident) -> bool:
        scenario = self._world.scenario
        return min(self._world.step, scenario.steps - 1) * scenario.step_s < incident.at_s - 1e-9

    def _subject(self, index: int, incident: Incident) -> int | None:
        """By place, it is the foremost whose centre is within a step's drive of there."""
        world, fleet = self._world, self._world.fleet
        if incident.x_m is None:
            if incident.vehicle not in fleet.ids:
                there = f"the ids {fleet.ids.min()} to {fleet.ids.max()}" if len(fleet) else "no vehicle"
                raise InputError(
                    f"incidents.{index}.vehicle is {incident.vehicle}, which is not on the road at "
                    f"{incident.at_s:g} s; it then has {there}. Or give x_m"
                )
            return incident.vehicle
        step_s = world.scenario.step_s
        past = signed_gaps(incident.x_m, fleet.x_m, world.road.ring_length_m)
        passing = np.abs(past) < step_s * fleet.vx_mps
        if not world.road.is_ring:  # One that has just entered may be beyond it already.
            passing |= (past >= 0) & (fleet.x_m - fleet.length_m / 2 <= step_s * fleet.vx_mps + 1e-9)
        passing &= ~np.isin(fleet.ids, [breakdown.vehicle for breakdown in self._state.breakdowns])
        return int(fleet.ids[passing][past[passing].argmax()]) if passing.any() else None
