"""Settings of the fleet."""

import functools
import operator
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import BeforeValidator, Field, JsonValue, PlainSerializer, WrapValidator, model_validator

from controller._scenario.yaml_text import resolve_plain
from fda_ext._settings import NonNegative, Number, Positive, Section, Whole

# No command takes a vehicle past this. SUMO's routes and run-out are sized by it.
TOP_SPEED_MPS = 100.0
LONGEST_M = 40.0
# The classes in turn, on a dark road. After Okabe and Ito, so that they stay apart for the colour-blind.
CLASS_COLOURS = ("#56b4e9", "#e69f00", "#ffffff", "#009e73", "#cc79a7", "#f0e442", "#d55e00", "#0072b2")

_Speed = Annotated[Positive, Field(le=TOP_SPEED_MPS)]


class StrategySettings(Section):
    """A shipped strategy's name or FILE.py:CLASS, and that strategy's own parameters."""

    name: str = "mpc"
    parameters: Annotated[dict[str, JsonValue], BeforeValidator(resolve_plain)] = Field(default_factory=dict)
    # Those given for the strategy that this one has replaced. They apply only if it has them too.
    _left_over: frozenset[str] = frozenset()


def _name_as_section(value: object) -> object:
    if callable(value) or hasattr(value, "simulation_step"):
        raise ValueError("give a name or FILE.py:CLASS; a Python class goes to strategy=, for all the others")
    return {"name": value} if isinstance(value, str) else value


_REST = "rest"
_Share = Annotated[
    NonNegative,
    WrapValidator(lambda value, as_number: _REST if value == _REST else as_number(value)),
    PlainSerializer(lambda value: value),
]


class Chassis(NamedTuple):
    """What a bicycle can do. Its axles lie equally far from its centre."""

    wheelbase_m: float
    max_steering_rad: float = 0.6
    max_steering_rate_radps: float = 0.4
    max_acceleration_mps2: float = 9.0  # along and across together
    lag_s: float = 0.0


_WHEELBASE_SHARE = 0.6  # of the length
_chassis_values = operator.attrgetter(*Chassis._fields)


@functools.lru_cache
def _chassis(length_m: float, values: tuple[float | None, ...]) -> Chassis:
    given = {key: value for key, value in zip(Chassis._fields, values, strict=True) if value is not None}
    return Chassis(**{"wheelbase_m": _WHEELBASE_SHARE * length_m} | given)


class VehicleClass(Section):
    """Drawn in proportion to `share`, unless it has a `count`. One without a strategy has the scenario's."""

    name: Annotated[str, Field(min_length=1, max_length=100)]
    length_m: Annotated[Number, Field(ge=0.5, le=LONGEST_M)]
    width_m: Annotated[Number, Field(ge=0.3)]
    share: _Share = 1.0
    count: Annotated[Whole, Field(ge=0, le=100_000)] | None = None
    priority: bool = False
    desired_speed_mps: _Speed | None = None
    max_desired_speed_mps: _Speed = TOP_SPEED_MPS
    emission_class: Annotated[str, Field(pattern=r"^[!-~]{1,200}$")] | None = None
    strategy: Annotated[StrategySettings | None, BeforeValidator(_name_as_section)] = None
    model: Literal["double_integrator", "bicycle"] = "double_integrator"
    # A bicycle's. `chassis` fills in those that are not given.
    wheelbase_m: Annotated[Number, Field(ge=0.2)] | None = None
    max_steering_rad: Annotated[Number, Field(ge=0.01, le=1.1)] | None = None
    max_steering_rate_radps: Annotated[Number, Field(ge=0.05, le=20)] | None = None
    max_acceleration_mps2: Annotated[Positive, Field(le=50)] | None = None
    lag_s: Annotated[NonNegative, Field(le=2)] | None = None

    @property
    def is_bicycle(self) -> bool:
        """Whether it steers as a car does."""
        return self.model == "bicycle"

    @property
    def chassis(self) -> Chassis:
        """Its values as a bicycle, with the defaults."""
        return _chassis(self.length_m, _chassis_values(self))

    @model_validator(mode="after")
    def _check_chassis(self) -> Self:
        for key in Chassis._fields:
            if getattr(self, key) is not None and not self.is_bicycle:
                raise ValueError(f"{key} needs model: bicycle")
        if self.chassis.wheelbase_m > self.length_m:
            raise ValueError(
                f"wheelbase_m ({self.wheelbase_m:g}) is longer than the vehicle (length_m {self.length_m:g})"
            )
        return self


_PAPER_CLASSES = tuple(
    VehicleClass(name=name, length_m=length, width_m=width)
    for name, length, width in [
        ("I", 3.2, 1.6),
        ("II", 3.4, 1.7),
        ("III", 3.9, 1.7),
        ("IV", 4.25, 1.8),
        ("V", 4.55, 1.82),
        ("VI", 4.6, 1.77),
        ("VII", 5.15, 1.84),
        ("VIII", 5.2, 1.88),
    ]
)


class Vehicles(Section):
    """Who drives, how fast they would like to, and how they stand on a ring at the start."""

    classes: Annotated[tuple[VehicleClass, ...], Field(max_length=1000)] = _PAPER_CLASSES
    desired_speed_mps: tuple[_Speed, _Speed] = (25.0, 35.0)
    placement: Literal["strips", "none"] = "strips"
    start: Literal["standing", "moving"] = "standing"
    strips: Annotated[Whole, Field(ge=1, le=300)] | None = None
    jitter: Annotated[NonNegative, Field(le=1)] = 1.0

    @property
    def shares(self) -> list[float]:
        """By class. Those with the share `rest` divide what the others leave of 1."""
        given: list[float | str] = [0.0 if c.count is not None else c.share for c in self.classes]
        rest = round(1 - sum(s for s in given if not isinstance(s, str)), 12) / max(given.count(_REST), 1)
        return [rest if isinstance(share, str) else share for share in given]

    @property
    def usual_width_m(self) -> float:
        """The mean, by the classes' shares."""
        shares = self.shares
        weighted_m = sum(kind.width_m * share for kind, share in zip(self.classes, shares, strict=True))
        return weighted_m / sum(shares)

    @property
    def lags_s(self) -> NDArray[np.float64]:
        """By class. Only a bicycle has one."""
        return np.array([kind.lag_s or 0.0 for kind in self.classes])

    @property
    def counted(self) -> list[int]:
        """The index of its class, for each vehicle of the classes that have a count."""
        return [i for i, c in enumerate(self.classes) for _ in range(c.count or 0)]

    def speed_rank(self, desired_speed_mps: ArrayLike) -> NDArray[np.float64]:
        """From 0 for the slowest, which belong on the right, to 1 for the fastest, on the left."""
        slowest, fastest = self.desired_speed_mps
        return np.asarray(np.interp(np.asarray(desired_speed_mps, float), (slowest, fastest + 1e-9), (0, 1)))

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.desired_speed_mps[0] > self.desired_speed_mps[1]:
            raise ValueError("desired_speed_mps must be [lowest, highest]")
        if min(self.shares, default=0) < 0:
            raise ValueError("a class has the share rest, but the others' shares add up to more than 1")
        if not any(self.shares):
            raise ValueError("classes needs at least one class with a share above 0, and no count")
        if len({c.name for c in self.classes}) < len(self.classes):
            raise ValueError("two classes have the same name")
        return self
