"""Your own potential between two vehicles, in place of the paper's ellipsoid.

lanefree run examples/own_interaction.yaml
"""

import numpy as np

import controller
from fda_ext import Term


def bell(s, o):
    """1 where the centres meet. It reaches further along the road at speed, and is squared in the cost."""
    along = (s.x_m - o.x_m) / ((s.length_m + o.length_m) / 2 + 0.25 * o.vx_mps)
    across = (s.y_m - o.y_m) / ((s.width_m + o.width_m) / 2)
    return np.exp(-(along**2) - across**2)


class Bell(controller.Mpc):
    terms = [Term(bell, weight=2, neighbours=True)]
