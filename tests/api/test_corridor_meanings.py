"""TrafficFluid-Sim's functions for routes, types and places, against values worked out by hand."""

import time

import pytest
from helpers import TRUCKS, advanced, scenario, small, table

from controller import Simulation, Strategy

ROAD = {
    "kind": "open",
    "on_ramps": [{"name": "in", "start_m": 200, "end_m": 400}],
    "off_ramps": [{"name": "out", "start_m": 600, "exit_m": 800, "end_m": 850}],
    "origin_m": [1000, 50],
    "heading_deg": 180,
}


@pytest.fixture
def sim():
    keys = {"vehicles__classes": TRUCKS, "detectors__at_m": [310], "demand__routes": {"leave": "out"}}
    with Simulation(scenario(road=ROAD, **keys), strategy=Strategy) as sim:
        sim.insert_new_vehicle("joins", "leave", "car", 300, -2, 20)
        sim.insert_new_vehicle("stays", "main", "truck", 290, 3, 10)
        sim.insert_new_vehicle("far", "main", "car", 500, 8, 30)
        yield sim


def test_routes_have_their_edges(sim):
    names = ("origin", "previous", "destination", "next")
    joins, stays = ([getattr(sim, f"get_{name}_edge_id")(v) for name in names] for v in (0, 1))
    assert [sim.get_edge_name(edge) for edge in joins] == ["in", "in", "out", "out"]
    assert stays == [0, -1, 0, -1]
    assert (sim.get_all_ids_in_edge(joins[0]), sim.get_edge_length(joins[0])) == ([0], 200)


def test_global_positions_follow_the_roads_origin_and_heading(sim):
    assert (sim.get_global_position_x(0), sim.get_global_position_y(0)) == pytest.approx((700, 52))
    assert sim.get_global_position_of_road_boundaries_at(0) == pytest.approx((39.8, 53.5))
    assert sim.get_global_position_of_road_boundaries_at(0, -250) == pytest.approx((39.8, 50))


def test_segments_count_by_ramp_and_by_type(sim):
    def ask(name, *more):
        return getattr(sim, "get_" + name.format("on_segment_region_on_edge"))(0, 100, 600, *more)

    assert [ask(f"number_of_vehicles_{{}}_only_{part}") for part in ("highway", "ramp")] == [2, 1]
    assert [ask(f"density_{{}}_only_{part}") for part in ("highway", "ramp")] == [4, 2]
    assert (ask("density_{}_for_type", "truck"), ask("average_speed_{}_for_type", "car")) == (2, 25)


def test_a_detector_counts_each_type_apart(sim):
    assert [advanced(sim, 2).get_detector_value_for_type(0, name) for name in ("car", "truck")] == [1, 0]
    assert [advanced(sim, 4).get_detector_value_for_type(0, name) for name in ("car", "truck")] == [0, 1]
    assert sim.get_detector_value(0) == 2


def test_a_new_type_gives_its_size_around_the_same_centre(sim):
    sim.set_veh_type(2, "truck")
    assert (sim.get_veh_type_id(0), sim.get_veh_type_id(2), sim.get_veh_length(2)) == (0, 1, 12)
    assert advanced(sim, 4).get_position_x(2) == 530
    assert not sim.summary().collisions


def test_on_a_ring_positions_are_on_the_nearest_lap_and_a_vehicle_can_be_let_go():
    with Simulation(small(vehicles__placement="none"), "out", strategy=Strategy) as sim:
        first, second = (sim.insert_new_vehicle("v", "main", "IV", x, 5, 20) for x in (190, 10))
        assert (sim.get_relative_position_x(first, second), sim.get_relative_position_x(second, first)) == (
            210,
            -10,
        )
        sim.set_circular_movement(first, False)
        sim.set_circular_movement(second, True)
        assert advanced(sim, 40).get_all_ids() == [second]
    assert [trip["left_s"] for trip in table("out/trips.csv")] == ["0.5", ""]


def test_an_open_road_cannot_be_made_a_ring_by_a_call(sim):
    with pytest.raises(ValueError, match="--ring"):
        sim.set_circular_movement(0, True)


def test_the_last_steps_time_is_split_between_the_strategy_and_the_rest():
    class Slow(Strategy):
        def simulation_step(self):
            time.sleep(0.05)

    with Simulation(small(), strategy=Slow) as sim:
        start = time.perf_counter()
        sim.step()
        assert (
            0.05
            <= sim.get_last_step_time()
            < sim.get_last_step_time() + sim.get_last_step_app_time()
            <= time.perf_counter() - start
        )
