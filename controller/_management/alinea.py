"""Ramp metering by ALINEA (Papageorgiou, Hadj-Salem and Blosseville, 1991), on density."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pydantic import Field

from controller._api.road import on_ramp_named
from controller._management.shipped import Shipped
from controller._road import Indices
from controller._scenario import Scenario
from controller._scenario.road import Ramp

# The density is measured along the ramp, and this far past its end.
_PAST_RAMP_M = 100.0
# Unless it is given, the target is the density of files that drive at this share of their free speed.
_CRITICAL_SHARE = 0.7


@dataclass
class _Meter:
    """One ramp's, as of the last call."""

    rate: float | None = None
    queue: int = 0
    entered: Indices = field(default_factory=lambda: np.zeros(0, np.int64))  # ids


class Alinea(Shipped):
    """rate ← rate + gain × (target − density), at one on-ramp or at each. docs/managing.md has the rest."""

    defaults = {
        "interval_s": 15.0,
        "ramp": "",
        "target_veh_per_km": Field(0.0, ge=0),
        "gain": Field(20.0, gt=0),
        "least_veh_per_h": Field(200.0, ge=0),
        "longest_queue": Field(200, ge=1),
    }

    @classmethod
    def check(cls, scenario: Scenario, parameters: Mapping[str, Any]) -> None:
        if parameters["ramp"]:
            on_ramp_named(scenario.road, parameters["ramp"])
        elif not scenario.road.entries:
            raise ValueError("this road has no on-ramp to meter")

    def __init__(self) -> None:
        self._meters: dict[str, _Meter] = defaultdict(_Meter)

    def manage(self) -> None:
        for name, ramp in self.scenario.road.entries.items():
            if self.scenario.road.ramp_called(self.parameters["ramp"]) in ("", name):
                meter = self._meters[name]
                entered = self.fleet.ids[self.fleet.origin == self._world.road.edge_ids[name]]
                flow = len(np.setdiff1d(entered, meter.entered)) * 3600 / self.parameters["interval_s"]
                queue = self.get_ramp_queue(name)
                rate = self._rate(ramp, meter, flow, queue) if len(self.fleet) else None
                self._meters[name] = _Meter(rate, queue, entered)
                self.set_ramp_rate(name, rate)

    def _rate(self, ramp: Ramp, meter: _Meter, flow: float, queue: int) -> float | None:
        """`flow` is what the ramp has let in since the last call."""
        end_m = min(ramp.end_m + _PAST_RAMP_M, self.scenario.road.length_m)
        file = self._file(end_m)
        target = self.parameters["target_veh_per_km"]
        if not target:
            target = 1000 * self._files(end_m, end_m) / file.spacing_m(_CRITICAL_SHARE * file.free_speed_mps)
        error = target - self._traffic(ramp.start_m, end_m).density_veh_per_km
        if error >= 0 and not queue:
            return None
        # A rate above what has come through holds nobody back, so the correction starts from the latter.
        per_vehicle = 3600 / self.parameters["interval_s"]
        last = flow if meter.rate is None else min(meter.rate, flow + per_vehicle)
        # The override: what keeps the queue to its longest, if as many arrive as in the last interval.
        arriving = flow + (queue - meter.queue) * per_vehicle
        for_queue = arriving + (queue - self.parameters["longest_queue"]) * per_vehicle
        rate = max(last + self.parameters["gain"] * error, for_queue, self.parameters["least_veh_per_h"])
        return round(float(rate))
