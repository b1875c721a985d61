"""Two directions with a fixed line between them."""

import math

import numpy as np
import pytest
from helpers import ROOT, advanced, scenario, state, table, trajectories

import controller
from controller import InputError, Simulation

OPPOSITE = {
    "road": {"width_m": 7.2, "on_ramps": [{"name": "b", "start_m": 110, "end_m": 250}]},
    "demand": {"veh_per_h": 3000, "ramp_veh_per_h": 600},
    "detectors": {"at_m": [380], "interval_s": 10},
}


def two_way(**keys):
    usual = {"road__length_m": 400, "demand__veh_per_h": 5000, "duration_s": 40, "opposite": OPPOSITE}
    return scenario("highway", **usual | keys)


def test_one_folder_holds_both_directions_and_the_first_drives_as_it_would_alone():
    s = controller.run(two_way(), "out", trajectories=True)
    alone = controller.run(two_way(opposite=None))
    first, opposite = s.by_direction
    assert (first.mean_speed_mps, first.flow_veh_per_h) == (alone.mean_speed_mps, alone.flow_veh_per_h)
    assert (first.vehicles_demanded, opposite.vehicles_demanded, s.vehicles_demanded) == (55, 39, 94)
    assert s.throughput_veh_per_h == first.throughput_veh_per_h + opposite.throughput_veh_per_h
    assert s.total_time_spent_veh_h == pytest.approx(
        first.total_time_spent_veh_h + opposite.total_time_spent_veh_h
    )

    rows = trajectories("out")
    back = rows["direction"] == 1
    assert rows["global_x_m"] == pytest.approx(np.where(back, 400 - rows["x_m"], rows["x_m"]))
    assert rows["global_y_m"] == pytest.approx(np.where(back, 17.4 - rows["y_m"], rows["y_m"]))
    assert rows["heading_rad"] == pytest.approx(math.pi * back)
    assert not set(rows["vehicle"][back]) & set(rows["vehicle"][~back])
    assert s.mean_speed_mps == pytest.approx(rows["vx_mps"][rows["time_s"] > 20].mean(), rel=1e-3)
    assert {row["origin"] for row in table("out/trips.csv") if row["direction"] == "1"} == {"start", "b"}
    counts = [int(row["count"]) for row in table("out/detectors.csv") if row["direction"] == "1"]
    assert len(counts) == 4 and sum(counts) == pytest.approx(opposite.vehicles_left, abs=2)
    assert controller.run("out/scenario.yaml").by_direction[1].mean_speed_mps == opposite.mean_speed_mps


@pytest.mark.parametrize("options", [{"threads": 2}, {"threads": 1, "backend": "traci"}])
def test_threads_and_backends_give_the_same_traffic(options):
    settings, states = two_way(demand__veh_per_h=12_000, opposite__demand__veh_per_h=9000), []
    for how in ({"threads": 1}, options):
        with Simulation(settings, **how) as sim:
            states.append([state(advanced(sim, 80)), state(sim.opposite)])
    assert states[0] == states[1]


def test_the_opposite_has_the_same_questions_and_commands_and_outlasts_a_reset():
    with Simulation(two_way(opposite__incidents=[{"at_s": 1, "x_m": 50, "duration_s": 5}]), "out") as sim:
        back = sim.opposite
        sim.reset(2)
        car = back.insert_new_vehicle("mine", "main", "IV", 300, 2, 20)
        back.apply_acceleration(car, -2, 0)
        back.set_ramp_rate("b", 0)
        sim.step()
        assert (back.get_speed_x(car), car in sim.fleet.ids, back.opposite.time_s) == (19.5, False, 0.25)
        assert back.get_global_position_x(car) == pytest.approx(400 - back.get_position_x(car))
        assert advanced(sim, 60).opposite.get_ramp_queue("b") == 2
    assert [(row["direction"], row["name"]) for row in table("out/controls.csv")] == [("1", "b")]
    assert [row["direction"] for row in table("out/events.csv") if row["kind"] == "incident"] == ["1"]
    with Simulation(two_way(opposite=None)) as sim:
        assert sim.opposite is None


class Counting(controller.PotentialLines):
    def __init__(self):
        self.entered = []

    def event_vehicle_enter(self, vehicle):
        self.entered.append(vehicle)


@pytest.mark.parametrize("strategy", [f"{ROOT}/examples/keep_your_gap.py:KeepYourGap", "human", "lanes"])
def test_any_strategy_drives_both_directions(strategy):
    s = controller.run(two_way(), strategy=strategy)
    assert s.collisions == 0 and all(own.vehicles_left > 10 for own in s.by_direction)


def test_an_instance_drives_the_first_direction_and_a_copy_of_it_the_other():
    s = controller.run(two_way(), strategy=(mine := Counting()))
    assert len(mine.entered) == s.by_direction[0].vehicles_left + s.by_direction[0].vehicles_on_road


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"road__kind": "ring", "demand__veh_per_h": 0}, "opposite needs road.kind: open"),
        ({"road__length_m": 300}, "opposite.road: on_ramps.b, with its tapers, must lie within"),
        ({"opposite__road__width_m": 1.5}, "opposite: vehicle class 'I' .* is wider than road.width_m"),
        ({"opposite__managers": ["alinia"]}, "opposite: unknown manager"),
        (
            {"opposite__demand__veh_per_hh": 1},
            "unknown key opposite.demand.veh_per_hh; did you mean veh_per_h",
        ),
    ],
)
def test_a_fault_in_the_opposite_direction_says_so(keys, cause):
    with pytest.raises(InputError, match=cause):
        Simulation(two_way(**keys))
