"""Settings of the MPC agent, on top of those of the problem that it solves."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fda_ext import Settings
from fda_ext._settings import NonNegative, Positive, Section, Whole


class Triggers(Section):
    """What makes a vehicle plan again, besides a new obstacle."""

    application_share: Annotated[NonNegative, Field(le=1)] = 0.5
    deviation_x_m: NonNegative = 0.2
    deviation_y_m: NonNegative = 0.1
    deviation_within_s: NonNegative = 12.0
    obstacles: Literal["zone", "near"] = "zone"


class DesiredSpeed(Section):
    """Limits that adapt the desired speed to the vehicle's own and to the traffic ahead."""

    increment_mps: Positive = 30.0
    dense_increment_mps: Positive = 10.0
    dense_above_veh_per_km: NonNegative = 150.0
    transition_veh_per_km: NonNegative = 0.0


class Guidance(Section):
    """Lateral desired speeds, which the paper leaves at zero."""

    sorting_gain: NonNegative = 0.0
    files: Annotated[Whole, Field(ge=1, le=50)] | Literal["auto"] | None = None
    preview_m: NonNegative = 500.0
    merge_speed_mps: Positive = 1.0
    merge_emphasis: Positive = 200.0
    merge_braking_mps2: Positive = 1.5
    exit_distance_m: Positive = 1200.0
    weaving: bool = False
    make_way_s: Positive = 10.0
    patience_s: NonNegative = 20.0


class Margins(Section):
    """What a plan keeps beyond the shield's demands, and how smooth it is."""

    gap_m: NonNegative = 0.2
    time_gap_s: NonNegative = 0.15
    side_gap_m: NonNegative = 0.05
    jerk_mps3: Positive = 2.0

    @property
    def most_jerk_mps3(self) -> float:
        """To keep a margin or a limit, an acceleration may change this fast."""
        return 3.5 * self.jerk_mps3


class ControllerSettings(Settings):
    """The `controller` section."""

    min_zone_m: Positive = 100.0
    zone_speed: Literal["desired", "adapted"] = "desired"
    planning_order: Literal["downstream_first", "by_stretch", "upstream_first", "by_id"] = "downstream_first"
    conflict_test: Literal["same_step", "any_step"] = "same_step"
    emergency: Literal["once", "until_clear"] = "once"
    nudging: bool = True
    triggers: Triggers = Triggers()
    desired_speed: DesiredSpeed = DesiredSpeed()
    guidance: Guidance = Guidance()
    margins: Margins | None = None

    @property
    def application_steps(self) -> int:
        """The most steps for which one plan is applied."""
        return max(1, round(self.triggers.application_share * self.horizon_steps))

    @model_validator(mode="after")
    def _check_step(self) -> Self:
        if abs(self.step_s - round(self.step_s, 3)) > 1e-12:
            raise ValueError("step_s must be a whole number of milliseconds, as SUMO's clock is")
        return self
