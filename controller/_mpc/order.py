"""The order in which vehicles take their turns, and which of them can do so side by side."""

from typing import NamedTuple

import numpy as np

from controller._api import World
from controller._road import Indices, Rows
from controller._road.fleet import order_of
from controller._road.lineup import lineup_of
from controller._scenario import Scenario
from controller._scenario.vehicles import TOP_SPEED_MPS

# At the front of every other stretch, vehicles plan before their leaders. So stretches should be few.
_LEAST_STRETCH_M = 1000.0


class Order(NamedTuple):
    """One round follows another. A round has the turns at which its stretches begin, and its own end."""

    rows: Indices
    rounds: list[Indices] | None = None  # None if all turns follow one another


def planning_order(world: World, rows: Rows) -> Order:
    """For the marked rows. It follows from the scenario and the fleet, and never from the threads.

    Vehicles take turns, so that each sees the plans published before it in the same step. If all planned
    from one state, neighbours would claim the same space, and dense traffic would collapse.
    """
    match world.scenario.controller.planning_order:
        case "by_stretch" if (stretches := _count_stretches(world.scenario)) > 2:
            return _by_stretch(world, rows, stretches)
        case "downstream_first" | "by_stretch":
            order = world.lineup.foremost_first()
        case "upstream_first":
            order = order_of(world.fleet)
        case "by_id":
            order = world.fleet.ids.argsort()
    return Order(order[rows[order]])


def _count_stretches(scenario: Scenario) -> int:
    """An even number, each longer than any vehicle can see."""
    settings = scenario.controller
    sight_m = max(TOP_SPEED_MPS * settings.horizon_s, settings.min_zone_m) + scenario.perception.bounds[0]
    return 2 * int(scenario.road.length_m / (2 * max(sight_m + 1, _LEAST_STRETCH_M)))


def _by_stretch(world: World, rows: Rows, stretches: int) -> Order:
    """First every other stretch, and then those between. So no vehicle sees another that is planning."""
    order = lineup_of(world.sensed, world.road.ring_length_m).foremost_first()
    order = order[rows[order]]
    borders_m = np.linspace(world.road.length_m, 0, stretches + 1)[1:-1]
    parts = np.split(order, np.searchsorted(-world.sensed.x_m[order], -borders_m))
    parts = parts[0::2] + parts[1::2]
    turns = np.cumsum([0, *map(len, parts)])
    return Order(np.concatenate(parts), [turns[: stretches // 2 + 1], turns[stretches // 2 :]])
