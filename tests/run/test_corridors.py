from collections import Counter

import numpy as np
import pytest
from helpers import scenario, small, table, trajectories

import controller
from controller import InputError

WEAVE = {
    "length_m": 1500,
    "on_ramps": [{"name": "=a", "start_m": 100, "end_m": 300}, {"name": "b", "start_m": 600, "end_m": 850}],
    "off_ramps": [{"name": "c", "start_m": 850, "exit_m": 1100, "end_m": 1150}],
    "left_inset_m": [[1150, 0], [1300, 3.4]],
}
FLOWS = [
    {"from": "start", "to": "end", "veh_per_h": 1800},
    {"from": "=a", "to": "c", "veh_per_h": [[0, 720], [50, 0]]},
    {"from": "b", "to": "end", "at_s": [10, 20.5]},
]


def corridor(**keys):
    base = {"road": WEAVE, "demand": {"flows": FLOWS, "arrivals": "even"}, "detectors__at_m": [500, 1400]}
    return scenario("corridor", **base | {"duration_s": 120, "warmup_s": 0} | keys)


@pytest.mark.parametrize("strategy", ["mpc", "potential_lines", "lanes"])
def test_every_flow_gets_from_its_origin_to_its_destination(strategy):
    s = controller.run(corridor(), "out", strategy=strategy)
    trips = Counter((trip["origin"], trip["destination"]) for trip in table("out/trips.csv"))
    assert trips == {("start", "end"): 60, ("'=a", "c"): 10, ("b", "end"): 2}
    assert (s.exits_taken, s.missed_exits, s.collisions, s.road_departures) == (10, 0, 0, 0)
    assert {row["x_m"] for row in table("out/detectors.csv")} == {"500.0", "1400.0"}


def test_poisson_arrivals_have_exponential_headways():
    settings = scenario(
        "highway", road__length_m=50, demand={"veh_per_h": 720, "arrivals": "poisson"}, duration_s=2000
    )
    controller.run(settings, "out", strategy=controller.Strategy)
    headways = np.diff(sorted(float(trip["entered_s"]) for trip in table("out/trips.csv")))
    assert (headways.mean(), headways.std()) == pytest.approx((5, 5), rel=0.15)


def test_the_single_ramps_keys_are_short_for_the_lists():
    single = scenario("merge", duration_s=30, demand__exit_share=0)
    road = single.road.model_dump() | {"on_ramp": None, "off_ramp": None}
    road |= {"on_ramps": [single.road.on_ramp.model_dump()], "off_ramps": [single.road.off_ramp.model_dump()]}
    controller.run(single, "single", trajectories=True)
    controller.run(controller.load_scenario(single, {"road": road}), "listed", trajectories=True)
    np.testing.assert_equal(trajectories("single"), trajectories("listed"))


@pytest.mark.parametrize(
    ("flow", "cause"),
    [({"from": "bb"}, "did you mean b"), ({"from": "c"}, "not there"), ({"classes": {"bus": 1}}, "'bus'")],
)
def test_a_flow_that_cannot_be_driven_is_refused(flow, cause):
    with pytest.raises(InputError, match=cause):
        corridor(demand__flows=[flow])


@pytest.mark.slow
def test_with_weaving_few_miss_their_exit_in_dense_traffic():
    guidance = scenario("corridor").controller.guidance.model_dump()
    demand = {"veh_per_h": 20_000, "ramp_veh_per_h": 3000}
    s = controller.run(scenario("merge", controller__guidance=guidance, demand=demand, duration_s=200))
    assert s.missed_exits <= 0.02 * s.exits_taken > 1
    assert s.collisions == 0


@pytest.mark.parametrize("settings", [small("mixed", density_veh_per_km=250), corridor(duration_s=60)])
def test_results_are_bit_for_bit_the_same_on_any_number_of_threads(settings):
    for threads in (1, 2, 5):
        controller.run(settings, f"{threads}", trajectories=True, threads=threads)
        np.testing.assert_equal(trajectories(f"{threads}"), trajectories("1"))
        for name in ("trips.csv", "detectors.csv", "events.csv"):
            assert table(f"{threads}/{name}") == table(f"1/{name}")
    with pytest.raises(InputError, match="threads is 0"):
        controller.run(settings, threads=0)


def test_nobody_enters_beside_one_of_sumos_drivers_who_is_changing_into_that_lane():
    lane_drop = {"length_m": 500, "left_inset_m": [[310, 0], [400, 3]]}
    settings = scenario("highway", road=lane_drop, demand__veh_per_h=9000, duration_s=300)
    changes = 0
    with controller.Simulation(settings, strategy="lanes") as simulation:
        while not simulation.done:
            known = simulation.fleet.ids
            simulation.step()
            fleet = simulation.fleet
            changes += np.any((fleet.vy_mps != 0) & (fleet.x_m < 15))
            for new in np.flatnonzero(~np.isin(fleet.ids, known)):
                beside = np.abs(fleet.x_m - fleet.x_m[new]) < (fleet.length_m + fleet.length_m[new]) / 2
                assert np.count_nonzero(beside & (np.abs(fleet.y_m - fleet.y_m[new]) < 3.3)) == 1
    assert changes > 10


def test_trucks_slow_down_in_time_for_a_short_exit():
    ramp = {"name": "out", "start_m": 600, "exit_m": 660, "end_m": 710, "width_m": 3.2, "taper_m": 50}
    road = {"length_m": 800, "on_ramps": [], "off_ramps": [ramp]}
    demand = {"flows": [{"to": "out", "veh_per_h": 300}], "arrivals": "even"}
    trucks = [{"name": "truck", "length_m": 12, "width_m": 2.5}]
    s = controller.run(corridor(road=road, demand=demand, detectors__at_m=[100], vehicles__classes=trucks))
    assert s.exits_taken > 5 and s.missed_exits == 0
