"""TrafficFluid-Sim's names and meanings."""

import math

import pytest
from helpers import staged

from controller import RunError

pytestmark = pytest.mark.usefixtures("without_sumo")

RING = [(990, 2, 10, 0.5), (5, 8, 20), (30, 5, 30), (400, 5, 0), (600, 5, 0)]
OPEN = {"road__kind": "open", "road__length_m": 1000}


def at_start(vehicles=RING, **keys):
    """The API, still in the state in which the first step found it."""
    run = staged(vehicles, duration_s=0.25, **keys)
    run._world.advance(run.fleets[0])
    return run


def test_a_vehicle_is_described_by_its_centre():
    api = at_start()
    names = (
        "vehicle_name veh_type_name veh_length veh_width position_x position_y speed_x speed_y desired_speed"
    )
    assert [getattr(api, f"get_{name}")(0) for name in names.split()] == [
        "car 0",
        "IV",
        4.25,
        1.8,
        990,
        2,
        10,
        0.5,
        30,
    ]
    assert api.get_all_ids() == api.get_lane_free_ids() == [0, 1, 2, 3, 4]
    assert (api.get_time_step_length(), api.get_seed()) == (0.25, 1)


def test_a_ring_is_one_edge_with_its_vehicles_sorted_by_x():
    api = at_start()
    (edge,) = api.get_all_edges()
    assert api.get_edge_of_vehicle(3) == edge
    assert (api.get_edge_name(edge), api.get_edge_length(edge), api.get_edge_width(edge)) == (
        "road",
        1000,
        10.2,
    )
    assert api.get_all_ids_in_edge(edge) == [1, 2, 3, 4, 0]


def test_neighbours_come_nearest_first_and_wrap_up_to_half_the_ring():
    api = at_start()
    assert api.get_all_neighbor_ids_front(0, 20) == [1]
    assert api.get_all_neighbor_ids_front(0, 5000) == [1, 2, 3]
    assert api.get_all_neighbor_ids_back(2, 5000) == [1, 0, 4]
    assert (api.get_relative_distance_x(0, 1), api.get_relative_distance_x(1, 0)) == (15, -15)
    assert api.get_relative_distance_y(0, 1) == 6


def test_nothing_wraps_on_an_open_road():
    api = at_start(**OPEN)
    assert api.get_all_neighbor_ids_front(0, 5000) == []
    assert api.get_all_neighbor_ids_back(0, 5000) == [4, 3, 2, 1]
    assert api.get_relative_distance_x(0, 1) == -985


def test_segments_cover_front_bumpers_from_start_up_to_end():
    api = at_start()
    assert api.get_number_of_vehicles_on_segment_region_on_edge(0, 7.125, 32.125) == 1
    assert api.get_density_on_segment_region_on_edge(0, 0, 50) == 40
    assert api.get_average_speed_on_segment_region_on_edge(0, 0, 50) == 25
    assert api.get_average_speed_on_segment_region_on_edge(0, 100, 200) == 0
    assert api.get_density_per_segment_per_edge(0, 400) == [5, 5, 5]


def test_boundaries_are_distances_from_the_centre_and_their_lateral_speeds():
    ramp = {"start_m": 200, "end_m": 400}
    api = at_start(
        [(300, -2, 20), (300, 5, 20)], **OPEN, road__on_ramp=ramp, road__left_inset_m=[[600, 0], [700, 2]]
    )
    assert [api.am_i_on_acceleration_lane(vehicle) for vehicle in (0, 1)] == [True, False]
    assert api.get_distance_to_road_boundaries_at(0, 0, 0.5) == pytest.approx((11.7, 2, 0, 0))
    assert api.get_distance_to_road_boundaries_at(1, 350, 0) == pytest.approx(
        (4.2, 5, -20 * 1.5 * 2 / 100, 0)
    )


@pytest.mark.parametrize(
    ("call", "argument"), [("get_speed_x", 99), ("get_edge_length", 1), ("get_detector_value", -1)]
)
def test_an_unknown_id_raises(call, argument):
    with pytest.raises(KeyError, match=str(argument)):
        getattr(at_start(), call)(argument)


def test_an_acceleration_lasts_one_step():
    def act(api):
        if api.get_current_time_step() == 0:
            api.apply_acceleration(0, 2, -1)

    speeds = [(fleet.vx_mps[0], fleet.vy_mps[0]) for fleet in staged([(0, 5, 10)], act).fleets]
    assert speeds == [(10, 0)] + [(10.5, -0.25)] * 3


def test_reading_a_detector_resets_it_but_not_the_runs_flow():
    reads = []
    read = staged([(90, 5, 20)], lambda api: reads.append(api.get_detectors_values()))
    assert [values[0] for values in reads] == [0, 0, 1, 0]
    assert read.summary.flow_veh_per_h == staged([(90, 5, 20)]).summary.flow_veh_per_h == 3600 / 5
    assert [read.get_detector_name(d) for d in read.get_detectors_ids()] == ["d0", "d1", "d2", "d3", "d4"]


def test_the_fleets_arrays_cannot_be_written_to():
    with pytest.raises(RunError, match="read-only"):
        staged([(0, 5, 10)], lambda api: api.fleet.x_m.fill(0))


@pytest.mark.parametrize(
    "act",
    [
        lambda api: api.apply_acceleration(1, math.nan, 0),
        lambda api: api.apply_accelerations(0, [0, math.inf]),
    ],
)
def test_a_command_that_is_not_finite_names_the_vehicle(act):
    with pytest.raises(RunError, match=r"(?s)step 0.*vehicle 1 was given"):
        staged([(0, 5, 10), (50, 5, 10)], act)
