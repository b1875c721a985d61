"""The paper's controller."""

from controller._strategies.mpc.strategy import Mpc

__all__ = ["Mpc"]
