import re

import numpy as np
import pytest
from helpers import TRUCKS, scenario

from controller import InputError
from controller._road import Road
from controller._run.setup import set_up


def test_the_papers_start_has_four_strips_each_with_its_zone_of_desired_speed():
    fleet = set_up(scenario()).directions[0].fleet
    strip = fleet.y_m // 2.55
    assert np.bincount(strip.astype(int)).tolist() == [50] * 4
    assert ((fleet.desired_speed_mps - 25) // 2.5 == strip).all()
    assert len(set(fleet.vehicle_class)) == 8
    assert not fleet.vx_mps.any()


@pytest.mark.parametrize("trucks", [False, True])
@pytest.mark.parametrize(("length", "width"), [(1000, 10.2), (137, 2.6), (2500, 7.2), (400, 21)])
def test_the_highest_density_that_a_refusal_names_fits_without_overlap(length, width, trucks):
    keys = {"road__length_m": length, "road__width_m": width} | (
        {"vehicles__classes": TRUCKS} if trucks else {}
    )
    with pytest.raises(InputError, match="does not fit") as error:
        set_up(scenario(density_veh_per_km=5000, **keys))
    highest = float(re.search(r"highest that fits is ([\d.]+)", str(error.value))[1])
    for density in (highest, highest / 3):
        (setup,) = set_up(scenario(density_veh_per_km=density, **keys)).directions
        assert len(setup.fleet) == round(density * length / 1000)
        road = Road(setup.scenario.road)
        assert all(setup.shield.is_safe(road, setup.fleet, row) for row in range(len(setup.fleet)))
    with pytest.raises(InputError, match="does not fit"):
        set_up(scenario(density_veh_per_km=highest + 1000 / length, **keys))


def test_too_many_vehicles_are_refused():
    with pytest.raises(InputError, match="limit of 100,000 vehicles"):
        set_up(scenario(road__length_m=200_000, density_veh_per_km=600))
