import pytest
from helpers import scenario, staged

import controller

pytestmark = pytest.mark.usefixtures("without_sumo")


def test_one_vehicle_that_stands_among_moving_ones_is_warned_of_with_place_and_time():
    def stop_the_first(api):
        if api.get_current_time_step() >= 20:
            api.apply_acceleration(api.ids[0], -min(4, api.get_speed_x(api.ids[0]) / 0.25), 0)

    s = staged([(100, 2, 4), (100, 8, 20)], stop_the_first, duration_s=70).summary
    assert s.longest_standstill_s == 64.25
    assert s.warnings == [
        "Traffic stood still near 122 m: a vehicle there did not move for 64.25 s, from 5.75 s on."
    ]


def test_a_vehicle_with_an_incident_is_meant_to_stand():
    incident = {"at_s": 1, "vehicle": 0, "duration_s": 80}
    s = staged([(100, 2, 4), (100, 8, 20)], duration_s=70, incidents=[incident]).summary
    assert (s.longest_standstill_s, s.warnings) == (0, [])


@pytest.mark.parametrize(("rate", "is_warned"), [(0, True), (None, False)])
def test_demand_that_never_enters_is_warned_of_with_its_entrance(rate, is_warned):
    settings = scenario("merge", demand__veh_per_h=360, demand__ramp_veh_per_h=1800, duration_s=40)
    with controller.Simulation(settings) as sim:
        sim.set_ramp_rate("on_ramp", rate)
        while not sim.done:
            sim.step()
    warning = "Most of the demand never entered: 20 of 24 vehicles still wait. "
    warning += "The longest queue is at 'on_ramp', and began at 2 s."
    assert sim.summary().warnings == [warning] * is_warned
