"""Each rule alone, and which of them prevails. No run is started."""

import math

import pytest
from helpers import scenario

from controller._mpc.guidance import RULES, Guidance
from controller._mpc.scene import Customs, Scene
from controller._road import Road
from controller._road.fleet import new_fleet

pytestmark = pytest.mark.usefixtures("without_sumo")

RIGHT, LEFT = -1, 1
CLASSES = [
    {"name": "car", "length_m": 4, "width_m": 2},
    {"name": "ambulance", "length_m": 4, "width_m": 2, "priority": True},
]


def scene(name, x, y, broken_down=(), to=0, kind=0, **keys):
    """Cars of 4 m × 2 m, which drive at the 30 m/s that they want. `to` is the edge id of the exit."""
    settings = scenario(name, vehicles__classes=CLASSES, **keys)
    road = Road(settings.road)
    columns = {"length_m": 4, "width_m": 2, "vx_mps": 30, "desired_speed_mps": 30, "vehicle_class": kind}
    fleet = new_fleet(range(len(x)), x_m=x, y_m=y, destination=to, exit_m=road.exits_m[to], **columns)
    return Scene(Customs(settings), road, fleet, fleet, list(broken_down))


def test_cruising_drifts_to_the_place_of_the_desired_speed():
    wish = RULES["cruise"](scene("capacity", [0], [2.1]), 0)
    assert (wish["speed"], wish["drift"]) == pytest.approx((30, 0.3 * (5.1 - 2.1)))


def test_only_cruising_has_a_wish_for_a_lone_car_on_a_plain_road():
    lone = scene("capacity", [0], [5])
    wishes = [rule(lone, 0) for name, rule in RULES.items() if name != "cruise"]
    assert {(w["side"], w["speed"], w["most_speed"]) for w in wishes} == {(0, math.inf, math.inf)}


def test_merging_keeps_a_speed_from_which_the_car_can_stop_before_the_taper():
    wish = RULES["merge"](scene("narrowing", [598], [9.2]), 0)  # Its front is 100 m from the taper.
    assert wish["side"] == RIGHT
    assert wish["speed"] == pytest.approx(math.sqrt(2 * 1.5 * 100), abs=30 / 40)
    assert RULES["merge"](scene("merge", [300], [-2]), 0)["side"] == LEFT


def test_a_car_that_is_late_for_its_exit_slows_down_until_it_is_on_the_ramp():
    beside, on_it = (RULES["take exit"](scene("merge", [1600], [y], to=2), 0) for y in (3, -2))
    assert (beside["side"], beside["speed"]) == (RIGHT, pytest.approx(math.sqrt(2 * 1.5 * 150)))
    assert (on_it["side"], on_it["speed"]) == (RIGHT, math.inf)


@pytest.mark.parametrize(("weaving", "side"), [(True, RIGHT), (False, 0)])
def test_with_weaving_a_car_moves_over_before_its_ramp_opens(weaving, side):
    early = scene("merge", [600], [5], to=2, controller__guidance__weaving=weaving)
    assert RULES["move over for exit"](early, 0)["side"] == side


@pytest.mark.parametrize(("y", "side", "least_drift"), [(5.5, LEFT, 0), (7.5, 0, 0), (9, 0, -math.inf)])
def test_a_car_leaves_an_ambulances_path_across_the_seam_and_does_not_drift_back(y, side, least_drift):
    wish = RULES["make way"](scene("capacity", [10, 980], [y, 5], kind=[0, 1]), 0)
    assert (wish["side"], wish["least_drift"]) == (side, least_drift)


def test_a_car_moves_out_of_a_breakdowns_path_and_then_keeps_that_as_an_edge():
    rule = RULES["get past breakdowns"]
    in_path, clear = (rule(scene("capacity", [0, 40], [y, 5], broken_down=[1]), 0) for y in (5.5, 8))
    room = 40 + 30**2 / (2 * 7) - 4 - 10
    assert (in_path["side"], in_path["most_speed"]) == (LEFT, pytest.approx(math.sqrt(2 * 3 * room)))
    assert (clear["side"], clear["rightmost"]) == (0, 6.25)


def test_a_car_falls_back_for_one_that_weaves_into_its_path():
    pair = scene("merge", [1400, 1406], [2, 4.5], to=[0, 2], controller__guidance__weaving=True)
    assert RULES["open gaps"](pair, 0)["most_speed"] == pytest.approx(30 - (1.5 + 0.3 * 30 - 2) / 3)


def test_the_earlier_rules_side_prevails_and_the_lowest_speed():
    both = scene("merge", [1600, 1700], [5.5, 5], to=[2, 0], broken_down=[1])
    assert (RULES["get past breakdowns"](both, 0)["side"], RULES["take exit"](both, 0)["side"]) == (
        LEFT,
        RIGHT,
    )
    guidance = Guidance(both, 1.5)
    assert guidance.lateral_speeds[0] == 1.5
    assert guidance.speeds[0] == RULES["take exit"](both, 0)["speed"] < 25
