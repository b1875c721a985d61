"""The standing start on a ring: the paper's strips, cells and desired-speed zones."""

import math

import numpy as np

from controller._errors import InputError
from controller._road.fleet import Array, Fleet, Indices, new_fleet
from controller._road.road import Road
from controller._scenario import Scenario
from controller._scenario.scenario import MAX_VEHICLES
from controller._scenario.streams import Stream
from controller._scenario.vehicles import Vehicles

_PAPER_STRIP_M = 10.2 / 4
_CLEARANCE_X_M = 0.5
_CLEARANCE_Y_M = 0.02


def draw_classes(vehicles: Vehicles, draws: Array) -> Indices:
    """Picked by numbers from 0 to 1."""
    shares = np.cumsum(vehicles.shares)
    return np.asarray(np.searchsorted(shares, draws * shares[-1], side="right"))


def draw_vehicles(vehicles: Vehicles, ids: Indices, kind: Indices, speed_draw: Array) -> Fleet:
    """Vehicles of these classes at the origin, with desired speeds picked by numbers from 0 to 1."""
    table = np.array(
        [(c.length_m, c.width_m, c.desired_speed_mps or 0, c.max_desired_speed_mps) for c in vehicles.classes]
    )
    length, width, own, limit = table[kind].T
    lowest, highest = vehicles.desired_speed_mps
    desired = np.minimum(np.where(own, own, lowest + speed_draw * (highest - lowest)), limit)
    return new_fleet(ids, length_m=length, width_m=width, desired_speed_mps=desired, vehicle_class=kind)


def check_width(scenario: Scenario, road: Road) -> None:
    """Refuse insets that leave no straight way through for the widest vehicle."""
    clear = road.through_m[1] - road.through_m[0]
    if clear < scenario.vehicles.widest_m:
        raise InputError(
            f"road.left_inset_m and road.right_inset_m leave {clear:g} m clear, "
            f"less than the widest vehicle ({scenario.vehicles.widest_m:g} m)"
        )


def place_on_ring(scenario: Scenario, road: Road, lanes: int | None = None) -> Fleet:
    """Vehicle i stands in strip i mod strips. With `lanes`, the strips are those, and centred on."""
    right, left = road.through_m
    strips = _count_strips(scenario.vehicles, left - right, lanes)
    strip_width = (left - right) / strips

    # A row of draws per vehicle, so that vehicle i is the same at every density.
    ids = np.arange(min(scenario.ring_vehicles, MAX_VEHICLES))
    class_draw, speed_draw, x_draw, y_draw = Stream.FLEET.of(scenario.seed).random((len(ids), 4)).T
    strip = ids % strips
    kind = _with_counted(scenario, draw_classes(scenario.vehicles, class_draw), strips)
    fleet = draw_vehicles(scenario.vehicles, ids, kind, (strip + speed_draw) / strips)
    room = fleet.length_m + _CLEARANCE_X_M
    _check_fit(scenario, room, strips)

    x = np.empty(len(ids))
    jitter = scenario.vehicles.jitter
    for first in range(min(strips, len(ids))):
        rows = slice(first, None, strips)
        cells = _cells(room[rows], road.length_m)
        x[rows] = np.cumsum(cells) - cells / 2 + jitter * (x_draw[rows] - 0.5) * (cells - room[rows])
    slack = 0 if lanes else np.maximum(strip_width - fleet.width_m - _CLEARANCE_Y_M, 0)
    y = right + (strip + 0.5) * strip_width + jitter * (y_draw - 0.5) * slack
    return new_fleet(**vars(fleet) | {"x_m": x, "y_m": y})


def _with_counted(scenario: Scenario, kind: Indices, strips: int) -> Indices:
    """Counted vehicles replace others. One with a speed of its own goes to that speed's strip."""
    vehicles, free = scenario.vehicles, np.ones(len(kind), bool)
    random = Stream.COUNTED_CLASSES.of(scenario.seed)
    for index, counted in enumerate(vehicles.classes):
        if counted.count:
            home = np.minimum(vehicles.speed_rank(counted.desired_speed_mps or 0) * strips, strips - 1) // 1
            away = np.abs(np.arange(len(kind)) % strips - home) * bool(counted.desired_speed_mps)
            rows = np.lexsort((random.random(len(kind)), away, ~free))[: counted.count]
            kind[rows], free[rows] = index, False
    return kind


def _count_strips(vehicles: Vehicles, width_m: float, lanes: int | None) -> int:
    most = max(1, math.floor(width_m / (vehicles.widest_m + _CLEARANCE_Y_M)))
    strips = lanes or vehicles.strips or min(most, max(1, round(width_m / _PAPER_STRIP_M)))
    if strips > most:
        key = "strategy.parameters.lanes" if lanes else "vehicles.strips"
        raise InputError(f"{key} is {strips}, but only {most} of the widest vehicle fit abreast")
    return strips


def _check_fit(scenario: Scenario, room: Array, strips: int) -> None:
    rows = np.pad(room, (0, -len(room) % strips)).reshape(-1, strips)
    too_long = np.cumsum(rows, axis=0).ravel()[: len(room)] > scenario.road.length_m
    fitting = int(too_long.argmax()) if too_long.any() else len(room)
    if fitting < scenario.ring_vehicles:
        highest = math.floor(fitting / scenario.road.length_m * 1e5) / 100
        cause = "does not fit" if too_long.any() else f"passes the limit of {MAX_VEHICLES:,} vehicles"
        raise InputError(
            f"density_veh_per_km {scenario.density_veh_per_km:g} {cause} on this road; "
            f"the highest that fits is {highest:g} (with seed {scenario.seed})"
        )


def _cells(room: Array, length_m: float) -> Array:
    """Equal cells that fill the strip, except that a vehicle too long for one gets what it needs."""
    long = np.zeros(len(room), bool)
    while not long.all():
        equal = (length_m - room[long].sum()) / (~long).sum()
        if (room[~long] <= equal).all():
            return np.where(long, room, equal)
        long |= room > equal
    return room
