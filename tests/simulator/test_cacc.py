"""Automated vehicles on lanes, by SUMO's own model."""

import pytest
from helpers import scenario

import controller


def on_lanes(out=None, **parameters):
    settings = scenario(
        strategy={"name": "lanes", "parameters": parameters},
        road__length_m=300,
        density_veh_per_km=160,
        vehicles__desired_speed_mps=[30, 30],
        duration_s=150,
    )
    return controller.run(settings, out)


def test_platoons_keep_the_time_gap_that_they_are_given():
    """Each of three lanes has 16 vehicles, which share 300 m less their lengths and SUMO's gap of 2.5 m."""
    summary = on_lanes("out", drivers="cacc", time_gap_s=0.6)
    assert summary.mean_speed_mps == pytest.approx((300 / 16 - 4.3 - 2.5) / 0.6, rel=0.1)
    assert summary.jerk_x_p99_mps3 < 1  # With steps of 0.25 s they would swing.
    assert summary.collisions == 0
    assert controller.load_scenario("out/scenario.yaml").step_s == 0.1
    assert summary.flow_veh_per_h > 1.8 * on_lanes().flow_veh_per_h


def test_unknown_drivers_are_refused_with_the_choices():
    with pytest.raises(controller.InputError, match=r"strategy\.parameters\.drivers.*human.*cacc"):
        on_lanes(drivers="acc")
