"""The vehicles on the road at one instant."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Rows = NDArray[np.bool_]

_UNSET: Any = None


@dataclass(frozen=True, eq=False)
class Fleet:
    """Read-only arrays with a row per vehicle, in order of entry.

    The accelerations are those of the step that led here. `vehicle_class` indexes the scenario's
    classes, and `exiting` marks vehicles that are bound for an off-ramp. `reaction_s` is a human's
    reaction time, and 0 for an automated vehicle. `origin` and `destination` are edge ids: a ramp's,
    or 0 for the road's own ends. `exit_m` is where a vehicle will leave by a ramp, or infinite.
    """

    ids: Indices
    x_m: Array
    y_m: Array
    vx_mps: Array
    vy_mps: Array
    ax_mps2: Array
    ay_mps2: Array
    length_m: Array
    width_m: Array
    desired_speed_mps: Array
    vehicle_class: Indices
    exiting: NDArray[np.bool_]
    reaction_s: Array = _UNSET
    origin: Indices = _UNSET
    destination: Indices = _UNSET
    exit_m: Array = _UNSET

    def __post_init__(self) -> None:
        for name, column in vars(self).items():
            vars(self)[name] = _read_only(np.full(len(self), _BLANK[name]) if column is _UNSET else column)

    def __len__(self) -> int:
        return len(self.ids)


# Each column's value where none is given, which also has the column's type.
_BLANK: dict[str, Any] = dict.fromkeys(Fleet.__dataclass_fields__, np.float64(0))
_BLANK |= dict.fromkeys(("ids", "vehicle_class", "origin", "destination"), np.int64(0))
_BLANK |= {"exiting": np.False_, "exit_m": np.float64(np.inf)}


def new_fleet(ids: ArrayLike = (), **columns: ArrayLike) -> Fleet:
    """A fleet from arrays or single values."""
    count, made = np.size(ids), {}
    for name, values in (_BLANK | columns | {"ids": ids}).items():
        made[name] = np.empty(count, _BLANK[name].dtype)
        made[name][:] = values
    return Fleet(**made)


def changed(fleet: Fleet, **columns: NDArray[Any]) -> Fleet:
    """As dataclasses.replace, in a fifth of its time."""
    new = object.__new__(Fleet)
    vars(new).update(vars(fleet), **{name: _read_only(column) for name, column in columns.items()})
    return new


def select(fleet: Fleet, rows: Rows) -> Fleet:
    """The vehicles that the mask marks."""
    return changed(fleet, **{name: column[rows] for name, column in vars(fleet).items()})


def join(first: Fleet, second: Fleet) -> Fleet:
    """One fleet after the other."""
    return changed(first, **{n: np.concatenate([a, getattr(second, n)]) for n, a in vars(first).items()})


def advanced(fleet: Fleet, ax: Array, ay: Array, step_s: float, ring_length_m: float) -> Fleet:
    """After a step of the double integrator."""
    vx = np.maximum(fleet.vx_mps + step_s * ax, 0.0)  # Rounding could leave it a hair below.
    x = fleet.x_m + step_s / 2 * (fleet.vx_mps + vx)
    y = fleet.y_m + step_s * (fleet.vy_mps + step_s / 2 * ay)
    x = x % ring_length_m if ring_length_m < np.inf else x
    return changed(fleet, x_m=x, y_m=y, vx_mps=vx, vy_mps=fleet.vy_mps + step_s * ay, ax_mps2=ax, ay_mps2=ay)


def _read_only(column: NDArray[Any]) -> NDArray[Any]:
    column.setflags(write=False)
    return column
