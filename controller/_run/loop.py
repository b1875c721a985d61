"""One step of the closed loop."""

from collections import defaultdict
from time import perf_counter

import numpy as np

from controller._api import World
from controller._results.recorder import Recorder
from controller._road import Array
from controller._run.incidents import Incidents
from controller._run.setup import Setup
from controller._run.traffic import Traffic
from controller._safety.checks import off_road, overlapping_pairs
from controller._scenario.vehicles import TOP_SPEED_MPS
from controller._simulator import AnySimulator


class Loop:
    """Joins the strategies to SUMO."""

    def __init__(self, setup: Setup, simulator: AnySimulator, recorder: Recorder) -> None:
        self._setup = setup
        self._simulator = simulator
        self._recorder = recorder
        self.world = World(setup.scenario, setup.road)
        setup.cast.seat(self.world)
        self.traffic = Traffic(setup, self.world, simulator, recorder.trips)
        self.incidents = Incidents(self.world)
        self.time_split_s: dict[str, float] = defaultdict(float)
        self._lap_start = 0.0

    def step(self) -> None:
        """Let the strategy act, shield, step SUMO, check, record, then let vehicles come and go."""
        setup, world = self._setup, self.world
        road, step_s = setup.road, setup.scenario.step_s
        self._lap_start = perf_counter()

        if setup.scenario.incidents:
            self.incidents.act()
        setup.cast.act()
        before, target_speeds = world.fleet, world.commands[2]
        ax, ay = self._possible_commands()
        self._lap("strategy")

        corrected = setup.shield.correct(before, world.sensed, ax, ay) if setup.shielded else []
        self._lap("shield")

        step = self._simulator.step(before, ax, ay)
        world.advance(step.fleet)
        world.crossings += step.crossings
        self._lap("sumo")

        overlaps = overlapping_pairs(before, step.fleet, step_s, road.ring_length_m)
        collisions = {tuple(sorted(before.ids[[c.striking, c.struck]].tolist())): c for c in overlaps}
        departures = before.ids[off_road(before, step.fleet, step_s, road)].tolist()
        self._lap("checks")

        self._recorder.add_safety(before, collisions, step.collisions, departures, corrected)
        self._recorder.add_motion(before, step.fleet, step.crossings, target_speeds)
        self._recorder.add_plans(world.plan_times_us, world.emergencies)
        world.plan_times_us, world.emergencies = [], 0
        self._lap("recording")

        self._recorder.add_trips(before, step.fleet, self._simulator.emissions(step.fleet))
        self._lap("trips")

        for pair in sorted(collisions):
            setup.cast.tell("event_vehicles_collide", *pair)
        for vehicle in departures:
            setup.cast.tell("event_vehicle_out_of_bounds", vehicle)
        self.traffic.update()
        self._lap("entries_and_exits")

    def finalize(self) -> None:
        """After the last step."""
        self._setup.cast.tell("simulation_finalize")

    def _possible_commands(self) -> tuple[Array, Array]:
        """No vehicle reverses, or passes the top speed on either axis."""
        fleet, step_s = self.world.fleet, self._setup.scenario.step_s
        ax, ay = np.where(np.isnan(self.world.commands[:2]), 0.0, self.world.commands[:2])
        return (
            np.clip(ax, -fleet.vx_mps / step_s, (TOP_SPEED_MPS - fleet.vx_mps) / step_s),
            np.clip(ay, (-TOP_SPEED_MPS - fleet.vy_mps) / step_s, (TOP_SPEED_MPS - fleet.vy_mps) / step_s),
        )

    def _lap(self, part: str) -> None:
        now = perf_counter()
        self.time_split_s[part] += now - self._lap_start
        self._lap_start = now
