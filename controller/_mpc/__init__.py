"""The paper's controller: agents, published plans, triggers, emergencies and guidance."""

from controller._mpc.strategy import Mpc

__all__ = ["Mpc"]
