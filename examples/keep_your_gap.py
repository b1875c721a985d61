"""A small strategy: keep a time gap to whoever is in the way, and drift to a line set by desired speed.

lanefree run --strategy examples/keep_your_gap.py:KeepYourGap --set safety.shield=true --density 100
"""

from controller import Strategy


class KeepYourGap(Strategy):
    defaults = {"time_gap_s": 0.6, "look_ahead_m": 80.0}

    def simulation_step(self) -> None:
        for ego in self.get_all_ids():
            self.apply_acceleration(ego, self.follow(ego), self.steer(ego))

    def follow(self, ego: int) -> float:
        speed = self.get_speed_x(ego)
        ax = min(0.5 * (self.get_desired_speed(ego) - speed), 1.5)
        for other in self.get_all_neighbor_ids_front(ego, self.parameters["look_ahead_m"]):
            widths = (self.get_veh_width(ego) + self.get_veh_width(other)) / 2
            if abs(self.get_relative_distance_y(ego, other)) < widths + 0.2:
                lengths = (self.get_veh_length(ego) + self.get_veh_length(other)) / 2
                gap = self.get_relative_distance_x(ego, other) - lengths - 1
                spare = gap - self.parameters["time_gap_s"] * speed
                return max(min(ax, 0.3 * spare + 1.5 * (self.get_speed_x(other) - speed)), -4)
        return ax

    def steer(self, ego: int) -> float:
        slowest, fastest = self.scenario.vehicles.desired_speed_mps
        rank = (self.get_desired_speed(ego) - slowest) / (fastest - slowest or 1)
        to_left, to_right, _, _ = self.get_distance_to_road_boundaries_at(ego, 150)
        line = (min(int(4 * rank), 3) + 0.5) / 4 * (to_left + to_right)  # the middle of one of four strips
        return 0.2 * (line - to_right) - 0.9 * self.get_speed_y(ego)
