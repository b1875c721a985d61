import numpy as np
import pytest
from helpers import advanced, scenario, small, state

import controller
from controller import Simulation

pytestmark = pytest.mark.usefixtures("without_sumo")

SHARE = "vehicles__classes__driver__share"


def humans(**keys):
    return small("mixed", **{SHARE: 1} | keys)


def test_reaction_times_are_drawn_for_each_human_alone():
    with Simulation(scenario("mixed", density_veh_per_km=400, **{SHARE: 0.5})) as sim:
        fleet = advanced(sim, 1).fleet
        human = fleet.vehicle_class == 1
        assert [sim.get_plan(v) is None for v in fleet.ids.tolist()] == human.tolist()
    assert not fleet.reaction_s[~human].any()
    assert (fleet.reaction_s[human].mean(), fleet.reaction_s[human].std()) == pytest.approx(
        (1.5, 0.48), abs=0.08
    )


def test_a_file_of_humans_settles_at_the_safe_speed():
    """Behind a leader as fast as oneself, the safe speed is (gap - min_gap) / reaction."""
    driver = {"name": "human", "parameters": {"reaction_spread_s": 0}}
    keys = {"road__width_m": 2, "density_veh_per_km": 50, "vehicles__classes__driver__strategy": driver}
    s = controller.run(humans(**keys, duration_s=120))
    assert s.mean_speed_mps == pytest.approx((20 - 4.25 - 2) / 1.5, rel=0.01)
    assert s.human_interventions == s.shield_interventions == 0


def test_a_human_overtakes_and_is_not_nudged():
    with Simulation(humans(vehicles__placement="none", road__length_m=5000, duration_s=60)) as sim:
        slow, fast = (sim.insert_new_vehicle("h", "main", "driver", x, 5, 20) for x in (100, 20))
        sim.set_desired_speed(slow, 20)
        advanced(sim, 240)
        assert sim.get_relative_distance_x(slow, fast) > 50
        assert (sim.get_position_y(slow), sim.get_speed_x(slow)) == pytest.approx((5, 20))


def test_humans_alone_carry_about_what_lanes_do_and_a_tenth_costs_little():
    keys = {"road__length_m": 400, "duration_s": 200, "warmup_s": 140}
    alone, tenth = (
        controller.run(humans(**keys)),
        controller.run(scenario("mixed", density_veh_per_km=250, **keys)),
    )
    assert alone.flow_veh_per_h == pytest.approx(8000, rel=0.15)
    assert tenth.flow_veh_per_h > 17_800
    assert tenth.time_gap_by_class_s["driver"] > 1 > 0.5 > tenth.time_gap_by_class_s["car"]
    assert alone.collisions == tenth.collisions == tenth.road_departures == 0


def test_automated_vehicles_leave_a_human_room_to_react_late():
    class CutsInAndBrakes(controller.Strategy):
        def simulation_step(self):
            step = self.get_current_time_step()
            self.apply_accelerations(-20 if step % 100 > 80 else 3, np.sin(step / 6 + self.fleet.ids))

    s = controller.run(small("mixed", duration_s=100, **{SHARE: 0.3}), strategy=CutsInAndBrakes)
    assert (s.collisions, s.road_departures) == (0, 0)
    assert s.human_intervention_percent < 2 < 20 < s.shield_percent


@pytest.mark.parametrize("name", ["narrowing", "merge"])
def test_humans_get_through_open_roads(name):
    classes = scenario("mixed").model_dump()["vehicles"]["classes"]
    s = controller.run(
        scenario(name, vehicles__classes=classes, demand__veh_per_h=4000, duration_s=150, **{SHARE: 0.5})
    )
    assert (s.collisions, s.road_departures, s.vehicles_left > 50) == (0, 0, True)
    assert s.missed_exits <= 1


def test_a_sweep_varies_the_share_and_the_rest_makes_up_the_whole():
    runs = controller.sweep(
        small("mixed"), densities=[200], seeds=1, vary={SHARE.replace("__", "."): [0, 0.25]}
    )
    assert [run.scenario.vehicles.shares for run in runs] == [[1, 0], [0.75, 0.25]]


def test_noise_and_loss_leave_the_fleet_and_the_drivers_as_they_are():
    faults = {"perception__position_noise_m": 0.1, "communication__loss": 0.5}
    with Simulation(small("mixed")) as clean, Simulation(small("mixed", **faults)) as noisy:
        assert state(clean) == state(noisy)
        assert clean.fleet.reaction_s.tolist() == noisy.fleet.reaction_s.tolist()
        assert state(advanced(clean, 20)) != state(advanced(noisy, 20))
