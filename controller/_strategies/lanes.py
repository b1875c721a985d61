"""The baseline of today's traffic."""

from pydantic import Field

from controller._api import Strategy


class Lanes(Strategy):
    """Gives no commands: its name chooses the simulator in which SUMO's own drivers drive."""

    defaults = {"lanes": Field(3, ge=1, le=30)}
