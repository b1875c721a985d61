"""Settings of the demand on an open road."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from controller._scenario.messages import suggest
from controller._scenario.road import END, START, Name, Points, RoadSettings
from controller._scenario.vehicles import TOP_SPEED_MPS, Vehicles
from fda_ext._settings import NonNegative, Positive, Section


def _constant_as_profile(value: object) -> object:
    return value if isinstance(value, list | tuple) else ((0, value),)


# One number, or pairs [time in s, veh/h] that each hold until the next.
_Rate = Annotated[Points, BeforeValidator(_constant_as_profile)]
_Arrivals = Literal["even", "poisson"]


class Flow(Section):
    """Vehicles from one origin to one destination: at a rate, at listed times, or both."""

    model_config = ConfigDict(serialize_by_alias=True)

    origin: Name = Field(default=START, alias="from")
    destination: Name = Field(default=END, alias="to")
    veh_per_h: _Rate = ((0.0, 0.0),)
    at_s: tuple[NonNegative, ...] = ()
    arrivals: _Arrivals | None = None
    classes: dict[str, NonNegative] | None = None
    speed_mps: Annotated[NonNegative, Field(le=TOP_SPEED_MPS)] | None = None


class Demand(Section):
    """The first four keys are short for the flows of a road with one ramp each way."""

    veh_per_h: _Rate = ((0.0, 0.0),)
    ramp_veh_per_h: _Rate = ((0.0, 0.0),)
    ramp_speed_mps: Positive = 20.0
    exit_share: Annotated[NonNegative, Field(le=1)] = 0.0
    entry_time_gap_s: NonNegative = 0.4
    arrivals: _Arrivals = "even"
    flows: Annotated[tuple[Flow, ...], Field(max_length=5000)] = ()
    routes: dict[str, Name] = Field(default_factory=dict)

    def check(self, road: RoadSettings, vehicles: Vehicles) -> None:
        """Raise ValueError unless every vehicle can get to where it is bound."""
        entries, exits = road.entries, road.exits
        if road.kind == "ring" and (self.flows or any(flow for _, flow in self.veh_per_h)):
            key = "flows" if self.flows else "veh_per_h"
            raise ValueError(f"demand.{key} needs road.kind: open; a ring takes a density")
        for key, asked, kind, ramps in (
            ("ramp_veh_per_h", any(flow for _, flow in self.ramp_veh_per_h), "on_ramp", entries),
            ("exit_share", self.exit_share, "off_ramp", exits),
        ):
            if asked and len(ramps) != 1 and not getattr(road, kind):
                several = "; with several, give demand.flows" if ramps else ""
                raise ValueError(f"demand.{key} needs a road.{kind}{several}")
        for name, destination in self.routes.items():
            _check_known(f"routes.{name}", destination, [END, *exits])
        for i, flow in enumerate(self.flows):
            _check_known(f"flows.{i}.from", flow.origin, [START, *entries])
            _check_known(f"flows.{i}.to", flow.destination, [END, *exits])
            entry, way_out = entries.get(flow.origin), exits.get(flow.destination)
            if entry and way_out and way_out.exit_m <= entry.start_m:
                raise ValueError(f"demand.flows.{i}.to is {flow.destination}, upstream of {flow.origin}")
            for name in flow.classes or ():
                _check_known(f"flows.{i}.classes", name, [kind.name for kind in vehicles.classes])
            if flow.classes is not None and not any(flow.classes.values()):
                raise ValueError(f"demand.flows.{i}.classes needs a share above 0")


def _check_known(key: str, name: str, known: list[str]) -> None:
    if name not in known:
        raise ValueError(f"demand.{key} names {name!r}, which is not there{suggest(name, known)}")
