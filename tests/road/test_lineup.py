"""The seam and the order along the road, against plain arithmetic and NumPy's sort."""

import pickle

import numpy as np
from helpers import advanced, scenario
from hypothesis import given
from hypothesis import strategies as st

import controller
from controller._road import fleet as fleets
from controller._road.fleet import changed, join, new_fleet, order_of, select
from controller._road.lineup import Lineup
from controller._road.seam import signed_gaps, wrap

# Whole metres, so that vehicles are often level with one another.
PLACES = st.lists(st.integers(0, 20), min_size=1, max_size=12)


def at(places):
    return new_fleet(range(len(places)), x_m=places)


def test_places_and_gaps_go_round_a_ring_but_not_round_an_open_road():
    assert wrap([[-1, 0], [100, 250]], 100).tolist() == [[99, 0], [0, 50]]
    assert signed_gaps(95, [5, 85, 40], 100).tolist() == [10, -10, 45]
    assert wrap([-1, 250], np.inf).tolist() == [-1, 250]
    assert signed_gaps(95, [5], np.inf).tolist() == [-90]


@given(PLACES, st.integers(0, 20), st.integers(0, 20))
def test_the_order_that_is_handed_on_is_that_of_a_new_sort(places, entering, leaving):
    fleet = join(at(places), at([entering]))
    fleet = select(fleet, fleet.x_m != leaving)
    fleet = changed(fleet, y_m=fleet.x_m)
    for each in (fleet, pickle.loads(pickle.dumps(fleet))):
        assert order_of(each).tolist() == np.argsort(fleet.x_m, kind="stable").tolist()
    assert Lineup(fleet, 21).foremost_first().tolist() == np.argsort(-fleet.x_m, kind="stable").tolist()


def test_the_fleet_is_sorted_once_a_step_while_vehicles_come_and_go(monkeypatch):
    sorts, known_order = [], fleets._known_order

    def counting(fleet):
        sorts.extend([fleet] if known_order(fleet) is None and fleet.x_m.any() else [])
        return known_order(fleet)

    keys = {"road__kind": "open", "road__length_m": 200, "demand__veh_per_h": 9000}
    with controller.Simulation(scenario("capacity", **keys), threads=1) as sim:
        advanced(sim, 40)
        monkeypatch.setattr(fleets, "_known_order", counting)
        assert advanced(sim, 40).summary().vehicles_left > 10
    assert len(sorts) == 40
