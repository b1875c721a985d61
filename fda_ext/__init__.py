"""The Feasible Direction Algorithm for lane-free trajectory planning. Needs no simulator."""

from fda_ext._plan import Plan, Status, Vehicle, obstacle_cost, plan
from fda_ext._settings import Settings

__all__ = ["Plan", "Settings", "Status", "Vehicle", "obstacle_cost", "plan"]
