from fractions import Fraction
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from helpers import TRUCKS, advanced, scenario, small, staged, table, trajectories
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import controller


def test_sumos_motion_is_the_double_integrator_over_many_laps():
    times = 0.25 * np.arange(2400)
    commands = np.array([np.sin(times / 7), 0.02 * np.cos(times / 5)]).T

    def act(api):
        api.apply_acceleration(0, *commands[api.get_current_time_step()])

    run = staged([(3, 5, 25)], act, duration_s=600, road__length_m=333.3)
    speeds = np.cumsum([(25, 0), *(0.25 * commands)], axis=0)
    x, y = np.cumsum([(3, 5), *(0.25 * (speeds[1:] + speeds[:-1]) / 2)], axis=0)[:-1].T
    assert x[-1] > 50 * 333.3
    seen = np.array([(fleet.x_m[0], fleet.y_m[0]) for fleet in run.fleets])
    assert np.abs((seen[:, 0] - x + 100) % 333.3 - 100).max() < 1e-6
    assert np.abs(seen[:, 1] - y).max() < 1e-6


def test_a_braking_vehicle_stops_and_is_not_handed_back_to_sumos_driver():
    run = staged([(3, 5, 1.1)], lambda api: api.apply_acceleration(0, -0.7, 0), duration_s=10)
    assert [fleet.vx_mps[0] for fleet in run.fleets[8:]] == [0] * 32


def test_loops_count_each_front_bumper_once_even_at_a_crawl():
    staged([(97, 2, 0.5), (99, 8, 0.5), (150, 5, 40)], duration_s=20, out="out")
    counts = {row["detector"]: int(row["count"]) for row in table("out/detectors.csv")}
    assert counts == {"d0": 1, "d1": 1, "d2": 1, "d3": 1, "d4": 1}


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    length=st.sampled_from([50, 125, 333.3, 1000]),
    loops=st.sampled_from([1, 2, 4, 5, 8]),
    speed=st.sampled_from([0.5, 10, 12.5, 20, 25, 62.5, 100]),
    step=st.sampled_from([0.1, 0.25, 1]),
    front=st.sampled_from([5, 10, 25]),
)
@pytest.mark.slow
def test_loops_count_the_crossings_even_of_a_front_that_lands_on_them(length, loops, speed, step, front):
    keys = {"road__length_m": length, "detectors__count": loops, "controller__step_s": step, "duration_s": 60}
    slow = {"vehicles__desired_speed_mps": [1, 2], "vehicles__placement": "none"}
    with controller.Simulation(scenario(**keys, **slow), strategy=controller.Strategy) as sim:
        sim.insert_new_vehicle("car", "main", "IV", front - 2.125, 5, speed)
        counts = advanced(sim, sim.scenario.steps).get_detectors_values()
    ring = Fraction(str(length))
    past = [front - (i + Fraction(1, 2)) * ring / loops for i in range(loops)]
    assert counts == [(metres + 60 * Fraction(speed)) // ring - metres // ring for metres in past]


def test_a_vehicle_drives_further_than_any_route_and_routes_do_not_grow_with_the_duration():
    keys = {"controller__step_s": 1, "vehicles__placement": "none", "duration_s": 1e6}
    with controller.Simulation(scenario(**keys), strategy=controller.Strategy, threads=1) as sim:
        sim.insert_new_vehicle("car", "main", "IV", 10, 5, 100)
        assert advanced(sim, 1003).get_position_x(0) == pytest.approx(310)
        assert len(sim._setup.simulator._session.backend.api.vehicle.getRoute("0")) < 1000


def test_vehicles_that_start_across_two_of_sumos_edges_do_not_collide_there():
    assert staged([(200, 2, 0), (200.5, 8, 0)]).summary.sumo_collisions == 0


@pytest.mark.parametrize("settings", [small(), scenario("merge", duration_s=75, demand__veh_per_h=2000)])
def test_a_seed_repeats_exactly_on_both_backends_and_from_the_saved_scenario(settings):
    controller.run(settings, "first", trajectories=True)
    controller.run("first/scenario.yaml", "again", trajectories=True)
    controller.run(settings, "socket", trajectories=True, backend="traci")
    controller.run(controller.load_scenario(settings, {"seed": 2}), "other", trajectories=True)
    first = trajectories("first")
    for folder in ("again", "socket"):
        np.testing.assert_equal(trajectories(folder), first)
        assert table(f"{folder}/detectors.csv") == table("first/detectors.csv")
    assert not np.array_equal(trajectories("other")["y_m"], first["y_m"])


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
def test_extra_options_give_sumos_own_outputs_in_a_folder_with_any_name(backend):
    options = ["--fcd-output", "fcd.xml", "--emission-output", "emissions.xml", "--precision", "6"]
    folder = Path("Läufe, 2 & <more>")
    controller.run(small(sumo__options=options), folder, backend=backend, trajectories=True)
    rows, steps = trajectories(folder), ElementTree.parse(folder / "sumo/fcd.xml").findall("timestep")
    speeds = {int(vehicle.get("id")): float(vehicle.get("speed")) for vehicle in steps[19]}
    assert [speeds[i] for i in range(20)] == pytest.approx(rows["vx_mps"][rows["time_s"] == 5], abs=1e-5)
    assert float(ElementTree.parse(folder / "sumo/emissions.xml").findall(".//vehicle")[-1].get("CO2")) > 0


def test_sumos_reports_of_vehicles_that_are_apart_do_not_count():
    lorries = [TRUCKS[0], TRUCKS[1] | {"length_m": 16.5, "share": 2}]
    settings = scenario("merge", vehicles__classes=lorries, controller__step_s=0.5, duration_s=90)
    s = controller.run(settings, "out", strategy="potential_lines")
    assert "Collisions: " in Path("out/sumo/sumo.log").read_text()
    assert s.sumo_collisions == s.collisions == 0
