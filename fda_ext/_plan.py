"""Planning one trajectory, with checked inputs."""

import enum
import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fda_ext._planner import Planner, integrate
from fda_ext._settings import Settings, SolverSettings
from fda_ext._solver import chosen_kernel
from fda_ext._terms import Program, Term, checked_terms
from fda_ext._vehicles import LARGEST, Array, Obstacles, Vehicle, as_arrays, finite, number

_DEFAULT_SETTINGS = Settings()
_PLANNERS_KEPT = 8


class Status(enum.Enum):
    """Why the solver stopped. `STALLED` means that no step lowered the cost any more.

    The controls keep to their bounds in every case. But from a state that is too close or too fast, a plan
    can still reach the leader or cross an edge.
    """

    CONVERGED = 0
    ITERATION_LIMIT = 1
    STALLED = 2


@dataclass(frozen=True)
class Plan:
    """What `plan` returns: K rows (ax, ay) in `accelerations`, and K + 1 rows (x, y, vx, vy) in `states`.

    It also has the `cost`, the solver's `status` and `iterations`, and the `kernel` that computed it.
    """

    accelerations: Array
    states: Array
    cost: float
    status: Status
    iterations: int
    kernel: str


def plan(
    ego: Vehicle,
    obstacles: Obstacles = (),
    *,
    desired_speed_mps: float,
    desired_lateral_speed_mps: float = 0.0,
    previous_acceleration_mps2: float = 0.0,
    road_width_m: float = 10.2,
    leader: int | None = None,
    corridor: bool = False,
    settings: Settings | None = None,
    obstacle_accelerations: ArrayLike | None = None,
    terms: Sequence[Term] = (),
    values: Mapping[str, ArrayLike] | None = None,
) -> Plan:
    """Plan the ego's trajectory among the obstacles, on a straight road.

    `obstacles` are Vehicles, or rows of their first four or six numbers with `obstacle_accelerations`
    beside them, which is much faster. `leader`, an index into them, and `corridor` add the paper's two
    emergency bounds.
    `values` are what the `terms` read besides the state: each a number, or one per step.
    Raises ValueError, naming the argument, for a wrong shape or an impossible value. Threads may call it
    at the same time.
    """
    settings = settings or _DEFAULT_SETTINGS
    planner = _kept.planner(settings, terms)
    pose(
        planner,
        *as_arrays(ego, obstacles, obstacle_accelerations, settings.horizon_steps),
        desired_speed_mps=desired_speed_mps,
        desired_lateral_speed_mps=desired_lateral_speed_mps,
        previous_acceleration_mps2=previous_acceleration_mps2,
        road_width_m=road_width_m,
        leader=leader,
        corridor=corridor,
        values=values,
    )
    planner.solve()
    solver = planner.solver
    cost, accelerations = solver.cost, solver.accelerations()
    solver.check_terms()
    states = integrate((ego.x_m, ego.y_m, ego.vx_mps, ego.vy_mps), accelerations, settings.step_s)
    return Plan(accelerations, states, cost, Status(solver.status), solver.iterations, solver.kernel)


def obstacle_cost(ego: Vehicle, obstacles: Obstacles, settings: Settings | None = None) -> float:
    """The sum of the obstacles' ellipsoids at the ego's present state, before weighting."""
    as_given = SolverSettings(max_iterations=0, negligible_cost=0)
    settings = (settings or _DEFAULT_SETTINGS).model_copy(update={"solver": as_given})
    planner = _kept.planner(settings, ())
    pose(
        planner,
        *as_arrays(ego, obstacles, None, settings.horizon_steps),
        desired_speed_mps=0,
        road_width_m=LARGEST,
    )
    planner.solve()
    return planner.solver.first_obstacle_cost


def pose(
    planner: Planner,
    vehicles: Array,
    accelerations: Array,
    *,
    desired_speed_mps: float,
    road_width_m: float,
    desired_lateral_speed_mps: float = 0.0,
    previous_acceleration_mps2: float = 0.0,
    leader: int | None = None,
    corridor: bool = False,
    values: Mapping[str, ArrayLike] | None = None,
) -> None:
    """Check the rest of `plan`'s arguments, and leave the planner ready to solve."""
    if number(road_width_m, "road_width_m") < vehicles[0, -1]:
        raise ValueError("ego.width_m is wider than road_width_m")
    if leader is not None and leader not in range(len(vehicles) - 1):
        raise ValueError(f"leader must be the index of one of the {len(vehicles) - 1} obstacles")
    read = planner.program.ordered(values or {}, "values") if planner.program else {}
    rows = np.empty((len(read), accelerations.shape[1]))
    for row, (name, value) in zip(rows, read.items(), strict=True):
        if (array := finite(value, f"values[{name!r}]")).shape not in ((), row.shape):
            raise ValueError(f"values[{name!r}] must be one number or {len(row)}, not shape {array.shape}")
        row[:] = array
    planner.pose(
        vehicles,
        accelerations,
        number(desired_speed_mps, "desired_speed_mps"),
        number(desired_lateral_speed_mps, "desired_lateral_speed_mps"),
        number(previous_acceleration_mps2, "previous_acceleration_mps2"),
        road_width_m,
        -1 if leader is None else int(leader),
        bool(corridor),
        rows,
    )


class _Kept(threading.local):
    """Each thread's latest planners, newest first."""

    def __init__(self) -> None:
        self._planners: list[tuple[object, Planner]] = []

    def planner(self, settings: Settings, terms: Sequence[Term]) -> Planner:
        if not isinstance(settings, Settings):
            raise TypeError("settings must be an fda_ext.Settings")
        terms = checked_terms(terms)
        # Compared, not hashed: the same objects, as in a loop, then cost nothing.
        key = chosen_kernel(), terms, settings
        for known, planner in self._planners:
            if known == key:
                return planner
        planner = Planner(settings, Program(terms) if terms else None)
        self._planners = [(key, planner), *self._planners[: _PLANNERS_KEPT - 1]]
        return planner


_kept = _Kept()
