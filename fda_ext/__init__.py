"""The Feasible Direction Algorithm for lane-free trajectory planning. Needs no simulator."""

from fda_ext._plan import Plan, Status, obstacle_cost, plan
from fda_ext._settings import Settings
from fda_ext._terms import Term
from fda_ext._vehicles import Vehicle

__all__ = ["Plan", "Settings", "Status", "Term", "Vehicle", "obstacle_cost", "plan"]
