"""The shield alone, among vehicles that stand closer than they can sense."""

import numpy as np
import pytest
from helpers import scenario

from controller._api.sensors import Sensors
from controller._road import Road
from controller._road.fleet import new_fleet
from controller._safety.checks import overlapping_pairs
from controller._safety.shield import Shield
from controller._vehicles import model_for

pytestmark = pytest.mark.usefixtures("without_sumo")


def packed(random):
    """Four files of five, with a few centimetres between any two."""
    x = 100 + random.uniform(0, 4, (4, 1)) + np.cumsum(4 + random.uniform(0.01, 0.1, (4, 5)), axis=1)
    y = np.repeat(2 + 1.83 * np.arange(4), 5) + random.uniform(-0.01, 0.01, 20)
    return new_fleet(np.arange(20), x_m=x.ravel(), y_m=y, length_m=4, width_m=1.8)


def jostle(seed, wedged):
    """All push at random for ten seconds. Returns the overlaps, and the metres that they got to move."""
    random = np.random.default_rng(seed)
    noise = {"position_noise_m": random.choice([0.03, 0.1, 0.3]), "speed_noise_mps": random.uniform(0, 0.2)}
    settings = scenario("capacity", seed=seed, perception=noise)
    road, shield, model, fleet = Road(settings.road), Shield(settings), model_for(settings), packed(random)
    sensors, overlaps, moved_m = Sensors(settings), 0, 0
    for _ in range(40):
        sensors.keep(slice(0))
        commands = model.feasible(fleet, random.normal([[1], [0]], 3, (2, len(fleet))))
        shield.correct(road, fleet, sensors.read(fleet), *commands, wedged)
        after = model.move(fleet, commands)
        overlaps += len(overlapping_pairs(fleet, after, settings.step_s, road.ring_length_m))
        moved_m += np.hypot(after.x_m - fleet.x_m, after.y_m - fleet.y_m).sum()
        fleet = after
    return overlaps, moved_m


@pytest.mark.parametrize("wedged", [range(20), range(0, 20, 2)], ids=["all", "half"])
def test_wedged_vehicles_get_to_move_more_and_never_touch(wedged):
    overlaps, moved_m = np.sum([jostle(seed, frozenset(wedged)) for seed in range(100)], axis=0)
    assert overlaps == 0
    assert moved_m > 1.1 * sum(jostle(seed, frozenset())[1] for seed in range(100))
