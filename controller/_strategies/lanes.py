"""The baselines on lanes: today's traffic, and automated vehicles."""

from pydantic import Field

from controller._api import Strategy


class Lanes(Strategy):
    """Gives no commands: its name chooses the simulator in which SUMO's own drivers drive."""

    defaults = {
        "lanes": Field(3, ge=1, le=30),
        "drivers": Field("human", pattern="^(human|cacc)$"),
        "time_gap_s": Field(1.0, gt=0, le=10),
    }
