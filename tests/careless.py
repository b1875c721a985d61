"""Strategies that would crash at once without the shield."""

import numpy as np

from controller import Strategy


class Random(Strategy):
    def simulation_step(self):
        random = np.random.default_rng([self.get_seed(), self.get_current_time_step()])
        self.apply_accelerations(*random.normal([[2], [0]], [[5], [4]], (2, len(self.fleet))))


class FullThrottle(Strategy):
    def simulation_step(self):
        self.apply_accelerations(3 + self.fleet.ids % 11, 0)


class SteerAtNeighbours(Strategy):
    def simulation_step(self):
        for ego in self.get_all_ids():
            for other in self.get_all_neighbor_ids_front(ego, 100)[:1]:
                self.apply_acceleration(ego, 2 + ego % 2, 3 * self.get_relative_distance_y(ego, other))


class SuddenBraking(Strategy):
    def simulation_step(self):
        braking = (self.get_current_time_step() * self.get_time_step_length() // 4 + self.fleet.ids) % 7 == 0
        self.apply_accelerations(np.where(braking, -50, 4), 0)


class WildSteering(Strategy):
    """Holds a random steering angle for a second at a time."""

    def simulation_step(self):
        second = int(self.get_current_time_step() * self.get_time_step_length())
        for vehicle in self.get_all_ids():
            random = np.random.default_rng([self.get_seed(), second, vehicle])
            pedal, angle = random.normal(2, 3), random.normal(0, random.choice([0.01, 0.1, 1]))
            if self.scenario.vehicles.classes[self.get_veh_type_id(vehicle)].is_bicycle:
                self.apply_control_bicycle_model(vehicle, pedal, angle)
            else:
                self.apply_acceleration(vehicle, pedal, 5 * angle)
