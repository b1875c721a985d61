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
    reaction time, and 0 for an automated vehicle.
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

    def __post_init__(self) -> None:
        if self.reaction_s is _UNSET:
            object.__setattr__(self, "reaction_s", np.zeros(len(self)))
        for column in vars(self).values():
            column.flags.writeable = False

    def __len__(self) -> int:
        return len(self.ids)


def new_fleet(ids: ArrayLike = (), **columns: ArrayLike) -> Fleet:
    """A fleet from arrays or single values. Columns that are not given are zero."""
    ids = np.array(ids, np.int64, ndmin=1)
    types = {"vehicle_class": np.int64, "exiting": np.bool_}
    names = [name for name in Fleet.__dataclass_fields__ if name != "ids"]
    filled: dict[str, np.ndarray] = {
        name: np.full(len(ids), columns.pop(name, 0), types.get(name, float)) for name in names
    }
    return Fleet(ids, **filled, **columns)  # type: ignore[arg-type]


def select(fleet: Fleet, rows: NDArray[np.bool_]) -> Fleet:
    """The vehicles that the mask marks."""
    return Fleet(**{name: column[rows] for name, column in vars(fleet).items()})


def join(first: Fleet, second: Fleet) -> Fleet:
    """One fleet after the other."""
    return Fleet(**{name: np.concatenate([a, getattr(second, name)]) for name, a in vars(first).items()})
