"""The closed loop, and one run from its scenario to its folder."""

from controller._run.run import run

__all__ = ["run"]
