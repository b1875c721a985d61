"""The vehicles on the road at one instant."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from controller._road.seam import signed_gaps

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Rows = NDArray[np.bool_]

_UNSET: Any = None


class _Ordered:
    """Room for a fleet's order along the road and its lineup, apart from its columns."""

    __slots__ = ("_lineup", "_order")


@dataclass(frozen=True, eq=False)
class Fleet(_Ordered):
    """All vehicles at one instant, as read-only arrays with a row per vehicle, in order of entry.

    The state is `ids`, `x_m`, `y_m`, `vx_mps` and `vy_mps`. `ax_mps2` and `ay_mps2` are the accelerations
    of the step that led here. A vehicle also has `length_m`, `width_m` and `desired_speed_mps`.

    `vehicle_class` indexes the scenario's classes. `reaction_s` is a human's reaction time, and 0 for an
    automated vehicle. `origin` and `destination` are edge ids: a ramp's, or 0 for the road's own ends.
    `exiting` marks those that are bound for an off-ramp, and `exit_m` is where they will leave, or infinite.

    Five arrays are zero but for a bicycle. `heading_rad` is how far it is turned from the road's direction,
    and `steering_rad` is the angle of its front wheels. `wheel_speed_mps` and `wheel_acceleration_mps2` are
    those of its rear wheels. `pedal_mps2` is the acceleration that it was last asked for.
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
    heading_rad: Array = _UNSET
    steering_rad: Array = _UNSET
    wheel_speed_mps: Array = _UNSET
    wheel_acceleration_mps2: Array = _UNSET
    pedal_mps2: Array = _UNSET

    def __post_init__(self) -> None:
        for name, column in vars(self).items():
            if column is _UNSET:
                column = np.full(len(self), _BLANK[name])
            vars(self)[name] = _read_only(column)

    def __getstate__(self) -> dict[str, Any]:
        """A copy has the columns, and finds its own order."""
        return vars(self)

    def __setstate__(self, columns: dict[str, Any]) -> None:
        vars(self).update({name: _read_only(column) for name, column in columns.items()})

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
    return new if "x_m" in columns else _in_order(new, _known_order(fleet))


def changed_in(fleet: Fleet, rows: Rows, **values: float) -> Fleet:
    """With new values in the marked rows alone."""
    columns = {name: np.where(rows, value, getattr(fleet, name)) for name, value in values.items()}
    return changed(fleet, **columns)


def select(fleet: Fleet, rows: Rows) -> Fleet:
    """The vehicles that the mask marks."""
    selected = changed(fleet, **{name: column[rows] for name, column in vars(fleet).items()})
    order, new_rows = order_of(fleet), rows.cumsum() - 1
    return _in_order(selected, new_rows[order[rows[order]]])


def join(fleet: Fleet, vehicle: Fleet) -> Fleet:
    """With one more vehicle, as the last row."""
    columns = {name: np.concatenate([old, getattr(vehicle, name)]) for name, old in vars(fleet).items()}
    order = order_of(fleet)
    rank = fleet.x_m[order].searchsorted(vehicle.x_m.item(), side="right")
    return _in_order(changed(fleet, **columns), np.concatenate([order[:rank], [len(fleet)], order[rank:]]))


def order_of(fleet: Fleet) -> Indices:
    """The rows from the rearmost to the foremost.

    This is the only sort by x. The functions above hand the order on, so that it is needed once a step.
    """
    order = _known_order(fleet)
    if order is None:
        order = fleet.x_m.argsort(kind="stable")
        _in_order(fleet, order)
    return order


def _known_order(fleet: Fleet) -> Indices | None:
    return getattr(fleet, "_order", None)


def _in_order(fleet: Fleet, order: Indices | None) -> Fleet:
    object.__setattr__(fleet, "_order", order)
    return fleet


def distances_driven(speeds_before: Array, speeds_after: Array, step_s: float) -> Array:
    """In one step."""
    return step_s / 2 * (speeds_before + speeds_after)


def advances(before: Fleet, after: Fleet, step_s: float, ring_length_m: float) -> Array:
    """How far x has grown in one step. For a bicycle, that is not quite what its speeds suggest."""
    driven = distances_driven(before.vx_mps, after.vx_mps, step_s)
    if not (before.wheel_speed_mps.any() or after.wheel_speed_mps.any() or after.pedal_mps2.any()):
        return driven
    return np.maximum(driven + signed_gaps(before.x_m + driven, after.x_m, ring_length_m), 0)


def _read_only(column: NDArray[Any]) -> NDArray[Any]:
    column.setflags(write=False)
    return column
