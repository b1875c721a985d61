"""Meters, limits and closures, by command and by schedule."""

import numpy as np
import pytest
from helpers import advanced, scenario, small, table

import controller
from controller import InputError, Simulation

RAMP = [{"name": "a", "start_m": 150, "end_m": 300}]


def short(veh_per_h=3000, **keys):
    return scenario("highway", **{"road__length_m": 700, "demand__veh_per_h": veh_per_h} | keys)


def seconds(sim, count):
    return advanced(sim, round(count / sim.scenario.step_s))


def in_box(fleet, start_m, end_m, right_m, left_m):
    along = (fleet.x_m + fleet.length_m / 2 > start_m) & (fleet.x_m - fleet.length_m / 2 < end_m)
    return along & (fleet.y_m + fleet.width_m / 2 > right_m) & (fleet.y_m - fleet.width_m / 2 < left_m)


@pytest.mark.parametrize("strategy", ["mpc", "lanes"])
def test_a_meter_lets_its_rate_through_and_the_queue_counts_as_time_spent(strategy):
    settings = short(0, road__on_ramps=RAMP, demand__ramp_veh_per_h=1200, controller__step_s=0.5)
    with Simulation(settings, "out", strategy=strategy) as sim:
        sim.set_ramp_rate("a", 0)
        assert (len(seconds(sim, 30).fleet), sim.get_ramp_queue("a")) == (0, 10)
        assert sim.summary().total_time_spent_veh_h == pytest.approx(sum(range(0, 30, 3)) / 3600, rel=0.04)
        sim.set_ramp_rate("a", 700)
        entered = 110 - seconds(sim, 300).get_ramp_queue("a")
        assert entered == pytest.approx(700 / 12, abs=1)
        sim.set_ramp_rate("a", None)
        assert seconds(sim, 30).get_ramp_queue("a") < 110 - entered - 3
    rows = [(row["time_s"], row["kind"], row["name"], row["value"]) for row in table("out/controls.csv")]
    assert rows == [
        ("0", "ramp_rate", "a", "0"),
        ("30", "ramp_rate", "a", "700"),
        ("330", "ramp_rate", "a", ""),
    ]


def test_a_limit_replaces_those_set_before_and_leaves_the_scenarios_alone():
    with Simulation(short(road__speed_limits=[{"start_m": 0, "end_m": 150, "speed_mps": 22}])) as sim:
        sim.set_speed_limit(100, 500, 10)
        sim.set_speed_limit(100, 300, 25)
        sim.set_speed_limit(350, 400, None)
        assert sim.get_speed_limit([120, 200, 320, 370, 450, 600]).tolist() == [
            22,
            25,
            10,
            np.inf,
            10,
            np.inf,
        ]


@pytest.mark.parametrize("strategy", ["mpc", "potential_lines", "human", "lanes"])
@pytest.mark.parametrize("limit", [0, 12])
def test_all_drivers_come_down_to_a_new_limit_without_hard_braking_and_drive_on_when_it_ends(strategy, limit):
    limits = [{"start_m": 0, "end_m": 1000, "speed_mps": limit, "from_s": 5, "until_s": 40}]
    keys = {"density_veh_per_km": 8, "vehicles__start": "moving", "road__speed_limits": limits}
    with Simulation(scenario("capacity", vehicles__jitter=0, **keys), strategy=strategy) as sim:
        assert (sim.get_speed_limit(5), seconds(sim, 5).get_speed_limit(5)) == (np.inf, limit)
        hardest = min(advanced(sim, 1).fleet.ax_mps2.min() for _ in range(139))
        assert hardest > -3 and sim.fleet.vx_mps.max() < limit + 0.1
        assert seconds(sim, 40).fleet.vx_mps.min() > 18


@pytest.mark.parametrize(
    ("strategy", "veh_per_h"), [("mpc", 12_000), ("potential_lines", 4000), ("human", 3000), ("lanes", 3000)]
)
def test_traffic_is_led_out_of_a_new_closure_and_flows_past_it(strategy, veh_per_h):
    with Simulation(short(veh_per_h, road__length_m=900), "out", strategy=strategy) as sim:
        work = seconds(sim, 30).close_road(600, 800, "left", 3)
        assert sim.get_road_boundaries(700, 700)[1] == 10.2
        left = seconds(sim, 30).summary().vehicles_left
        assert sim.get_road_boundaries([500, 700, 850], [550, 700, 900])[1] == pytest.approx(
            [10.2, 7.2, 10.2]
        )
        assert not any(in_box(advanced(sim, 1).fleet, 600, 800, 7.2, 11).any() for _ in range(120))
        assert sim.summary().vehicles_left - left > 0.7 * veh_per_h / 120
        sim.open_road(work)
        assert sim.get_road_boundaries(700, 700)[1] == 10.2
    assert (sim.summary().collisions, sim.summary().road_departures) == (0, 0)
    closing, opening = table("out/controls.csv")
    assert float(closing["asked_s"]) == 30 < float(closing["time_s"]) < 60
    assert (closing["value"], opening["time_s"], opening["value"]) == ("3", "90", "")


@pytest.mark.parametrize("strategy", ["mpc", "potential_lines", "human", "lanes"])
def test_a_closure_of_the_whole_width_makes_a_queue_and_loses_nobody(strategy):
    closure = {"start_m": 400, "end_m": 450, "side": "right", "width_m": 10.2, "from_s": 15, "until_s": 70}
    settings = short([[0, 2000], [50, 0]], road__closures=[closure], duration_s=130)
    with Simulation(settings, strategy=strategy) as sim:
        fronts = seconds(sim, 69).fleet.x_m + sim.fleet.length_m / 2
        assert len(fronts) > 15 and 380 < fronts.max() <= 400
        s = seconds(sim, 61).summary()
    assert (s.vehicles_left, s.collisions, s.road_departures) == (s.vehicles_demanded, 0, 0)


def test_a_ring_finds_its_way_through_closures_on_both_sides_and_at_the_seam():
    closures = [
        {"start_m": 0, "end_m": 60, "side": "left", "width_m": 6},
        {"start_m": 250, "end_m": 300, "side": "right", "width_m": 6},
    ]
    keys = {"road__length_m": 500, "density_veh_per_km": 16, "duration_s": 120}
    s = controller.run(scenario("capacity", road__closures=closures, **keys))
    assert (s.warnings, s.slowest_speed_mps > 3) == ([], True)
    assert s.total_time_spent_veh_h == pytest.approx(8 * 120 / 3600)


def test_with_no_shield_driving_into_a_closure_counts_and_one_that_stays_occupied_is_warned_of():
    closures = [{"start_m": x, "end_m": x + 10, "side": "left", "width_m": 5} for x in (100, 150)]
    settings = small(vehicles__placement="none", road__closures=[{**c, "from_s": 1} for c in closures])
    with Simulation(settings, "out", strategy=controller.Strategy) as sim:
        sim.insert_new_vehicle("drives in", "main", "IV", 10, 8, 10)
        sim.insert_new_vehicle("stands in", "main", "IV", 155, 8, 0)
        s = seconds(sim, 10).summary()
    assert s.road_departures == 1 and "150 to 160 m, asked for at 1 s, did not take effect" in s.warnings[-1]
    assert [row["time_s"] for row in table("out/controls.csv")] == ["1", ""]


def test_a_command_that_cannot_be_carried_out_names_the_cause_and_the_run_goes_on():
    with Simulation(scenario("merge"), "out") as sim:
        sim.close_road(900, 1000, "right", 5)
        for command, arguments, cause in [
            (sim.set_ramp_rate, ("on_rampe", 600), "unknown ramp 'on_rampe'; did you mean on_ramp"),
            (sim.get_ramp_queue, ("off_ramp",), "is an off-ramp"),
            (
                sim.set_ramp_rate,
                ("on_ramp", -1),
                "rate of the ramp 'on_ramp' is -1, but must not be negative",
            ),
            (sim.set_speed_limit, (0, 2001, 20), "off the road, which runs from 0 to 2000 m"),
            (sim.set_speed_limit, (500, 400, 20), "must come before its end"),
            (sim.set_speed_limit, (0, 400, float("nan")), "must be a finite number"),
            (sim.close_road, (0, 400, "middle", 3), "must be 'left' or 'right'"),
            (
                sim.close_road,
                (0, 400, "left", 9),
                r"gap of 1.2 m, too narrow for the widest vehicle \(1.88 m",
            ),
            (sim.close_road, (1002, 1100, "left", 4), "gap of 1.2 m"),
            (sim.open_road, (7,), "7 is no closure"),
        ]:
            with pytest.raises(ValueError, match=cause):
                command(*arguments)
        assert len(seconds(sim, 2).fleet) > 0
    assert len(table("out/controls.csv")) == 1


@pytest.mark.parametrize(
    ("closure", "strategy", "cause"),
    [
        ({"width_m": 9}, "mpc", "road.closures.0: .* gap of 1.2 m"),
        ({"end_m": 2500}, "mpc", "closures reaches past length_m"),
        ({"from_s": 9, "until_s": 9}, "mpc", "from_s must come before until_s"),
        ({"width_m": 8}, "lanes", "strategy lanes cannot .* no whole lane"),
        ({"side": "right"}, "lanes", "strategy lanes cannot .* a ramp's lane"),
    ],
)
def test_a_scheduled_closure_that_cannot_be_is_refused_before_the_run(closure, strategy, cause):
    closures = [{"start_m": 300, "end_m": 400, "side": "left", "width_m": 3} | closure]
    with pytest.raises(InputError, match=cause):
        Simulation(scenario("merge", road__closures=closures), strategy=strategy)


@pytest.mark.parametrize("strategy", ["mpc", "potential_lines", "human"])
def test_a_standing_queue_squeezes_past_a_closure_until_the_road_is_empty(strategy):
    closures = [
        {"start_m": 150, "end_m": 170, "side": "left", "width_m": 7.2, "until_s": 30},
        {"start_m": 150, "end_m": 170, "side": "left", "width_m": 4.6, "from_s": 30},
    ]
    road = {"length_m": 200, "width_m": 7.2, "closures": closures}
    s = controller.run(
        scenario("highway", road=road, demand__veh_per_h=[[0, 5000], [20, 0]], duration_s=170),
        strategy=strategy,
    )
    assert (s.vehicles_left, s.collisions, s.road_departures) == (27, 0, 0)
