"""python -m benchmarks.drivability asks CommonRoad's checker whether a real car could drive our trajectories.

It needs the extra `drivability`. The checker's car is its kinematic BMW 320i, given each vehicle's size.
"""

import multiprocessing
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow.parquet as pq
from numpy.typing import NDArray

import controller
from benchmarks.printing import table, within

try:
    from commonroad.common.solution import VehicleType
    from commonroad.scenario.state import KSState
    from commonroad.scenario.trajectory import Trajectory
    from commonroad_dc.feasibility.feasibility_checker import trajectory_feasibility
    from commonroad_dc.feasibility.vehicle_dynamics import VehicleDynamics
except ImportError:
    sys.exit("This needs CommonRoad's checker: pip install '.[drivability]'")

_WINDOW_S, _DURATION_S, _SEEDS = 5.0, 120, (1, 2, 3)
# For each seed: those that begin with a vehicle's first step, and those that begin at any time.
_FIRST_WINDOWS, _LATER_WINDOWS = 40, 60


class _Window(NamedTuple):
    step_s: float
    length_m: float
    width_m: float
    rows: dict[str, NDArray[np.float64]]


def measure() -> list[bool]:
    """Vehicles that slide are judged too, to show that the checker can refuse."""
    merge = controller.load_scenario("merge")
    on_merge = {"road": merge.road, "demand": merge.demand}
    runs = {
        "bicycle": controller.load_scenario("bicycle"),
        "bicycle, on the road of merge": controller.load_scenario("bicycle", on_merge),
        "robust, whose vehicles slide": controller.load_scenario("robust"),
    }
    rows, shares = [], {}
    with multiprocessing.get_context("spawn").Pool() as pool:
        for name, scenario in runs.items():
            windows = [window for seed in _SEEDS for window in _windows(scenario, seed)]
            accepted = np.reshape(pool.map(_is_drivable, windows), (len(_SEEDS), -1))
            parts = accepted[:, :_FIRST_WINDOWS], accepted[:, _FIRST_WINDOWS:]
            rows.append([name, *(f"{part.sum()} of {part.size}" for part in parts)])
            shares[name] = 100 * accepted.mean()
    table("Five-second windows that CommonRoad accepts", ["run", "from the first step", "later"], rows)
    return [within(f"% accepted of {name}", shares[name], least=99) for name in runs if "bicycle" in name]


def _windows(scenario: controller.Scenario, seed: int) -> list[_Window]:
    with tempfile.TemporaryDirectory() as scratch:
        settings = controller.load_scenario(scenario, {"seed": seed, "duration_s": _DURATION_S})
        controller.run(settings, scratch, trajectories=True)
        saved = pq.read_table(Path(scratch, "trajectories.parquet")).sort_by("vehicle")
    columns = {name: saved[name].to_numpy() for name in saved.column_names}
    if scenario.is_ring:  # It is laid out straight, so each lap must follow on from the last.
        columns["global_x_m"] = np.unwrap(columns["global_x_m"], period=scenario.road.length_m)
    steps, ids, random = round(_WINDOW_S / scenario.step_s), columns["vehicle"], np.random.default_rng(seed)
    starts = np.flatnonzero(ids[:-steps] == ids[steps:])
    firsts = starts[ids[starts] != ids[starts - 1]]
    chosen = [*random.choice(firsts, _FIRST_WINDOWS, False), *random.choice(starts, _LATER_WINDOWS, False)]
    return [
        _Window(
            scenario.step_s,
            columns["length_m"][row],
            columns["width_m"][row],
            {name: column[row : row + steps + 1] for name, column in columns.items()},
        )
        for row in chosen
    ]


def _is_drivable(window: _Window) -> bool:
    car, rows = VehicleDynamics.KS(VehicleType.BMW_320i), window.rows
    size = car.parameters
    size.l, size.w = window.length_m, window.width_m
    size.a = size.b = 0.3 * window.length_m  # from the centre to each axle, as by our default wheelbase
    steering = np.nan_to_num(rows["steering_rad"])
    # The checker's speed is the rear axle's, and ours the centre's.
    speeds = np.hypot(rows["vx_mps"], rows["vy_mps"]) / np.hypot(1, np.tan(steering) / 2)
    states = [
        KSState(
            time_step=step,
            position=np.array([rows["global_x_m"][step], rows["global_y_m"][step]]),
            steering_angle=steering[step],
            velocity=speeds[step],
            orientation=rows["heading_rad"][step],
        )
        for step in range(len(speeds))
    ]
    return bool(trajectory_feasibility(Trajectory(0, states), car, window.step_s)[0])


if __name__ == "__main__":
    sys.exit(0 if all(measure()) else 1)
