"""The vehicles of one problem, from what the user gave to checked arrays."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, fields

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

# Far beyond any road, and small enough that single precision cannot overflow.
LARGEST = 1e6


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


Obstacles = Sequence[Vehicle] | ArrayLike

_COLUMNS = [field.name for field in fields(Vehicle)][:6]
_DEFAULTS = astuple(Vehicle(0, 0, 0))[:6]
_LEAST = np.array([-LARGEST, -LARGEST, 0, -LARGEST, 0.01, 0.01])


def as_arrays(ego: Vehicle, obstacles: Obstacles, plans: ArrayLike | None, steps: int) -> tuple[Array, Array]:
    """A row of Vehicle's six numbers, and so many rows (ax, ay), for the ego and then each obstacle."""
    listed, table = _split(obstacles)
    vehicles = np.empty((1 + len(listed) + len(table), 6))
    accelerations = np.zeros((len(vehicles), steps, 2))
    for row, vehicle in enumerate([ego, *listed]):
        name = _name(row)
        if not isinstance(vehicle, Vehicle):
            raise TypeError(f"{name} must be an fda_ext.Vehicle")
        vehicles[row] = [number(getattr(vehicle, column), name, column) for column in _COLUMNS]
        if vehicle.accelerations is not None:
            _fill(accelerations[row], vehicle.accelerations, f"{name}.accelerations")
    if len(table):
        vehicles[1:] = _DEFAULTS
        vehicles[1:, : table.shape[1]] = table
    if plans is not None:
        if listed:
            raise ValueError("obstacle_accelerations goes with an array of obstacles; a Vehicle has its own")
        _fill(accelerations[1:], plans, "obstacle_accelerations")
    if not (usable := (vehicles >= _LEAST) & (vehicles <= LARGEST)).all():
        row, column = np.argwhere(~usable)[0]
        name = f"{_name(row)}.{_COLUMNS[column]}"
        finite(vehicles[row, column], name)
        raise ValueError(f"{name} must be at least {_LEAST[column]:g}")
    return vehicles, accelerations


def finite(value: ArrayLike, name: str) -> Array:
    """Raises ValueError, with the name."""
    array = _real(value, name)
    if not np.abs(array).max(initial=0) <= LARGEST:
        raise ValueError(f"{name} must be finite, real and within ±{LARGEST:g}")
    return array


def number(value: float, *name: str) -> float:
    """Raises ValueError, with the parts of the name."""
    if (isinstance(value, float) or type(value) is int) and abs(value) <= LARGEST:
        return value
    array = finite(value, ".".join(name))
    if array.ndim:
        raise ValueError(f"{'.'.join(name)} must be one number, not an array of shape {array.shape}")
    return float(array)


def _name(row: int) -> str:
    return f"obstacles[{row - 1}]" if row else "ego"


def _real(value: ArrayLike, name: str) -> Array:
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} has rows of different lengths") from error
    if array.dtype.kind not in "iuf":
        raise ValueError(f"{name} must be finite, real and within ±{LARGEST:g}")
    return array.astype(float, copy=False)


def _split(obstacles: Obstacles) -> tuple[list[Vehicle], Array]:
    """Those given as Vehicles, and those given as rows of numbers. One of the two is empty."""
    if not isinstance(obstacles, np.ndarray) or obstacles.dtype == object:
        items = list(obstacles)  # type: ignore[arg-type]
        if not (items and isinstance(items[0], list | tuple | np.ndarray)):
            return items, np.empty((0, 6))  # type: ignore[return-value]
        obstacles = items  # type: ignore[assignment]
    table = _real(obstacles, "obstacles")  # type: ignore[arg-type]
    if table.shape != (0,) and not (table.ndim == 2 and table.shape[1] in (4, 6)):
        raise ValueError(
            f"obstacles must have a row each of {', '.join(_COLUMNS[:4])} and optionally "
            f"length_m, width_m, not shape {table.shape}"
        )
    return [], table


def _fill(target: Array, given: ArrayLike, name: str) -> None:
    """Copy the rows (ax, ay) of one vehicle, or of several, to the start of the target's."""
    rows, (*count, steps, _) = finite(given, name), target.shape
    if (
        rows.ndim != target.ndim
        or rows.shape[-2] > steps
        or [*rows.shape[:-2], rows.shape[-1]] != [*count, 2]
    ):
        each = f" for each of {count[0]} obstacles" if count else ""
        raise ValueError(f"{name} must have up to {steps} rows of 2{each}, not shape {rows.shape}")
    target[..., : rows.shape[-2], :] = rows
