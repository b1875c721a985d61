"""The start on a ring: the paper's strips, cells and desired-speed zones."""

import math

import numpy as np
from numpy.typing import ArrayLike

from controller._errors import InputError
from controller._road.fleet import Array, Fleet, Indices, changed, new_fleet
from controller._road.formation import STANDING_SIDE_GAP_M, Formation
from controller._road.road import Road
from controller._scenario import Scenario
from controller._scenario.scenario import MAX_VEHICLES
from controller._scenario.streams import Stream
from controller._scenario.turning import needed_width
from controller._scenario.vehicles import VehicleClass, Vehicles

_PAPER_STRIP_M = 10.2 / 4
_CLEARANCE_X_M = 0.5


def pick(shares: ArrayLike, draws: ArrayLike) -> Indices:
    """Indices in proportion to the shares, by numbers from 0 to 1."""
    totals = np.cumsum(shares)
    return np.asarray(totals.searchsorted(np.multiply(draws, totals[-1]), side="right"))


def desired_speed(vehicles: Vehicles, kind: VehicleClass, draw: float) -> float:
    """By a number from 0 to 1."""
    lowest, highest = vehicles.desired_speed_mps
    return min(kind.desired_speed_mps or lowest + draw * (highest - lowest), kind.max_desired_speed_mps)


def _draw_vehicles(vehicles: Vehicles, kinds: Indices, speed_draws: Array) -> Fleet:
    classes = [vehicles.classes[kind] for kind in kinds.tolist()]
    return new_fleet(
        np.arange(len(kinds)),
        length_m=[kind.length_m for kind in classes],
        width_m=[kind.width_m for kind in classes],
        desired_speed_mps=[desired_speed(vehicles, *pair) for pair in zip(classes, speed_draws, strict=True)],
        vehicle_class=kinds,
    )


def check_width(scenario: Scenario, road: Road) -> None:
    """Refuse insets that leave no straight way through for the widest vehicle."""
    clear = road.through_m[1] - road.through_m[0]
    needed_m, reason = needed_width(scenario.road, scenario.present_classes)
    if scenario.widest_m <= clear < needed_m:
        raise InputError(f"the road leaves {clear:g} m clear, but {reason}")
    if clear < scenario.widest_m:
        raise InputError(
            f"road.left_inset_m and road.right_inset_m leave {clear:g} m clear, "
            f"less than the widest vehicle ({scenario.widest_m:g} m)"
        )


def place_on_ring(scenario: Scenario, road: Road, formation: Formation) -> Fleet:
    """Vehicle i stands in strip i mod strips."""
    right, left = road.through_m
    strips = _count_strips(scenario, road, formation)
    strip_width = (left - right) / strips

    # A row of draws per vehicle, so that vehicle i is the same at every density.
    ids = np.arange(min(scenario.ring_vehicles, MAX_VEHICLES))
    class_draw, speed_draw, x_draw, y_draw = Stream.FLEET.of(scenario).random((len(ids), 4)).T
    strip = ids % strips
    kind = _with_counted(scenario, pick(scenario.vehicles.shares, class_draw), strips)
    fleet = _draw_vehicles(scenario.vehicles, kind, (strip + speed_draw) / strips)
    room = fleet.length_m + _CLEARANCE_X_M
    _check_fit(scenario, room, strips)

    x = np.empty(len(ids))
    jitter = scenario.vehicles.jitter
    for first in range(min(strips, len(ids))):
        rows = slice(first, None, strips)
        cells = _cells(room[rows], road.length_m)
        x[rows] = np.cumsum(cells) - cells / 2 + jitter * (x_draw[rows] - 0.5) * (cells - room[rows])
    slack = formation.play_in_strip(strip_width, fleet.width_m)
    y = right + (strip + 0.5) * strip_width + jitter * (y_draw - 0.5) * slack
    return changed(fleet, x_m=x, y_m=y)


def set_moving(scenario: Scenario, road: Road, fleet: Fleet, formation: Formation) -> Fleet:
    """One speed for all: the highest that each wants, and that leaves each its time gap in its strip."""
    strips, speed = _count_strips(scenario, road, formation), np.inf
    time_gaps = np.maximum(fleet.reaction_s + scenario.step_s, scenario.demand.entry_time_gap_s)
    time_gaps += scenario.vehicles.lags_s[fleet.vehicle_class]
    for first in range(min(strips, len(fleet))):
        x, length = fleet.x_m[first::strips], fleet.length_m[first::strips]
        gaps = np.diff(x, append=x[0] + road.length_m) - (length + np.roll(length, -1)) / 2
        speed = min(speed, (gaps / time_gaps[first::strips]).min())
    speed = min(speed, fleet.desired_speed_mps.min(), road.limits.highest_speeds(fleet, 0).min())
    return changed(fleet, vx_mps=np.full(len(fleet), speed))


def _with_counted(scenario: Scenario, kind: Indices, strips: int) -> Indices:
    """Counted vehicles replace others. One with a speed of its own goes to that speed's strip."""
    vehicles, free = scenario.vehicles, np.ones(len(kind), bool)
    random = Stream.COUNTED_CLASSES.of(scenario)
    for index, counted in enumerate(vehicles.classes):
        if counted.count:
            away = np.zeros(len(kind))
            if counted.desired_speed_mps:
                home = min(int(vehicles.speed_rank(counted.desired_speed_mps) * strips), strips - 1)
                away = np.abs(np.arange(len(kind)) % strips - home)
            rows = np.lexsort((random.random(len(kind)), away, ~free))[: counted.count]
            kind[rows], free[rows] = index, False
    return kind


def _count_strips(scenario: Scenario, road: Road, formation: Formation) -> int:
    right, left = road.through_m
    needed_m, _ = needed_width(scenario.road, scenario.present_classes)
    most = max(1, math.floor((left - right) / (needed_m + STANDING_SIDE_GAP_M)))
    key, asked = formation.strips_asked()
    strips = asked or min(most, max(1, round((left - right) / _PAPER_STRIP_M)))
    if strips > most:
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
