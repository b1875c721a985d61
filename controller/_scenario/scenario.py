"""A whole scenario, and the checks that span its sections."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from controller._scenario.demand import Demand
from controller._scenario.detectors import Detector, Detectors
from controller._scenario.faults import Communication, Incidents, Perception
from controller._scenario.managers import Managers
from controller._scenario.messages import explain
from controller._scenario.mpc import ControllerSettings
from controller._scenario.opposite import DividerSettings, Opposite, Side
from controller._scenario.overrides import plain
from controller._scenario.road import RoadSettings
from controller._scenario.turning import check_turning
from controller._scenario.vehicles import StrategySettings, VehicleClass, Vehicles
from fda_ext._settings import NonNegative, Positive, Section, Whole

DENSITY = "density_veh_per_km"
MAX_VEHICLES = 100_000
_LONGEST_DEFAULT_WARMUP_S = 300.0


class Safety(Section):
    """The shield, and the fallback manoeuvre that it keeps available."""

    shield: bool = False
    braking_mps2: Annotated[Positive, Field(ge=0.5, le=20)] = 4.0
    lateral_braking_mps2: Annotated[Positive, Field(ge=0.5, le=20)] = 2.0
    second_turn: bool = False


def _as_text(value: object) -> object:
    value = plain(value)
    return str(value) if isinstance(value, int | float) else value


_Word = Annotated[str, BeforeValidator(_as_text)]


class SumoSettings(Section):
    """Another installation than the wheel's, and extra command-line options."""

    home: _Word | None = None
    options: tuple[_Word, ...] = ()


class Scenario(Section):
    """Everything that decides a run's results, with the keys of a scenario file as attributes.

    It cannot be changed. `load_scenario` makes one, or a changed copy of one.
    """

    format_version: Annotated[Whole, Field(ge=1, le=1)] = 1
    name: Annotated[str, Field(min_length=1, max_length=200)] = "paper"
    note: Annotated[str, Field(max_length=200)] = ""
    seed: Annotated[Whole, Field(ge=0, lt=2**31)] = 1
    density_veh_per_km: Positive = 200.0
    duration_s: Positive = 600.0
    warmup_s: NonNegative | None = None
    road: RoadSettings = RoadSettings()
    demand: Demand = Demand()
    vehicles: Vehicles = Vehicles()
    incidents: Incidents = ()
    perception: Perception = Perception()
    communication: Communication = Communication()
    detectors: Detectors = Detectors()
    controller: ControllerSettings = ControllerSettings()
    safety: Safety = Safety()
    strategy: StrategySettings = StrategySettings()
    managers: Managers = ()
    opposite: Opposite | None = None
    divider: DividerSettings | None = None
    sumo: SumoSettings = SumoSettings()
    _side: Side | None = None  # only of the opposite direction's own scenario

    @property
    def directions(self) -> list["Scenario"]:
        """This one, whose keys are the first direction's, and on a two-way road one for the opposite."""
        if not (self.opposite and self.side):
            return [self]
        own = vars(self.opposite) | {"road": self.opposite.road.beside(self.road)}
        opposite = Scenario.model_validate(vars(self) | own | {"opposite": None, "divider": None})
        opposite._side = self.side._replace(direction=1)
        return [self, opposite]

    @property
    def side(self) -> Side | None:
        """None on a one-way road."""
        if not self.opposite:
            return self._side
        return Side(0, self.road.width_m + (self.opposite.road.width_m or self.road.width_m), self.divider)

    @property
    def direction(self) -> int:
        """0, or 1 for the opposite direction's own scenario."""
        return self._side.direction if self._side else 0

    @property
    def step_s(self) -> float:
        """The step of the simulation, which is the controller's."""
        return self.controller.step_s

    @property
    def steps(self) -> int:
        """The length of the run, warm-up included."""
        return round(self.duration_s / self.step_s)

    @property
    def warmup_steps(self) -> int:
        """The steps before measuring starts: by default half the run, and at most 300 s."""
        if self.warmup_s is None:
            return min(self.steps // 2, round(_LONGEST_DEFAULT_WARMUP_S / self.step_s))
        return round(self.warmup_s / self.step_s)

    @property
    def detector_steps(self) -> int:
        """The detectors' interval in whole steps."""
        return max(1, round(self.detectors.interval_s / self.step_s))

    @property
    def detectors_m(self) -> list[float]:
        """Where the loops lie."""
        return [loop.x_m for loop in self.loops]

    @property
    def loops(self) -> list[Detector]:
        """In order along the road."""
        return self.detectors.on(self.road)

    @property
    def present_classes(self) -> list[VehicleClass]:
        """Those that can be drawn."""
        named = {name for flow in self.demand.flows for name, share in (flow.classes or {}).items() if share}
        kinds = zip(self.vehicles.classes, self.vehicles.shares, strict=True)
        return [kind for kind, share in kinds if share or kind.count or kind.name in named]

    @property
    def widest_m(self) -> float:
        """The width of the widest class that can be drawn."""
        return max(kind.width_m for kind in self.present_classes)

    @property
    def is_ring(self) -> bool:
        """Whether the road closes on itself."""
        return self.road.kind == "ring"

    @property
    def is_placed(self) -> bool:
        """Whether the density applies: vehicles stand on a ring at the start."""
        return self.is_ring and self.vehicles.placement == "strips"

    @property
    def class_strategies(self) -> list[StrategySettings]:
        """What drives each vehicle class."""
        return [kind.strategy or self.strategy for kind in self.vehicles.classes]

    @property
    def users_files(self) -> set[Path]:
        """Those that hold the classes of the user's own strategies and managers."""
        names = [settings.name for settings in (self.strategy, *self.class_strategies)]
        names += [manager.name for manager in self.managers]
        if self.opposite:
            names += [manager.name for manager in self.opposite.managers]
        return {Path(name.rpartition(":")[0]) for name in names if ":" in name}

    @property
    def is_mixed(self) -> bool:
        """Whether the classes have more than one strategy among them."""
        first, *others = self.class_strategies
        return any(other != first for other in others)

    @property
    def has_bicycles(self) -> bool:
        """Whether any class has `model: bicycle`."""
        return any(kind.is_bicycle for kind in self.vehicles.classes)

    @property
    def has_kinds(self) -> bool:
        """Whether the classes differ in how they drive, so that figures are given by class."""
        kinds = self.vehicles.classes
        return self.is_mixed or any(k.priority or k.desired_speed_mps or k.count for k in kinds)

    @property
    def is_informed(self) -> bool:
        """Whether every vehicle knows the others' states and plans, exactly and at once."""
        return self.perception == Perception() and self.communication == Communication()

    @property
    def ring_vehicles(self) -> int:
        """The whole number of vehicles nearest to the density."""
        return round(self.density_veh_per_km * self.road.length_m / 1000)

    @model_validator(mode="after")
    def _check_times(self) -> Self:
        if self.steps < 1:
            raise ValueError(f"duration_s ({self.duration_s:g}) is shorter than one step")
        if self.warmup_steps >= self.steps:
            raise ValueError(
                f"warmup_s ({self.warmup_s:g}) must be shorter than duration_s ({self.duration_s:g}), "
                "which includes it"
            )
        return self

    @model_validator(mode="after")
    def _check_traffic(self) -> Self:
        widths = {"road.width_m": self.road.width_m}
        widths |= {f"road.{self.road.key_of(n)}.width_m": r.width_m for n, r in self.road.ramps.items()}
        for key, width in widths.items():
            for kind in self.vehicles.classes:
                if kind.width_m > width:
                    raise ValueError(
                        f"vehicle class {kind.name!r} (width_m {kind.width_m:g}) is wider than "
                        f"{key} ({width:g})"
                    )
        if self.is_ring and self.ring_vehicles < 1:
            raise ValueError(f"density_veh_per_km ({self.density_veh_per_km:g}) gives no vehicle")
        # A loop sees a new crossing only if the vehicle has been off it for a step.
        longest = max(kind.length_m for kind in self.vehicles.classes)
        least = longest + 2 * self.step_s * self.vehicles.desired_speed_mps[1]
        if self.is_ring and self.road.length_m < least:
            raise ValueError(
                f"road.length_m ({self.road.length_m:g}) is too short for the detectors: a ring needs "
                f"{least:g} m, the longest vehicle and two steps at the highest desired speed"
            )
        self.demand.check(self.road, self.vehicles)
        self.detectors.check(self.road)
        check_turning(self.road, self.vehicles.classes, self.safety.braking_mps2)
        return self

    @model_validator(mode="after")
    def _check_names(self) -> Self:
        if self.is_placed and (counted := len(self.vehicles.counted)) > self.ring_vehicles:
            raise ValueError(
                f"vehicles.classes counts {counted} vehicles, but the density gives {self.ring_vehicles}"
            )
        for i, incident in enumerate(self.incidents):
            if incident.x_m is not None and incident.x_m >= self.road.length_m:
                raise ValueError(
                    f"incidents.{i}.x_m is {incident.x_m:g}, but the road ends at {self.road.length_m:g}"
                )
            if self.is_placed and (incident.vehicle or 0) >= self.ring_vehicles:
                raise ValueError(
                    f"incidents.{i}.vehicle is {incident.vehicle}, but the ring has only the vehicles "
                    f"0 to {self.ring_vehicles - 1}"
                )
        return self

    @model_validator(mode="after")
    def _check_two_ways(self) -> Self:
        for key in ("divider", "opposite"):
            if getattr(self, key) and self.is_ring:
                raise ValueError(f"{key} needs road.kind: open; a ring has one direction")
        if self.divider and not self.opposite:
            raise ValueError("divider needs opposite: it is the line between two directions")
        try:
            directions = self.directions
        except ValidationError as invalid:
            section = "opposite.road" if invalid.title == RoadSettings.__name__ else "opposite"
            raise ValueError(f"{section}: {explain(invalid.errors()[0], Scenario)}") from None
        if self.divider:
            for own, key in zip(directions, ("road", "opposite.road"), strict=True):
                self.divider.check(own.road, own.widest_m, key)
        return self
