"""A speed rule: every vehicle aims at no more than a limit on one stretch of the ring.

lanefree run capacity --strategy examples/speed_rule.py:SlowZone --density 50
"""

import numpy as np

import controller


class SlowZone(controller.Mpc):
    defaults = {"start_m": 300.0, "end_m": 700.0, "limit_mps": 20.0}

    def target_speeds(self) -> np.ndarray:
        speeds, zone = super().target_speeds(), self.parameters
        inside = (zone["start_m"] <= self.fleet.x_m) & (self.fleet.x_m < zone["end_m"])
        return np.where(inside, np.minimum(speeds, zone["limit_mps"]), speeds)
