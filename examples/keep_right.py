"""A cost term of your own: each vehicle prefers a line, the slow ones at the right edge.

lanefree run --strategy examples/keep_right.py:KeepRight --density 50     (needs the extra terms)
"""

import numpy as np

import controller
from fda_ext import Term


class KeepRight(controller.Mpc):
    # Adds 0.02 * (y - line)² at each step of the horizon. The derivatives are worked out for you.
    terms = [Term(lambda s: s.y_m - s.line_m, weight=0.02)]

    def term_values(self) -> dict[str, np.ndarray]:
        return {"line_m": np.where(self.fleet.desired_speed_mps < 30, 1.5, 4.5)}
