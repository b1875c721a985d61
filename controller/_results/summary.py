"""summary.json: a run's figures. docs/files.md defines each."""

from typing import Literal

from pydantic import BaseModel, ConfigDict


class _Record(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class PlanTime(_Record):
    """In microseconds; None without plans."""

    mean: float | None
    p50: float | None
    p99: float | None
    max: float | None


class Summary(_Record):
    """A run's figures, as attributes. The manual's page "Result files" defines each.

    Counts cover the whole run, and means and percentiles start after the warm-up. A figure is None where
    there was nothing to measure.
    """

    format_version: Literal[1]
    name: str
    strategy: str
    density_veh_per_km: float | None
    seed: int
    partial: bool
    simulated_s: float
    warmup_s: float

    flow_veh_per_h: float | None
    mean_speed_mps: float | None
    slowest_speed_mps: float | None
    time_gap_s: float | None

    collisions: int
    sumo_collisions: int
    road_departures: int
    shield_interventions: int
    shield_percent: float

    acceleration_x_p99_mps2: float | None
    acceleration_y_p99_mps2: float | None
    jerk_x_p99_mps3: float | None
    jerk_y_p99_mps3: float | None

    vehicles_demanded: int
    vehicles_queued: int
    vehicles_on_road: int
    vehicles_left: int
    longest_queue: int
    exits_taken: int
    missed_exits: int
    throughput_veh_per_h: float | None
    travel_time_s: float | None
    delay_s: float | None
    queue_wait_s: float | None

    plans: int
    emergency_percent: float
    plan_time_us: PlanTime
    wall_time_s: float
    time_split_s: dict[str, float]
    kernel: str
    backend: str
    versions: dict[str, str]

    # The folders of release 0.1.0 lack these.
    mean_speed_by_class_mps: dict[str, float] = {}
    time_gap_by_class_s: dict[str, float] = {}
    human_interventions: int = 0
    human_intervention_percent: float | None = None
    acceleration_x_rms_mps2: float | None = None
    planning_percent: float | None = None
    fuel_g_per_km: float | None = None
    co2_g_per_km: float | None = None
    min_time_to_collision_s: float | None = None
    time_to_collision_under_1_5_s_percent: float | None = None
    warnings: list[str] = []

    # Those of release 0.2.0 lack these too.
    total_time_spent_veh_h: float | None = None
    longest_standstill_s: float | None = None
    by_direction: list["Summary"] = []
