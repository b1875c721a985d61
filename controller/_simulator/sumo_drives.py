"""SUMO drives: the road has lanes, and SUMO's own drivers decide. This is the strategy `lanes`."""

import numpy as np

from controller._errors import InputError
from controller._road import Array, Fleet, Road
from controller._road.closures import Box
from controller._road.fleet import changed
from controller._road.seam import wrap
from controller._scenario import Scenario, load_scenario
from controller._simulator.lane_closures import around_closed_lanes, check_lane_closure, closed_lanes
from controller._simulator.lanes import InLanes
from controller._simulator.layout import Layout
from controller._simulator.session import Session
from controller._simulator.simulator import Decision
from controller._simulator.sumo import Sumo
from controller._vehicles import VehicleModel

_USUAL, _LET_THROUGH = "passenger", "authority"  # SUMO's vClasses


class _DrivingSession(Session):
    def start(self, seed: int) -> None:
        super().start(seed)
        self._closed_lanes: set[str] = set()
        self._let_through: set[str] = set()

    def close_lanes(self, lanes: set[str], let_through: set[str]) -> None:
        """As a rerouter does: only one class may use these, and those that are let through get that class."""
        api, present = self.backend.api, set(self.vehicles.names)
        with self.explained():
            for name in sorted((let_through ^ self._let_through) & present):
                api.vehicle.setVehicleClass(name, _LET_THROUGH if name in let_through else _USUAL)
                self.vehicles.tell_speed_again(name)  # With its class, SUMO draws it anew.
            for lane in sorted(lanes ^ self._closed_lanes):
                api.lane.setAllowed(lane, [_LET_THROUGH] if lane in lanes else ["all"])
            if (lanes, let_through) != (self._closed_lanes, self._let_through):
                for name in self.vehicles.names:
                    api.vehicle.updateBestLanes(name)
        self._closed_lanes, self._let_through = lanes, let_through

    def drive(self, fleet: Fleet, desired_speeds: Array) -> Fleet:
        """The fleet after a step of SUMO's drivers."""
        vehicles, step_s = self.vehicles, self.scenario.step_s
        with self.explained():
            vehicles.keep_informed(fleet, desired_speeds)
            odometers, lateral = vehicles.step()
            lanes = [self.backend.api.vehicle.getLaneID(name) for name in vehicles.names]
            vx = np.array([self.backend.api.vehicle.getSpeed(name) for name in vehicles.names], float)
        x = wrap(fleet.x_m + odometers - vehicles.odometers, self.layout.ring_length_m)
        vehicles.odometers = odometers
        y = lateral + [vehicles.lane_centres[lane] for lane in lanes]
        vy = (y - fleet.y_m) / step_s
        ax, ay = (vx - fleet.vx_mps) / step_s, (vy - fleet.vy_mps) / step_s
        return changed(fleet, x_m=x, y_m=y, vx_mps=vx, vy_mps=vy, ax_mps2=ax, ay_mps2=ay)


class SumoDrives(Sumo):
    """Our part is to put vehicles in, to take them out, and to tell them how fast they may drive."""

    session_class = _DrivingSession
    _session: _DrivingSession
    formation: InLanes
    refuses_commands = "under the strategy lanes SUMO's own drivers drive, and they take no accelerations"

    @classmethod
    def adapted(cls, scenario: Scenario) -> Scenario:
        """There are no commands to shield. The number of lanes is the road's, unless another is given."""
        changes: dict[str, object] = {"safety.shield": False}
        strategy = scenario.strategy
        if strategy.name == "lanes" and scenario.road.lanes and "lanes" not in strategy.parameters:
            changes["strategy.parameters.lanes"] = scenario.road.lanes
        return load_scenario(scenario, changes)

    def __init__(self, scenario: Scenario, backend: str | None, gui: bool) -> None:
        if scenario.is_mixed:
            raise InputError(
                "the strategy lanes cannot be mixed with another: "
                "it hands the whole road to SUMO's own drivers"
            )
        if scenario.incidents:
            raise InputError("the strategy lanes cannot have incidents: SUMO's own drivers take no commands")
        super().__init__(scenario, backend, gui)
        self.formation = InLanes(scenario)
        self.formation.check(Road(scenario.road))

    def lay_out(self, road: Road) -> Layout:
        return self.formation.lay_out(road)

    def check_closure(self, road: Road, box: Box, others: list[Box]) -> None:
        super().check_closure(road, box, others)
        check_lane_closure(self.layout, box, others)

    def kept_clear_for(self, road: Road, box: Box) -> Box:
        return box if box.is_whole else around_closed_lanes(self.layout, box)

    def change_road(self, road: Road) -> None:
        """Lanes are closed. A closure of the whole width would break the routes, so `move` stops for that."""
        super().change_road(road)
        closures = [closure for closure in road.closures if not closure.box.is_whole]
        lanes = {lane for closure in closures for lane in closed_lanes(self.layout, closure.box)}
        let_through = {str(vehicle) for closure in closures for vehicle in closure.let_through.tolist()}
        self._session.close_lanes(lanes, let_through)

    def move(
        self, road: Road, fleet: Fleet, model: VehicleModel, decision: Decision
    ) -> tuple[Fleet, Decision]:
        allowed = road.limits.highest_speeds(fleet, self.scenario.step_s)
        for closure in road.closures:
            if closure.box.is_whole:
                stopping = closure.highest_speeds(fleet, road.ring_length_m, self.scenario.step_s)
                allowed = np.minimum(allowed, stopping)
        after = self._session.drive(fleet, np.minimum(fleet.desired_speed_mps, allowed))
        driven = np.array([after.ax_mps2, after.ay_mps2])
        return after, Decision(advised=driven, asked=driven, applied=driven)
