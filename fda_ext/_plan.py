"""Planning one trajectory, with checked inputs."""

import enum
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fda_ext._board import Board
from fda_ext._settings import Settings, SolverSettings
from fda_ext._track import Track

# Far beyond any road, and small enough that single precision cannot overflow.
_LARGEST = 1e6


class Status(enum.Enum):
    """Why the solver stopped. The plan is feasible in every case."""

    CONVERGED = 0
    ITERATION_LIMIT = 1
    STALLED = 2


@dataclass(frozen=True)
class Vehicle:
    """A vehicle's centre, speed and size, and the rows (ax, ay) that it means to apply.

    Steps without a row have zero acceleration. For the ego the rows are the warm start.
    """

    x_m: float
    y_m: float
    vx_mps: float
    vy_mps: float = 0.0
    length_m: float = 4.25
    width_m: float = 1.8
    accelerations: ArrayLike | None = None


@dataclass(frozen=True)
class Plan:
    """K rows (ax, ay), and the K + 1 rows (x, y, vx, vy) that they lead through."""

    accelerations: NDArray[np.float64]
    states: NDArray[np.float64]
    cost: float
    status: Status
    iterations: int
    kernel: str


def plan(
    ego: Vehicle,
    obstacles: Sequence[Vehicle] = (),
    *,
    desired_speed_mps: float,
    desired_lateral_speed_mps: float = 0.0,
    previous_acceleration_mps2: float = 0.0,
    road_width_m: float = 10.2,
    leader: int | None = None,
    corridor: bool = False,
    settings: Settings | None = None,
) -> Plan:
    """Plan the ego's trajectory among the obstacles, on a straight road.

    `leader`, an index into `obstacles`, and `corridor` add the paper's two emergency bounds.
    Raises ValueError, naming the argument, for a wrong shape or an impossible value.
    """
    settings = settings or Settings()
    board = posed_board(
        ego,
        obstacles,
        settings,
        desired_speed_mps=desired_speed_mps,
        desired_lateral_speed_mps=desired_lateral_speed_mps,
        previous_acceleration_mps2=previous_acceleration_mps2,
        road_width_m=road_width_m,
        leader=leader,
        corridor=corridor,
    )
    board.solve()
    solver = board.solver
    accelerations = solver.accelerations()
    states = _integrate(ego, accelerations, settings.step_s)
    return Plan(accelerations, states, solver.cost, Status(solver.status), solver.iterations, solver.kernel)


def obstacle_cost(ego: Vehicle, obstacles: Sequence[Vehicle], settings: Settings | None = None) -> float:
    """The sum of the obstacles' ellipsoids at the ego's present state, before weighting."""
    settings = settings or Settings()
    exact = settings.model_copy(update={"solver": SolverSettings(max_iterations=0, negligible_cost=0)})
    board = posed_board(ego, obstacles, exact, desired_speed_mps=0, road_width_m=_LARGEST)
    board.solve()
    return board.solver.first_obstacle_cost


def posed_board(
    ego: Vehicle,
    obstacles: Sequence[Vehicle],
    settings: Settings,
    *,
    desired_speed_mps: float,
    road_width_m: float,
    desired_lateral_speed_mps: float = 0.0,
    previous_acceleration_mps2: float = 0.0,
    leader: int | None = None,
    corridor: bool = False,
) -> Board:
    """A board with all the vehicles on it and the ego's problem ready to solve."""
    if not isinstance(settings, Settings):
        raise TypeError("settings must be an fda_ext.Settings")
    vehicles = {"ego": ego} | {f"obstacles[{i}]": o for i, o in enumerate(obstacles)}
    tracks = [_track(name, vehicle, settings) for name, vehicle in vehicles.items()]
    if _number("road_width_m", road_width_m) < ego.width_m:
        raise ValueError("ego.width_m is wider than road_width_m")
    if leader is not None and leader not in range(len(tracks) - 1):
        raise ValueError(f"leader must be the index of one of the {len(tracks) - 1} obstacles")

    states = np.array([(v.x_m, v.y_m, v.vx_mps, v.vy_mps) for v in vehicles.values()], float)
    previous = np.full(len(tracks), _number("previous_acceleration_mps2", previous_acceleration_mps2))
    right = np.zeros((len(tracks), 1))
    board = Board(settings)
    x, y, vx, vy = states.T
    board.observe(tracks, x, y, vx, vy, previous, right, right + road_width_m)
    board.look(tracks[0], np.inf)
    board.pose(
        _number("desired_speed_mps", desired_speed_mps),
        _number("desired_lateral_speed_mps", desired_lateral_speed_mps),
    )
    if leader is not None:
        board.follow_leader(tracks[1 + leader])
    if corridor:
        board.keep_corridor()
    return board


def _finite(name: str, value: ArrayLike) -> NDArray[np.float64]:
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} has rows of different lengths") from error
    if array.dtype.kind not in "iuf" or not (np.abs(array) <= _LARGEST).all():
        raise ValueError(f"{name} must be finite, real and within ±{_LARGEST:g}")
    return array.astype(float)


def _number(name: str, value: float) -> float:
    array = _finite(name, value)
    if array.ndim:
        raise ValueError(f"{name} must be one number, not an array of shape {array.shape}")
    return float(array)


def _track(name: str, vehicle: Vehicle, settings: Settings) -> Track:
    if not isinstance(vehicle, Vehicle):
        raise TypeError(f"{name} must be an fda_ext.Vehicle")
    for field in ("x_m", "y_m", "vy_mps"):
        _number(f"{name}.{field}", getattr(vehicle, field))
    for field, least in (("vx_mps", 0.0), ("length_m", 0.01), ("width_m", 0.01)):
        if _number(f"{name}.{field}", getattr(vehicle, field)) < least:
            raise ValueError(f"{name}.{field} must be at least {least:g}")
    steps = settings.horizon_steps
    track = Track(vehicle.length_m, vehicle.width_m, steps, settings.step_s, 1)
    if vehicle.accelerations is not None:
        rows = _finite(f"{name}.accelerations", vehicle.accelerations)
        if rows.ndim != 2 or rows.shape[1] != 2 or len(rows) > steps:
            raise ValueError(
                f"{name}.accelerations must have up to {steps} rows of 2, not shape {rows.shape}"
            )
        track.unused_controls = rows
    return track


def _integrate(ego: Vehicle, accelerations: NDArray[np.float64], step_s: float) -> NDArray[np.float64]:
    speeds = np.cumsum([(ego.vx_mps, ego.vy_mps), *(step_s * accelerations)], axis=0)
    speeds[:, 0] = np.maximum(speeds[:, 0], 0)  # Rounding can leave -1e-17 after a stop.
    moves = step_s * (speeds[:-1] + speeds[1:]) / 2
    return np.hstack([np.cumsum([(ego.x_m, ego.y_m), *moves], axis=0), speeds])
