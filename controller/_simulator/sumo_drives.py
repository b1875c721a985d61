"""SUMO drives: the road has lanes, and SUMO's own drivers decide. This is the strategy `lanes`."""

import numpy as np

from controller._errors import InputError
from controller._road import Array, Fleet, Road
from controller._road.closures import Box
from controller._road.fleet import changed
from controller._road.seam import wrap
from controller._scenario import Scenario, load_scenario
from controller._scenario.vehicles import Chassis
from controller._simulator.lane_closures import around_closed_lanes, check_lane_closure, closed_lanes
from controller._simulator.lanes import InLanes
from controller._simulator.layout import Layout
from controller._simulator.session import Session
from controller._simulator.simulator import Decision, Move
from controller._simulator.sumo import Sumo
from controller._simulator.vehicles import Vehicles

_USUAL, _LET_THROUGH = "passenger", "authority"  # SUMO's vClasses
# SUMO's model of cooperative adaptive cruise control.
_COOPERATIVE: dict[str, float | str] = {"carFollowModel": "CACC"}
# Its gains apply once a step. With longer steps than this its platoons swing, and carry half as much.
_COOPERATIVE_STEP_S = 0.1
_LONGEST_HORIZON_S = 25.0  # that is valid with such steps


class _DrivingSession(Session):
    def driver(self) -> dict[str, float | str]:
        parameters = self.scenario.class_strategies[0].parameters
        driver: dict[str, float | str] = {"tau": float(str(parameters["time_gap_s"]))}
        return driver | _COOPERATIVE if parameters["drivers"] == "cacc" else driver

    def start(self, seed: int, time_s: float) -> None:
        super().start(seed, time_s)
        # By direction.
        self._closed_lanes: list[set[str]] = [set() for _ in self.layouts]
        self._let_through: list[set[str]] = [set() for _ in self.layouts]

    def close_lanes(self, direction: int, lanes: set[str], let_through: set[str]) -> None:
        """As a rerouter does: only one class may use these, and those that are let through get that class."""
        api, vehicles = self.backend.api, self.vehicles[direction]
        switched_lanes = lanes ^ self._closed_lanes[direction]
        switched_vehicles = (let_through ^ self._let_through[direction]) & set(vehicles.names)
        with self.explained():
            for name in sorted(switched_vehicles):
                api.vehicle.setVehicleClass(name, _LET_THROUGH if name in let_through else _USUAL)
                vehicles.tell_speed_again(name)  # With its class, SUMO draws it anew.
            for lane in sorted(switched_lanes):
                api.lane.setAllowed(lane, [_LET_THROUGH] if lane in lanes else ["all"])
            if switched_lanes or switched_vehicles:
                for name in vehicles.names:
                    api.vehicle.updateBestLanes(name)
        self._closed_lanes[direction], self._let_through[direction] = lanes, let_through

    def drive(self, fleets: list[Fleet], desired_speeds: list[Array]) -> list[Fleet]:
        """The fleets after a step of SUMO's drivers."""
        with self.explained():
            for vehicles, fleet, speeds in zip(self.vehicles, fleets, desired_speeds, strict=True):
                vehicles.keep_informed(fleet, speeds)
            self.backend.step()
            return [
                self._read(vehicles, fleet) for vehicles, fleet in zip(self.vehicles, fleets, strict=True)
            ]

    def _read(self, vehicles: Vehicles, before: Fleet) -> Fleet:
        odometers, lateral = vehicles.read_after_step()
        x = wrap(before.x_m + odometers - vehicles.odometers, self.scenario.road.ring_length_m)
        vehicles.odometers = odometers
        lanes = [self.backend.api.vehicle.getLaneID(name) for name in vehicles.names]
        y = lateral + [vehicles.lane_centres[lane] for lane in lanes]
        step_s = self.scenario.step_s
        vx = np.array([self.backend.api.vehicle.getSpeed(name) for name in vehicles.names], float)
        vy = (y - before.y_m) / step_s
        ax, ay = (vx - before.vx_mps) / step_s, (vy - before.vy_mps) / step_s
        return changed(before, x_m=x, y_m=y, vx_mps=vx, vy_mps=vy, ax_mps2=ax, ay_mps2=ay)


class SumoDrives(Sumo):
    """Our part is to put vehicles in, to take them out, and to tell them how fast they may drive."""

    session_class = _DrivingSession
    _session: _DrivingSession
    refuses_commands = "under the strategy lanes SUMO's own drivers drive, and they take no accelerations"
    refuses_snapshots = "under the strategy lanes, the drivers' state is inside SUMO"

    @classmethod
    def adapted(cls, scenario: Scenario) -> Scenario:
        """There are no commands to shield. The number of lanes is the road's, unless another is given."""
        changes: dict[str, object] = {"safety.shield": False}
        strategy = scenario.strategy
        if strategy.name == "lanes" and scenario.road.lanes and "lanes" not in strategy.parameters:
            changes["strategy.parameters.lanes"] = scenario.road.lanes
        drivers = scenario.class_strategies[0].parameters.get("drivers")
        if drivers == "cacc" and scenario.step_s > _COOPERATIVE_STEP_S:
            changes["controller.step_s"] = _COOPERATIVE_STEP_S
            changes["controller.horizon_s"] = min(scenario.controller.horizon_s, _LONGEST_HORIZON_S)
        if scenario.has_bicycles:  # SUMO moves the vehicles, by a model of its own.
            of_the_model = {"model", *Chassis._fields}
            classes = scenario.vehicles.classes
            changes["vehicles.classes"] = [kind.model_dump(exclude=of_the_model) for kind in classes]
        return load_scenario(scenario, changes)

    def __init__(self, scenario: Scenario, backend: str | None, gui: bool) -> None:
        if scenario.is_mixed:
            raise InputError(
                "the strategy lanes cannot be mixed with another: "
                "it hands the whole road to SUMO's own drivers"
            )
        if any(own.incidents for own in scenario.directions):
            raise InputError("the strategy lanes cannot have incidents: SUMO's own drivers take no commands")
        if scenario.divider:
            raise InputError("the strategy lanes cannot have a divider that moves; set divider to null")
        super().__init__(scenario, backend, gui)
        self._lanes = [InLanes(own) for own in scenario.directions]
        self.formations = list(self._lanes)

    def lay_out(self, direction: int) -> Layout:
        return self._lanes[direction].lay_out()

    def check_closure(self, direction: int, road: Road, box: Box, others: list[Box]) -> None:
        super().check_closure(direction, road, box, others)
        check_lane_closure(self.layouts[direction], box, others)

    def kept_clear_for(self, direction: int, box: Box) -> Box:
        return box if box.is_whole else around_closed_lanes(self.layouts[direction], box)

    def change_road(self, direction: int, road: Road) -> None:
        """Lanes are closed. A closure of the whole width would break the routes, so `move` stops for that."""
        super().change_road(direction, road)
        closures = [closure for closure in road.closures if not closure.box.is_whole]
        lanes = {lane for closure in closures for lane in closed_lanes(self.layouts[direction], closure.box)}
        let_through = {str(vehicle) for closure in closures for vehicle in closure.let_through.tolist()}
        self._session.close_lanes(direction, lanes, let_through)

    def move(self, moves: list[Move]) -> list[tuple[Fleet, Decision]]:
        speeds = [self._desired_speeds(move.road, move.fleet) for move in moves]
        results = []
        for after in self._session.drive([move.fleet for move in moves], speeds):
            driven = np.array([after.ax_mps2, after.ay_mps2])
            results.append((after, Decision(advised=driven, asked=driven, applied=driven)))
        return results

    def _desired_speeds(self, road: Road, fleet: Fleet) -> Array:
        step_s = self.scenario.step_s
        speeds = np.minimum(fleet.desired_speed_mps, road.limits.highest_speeds(fleet, step_s))
        for closure in road.closures:
            if closure.box.is_whole:
                speeds = np.minimum(speeds, closure.highest_speeds(fleet, road.ring_length_m, step_s))
        return speeds
