import numpy as np
import pytest
from helpers import scenario

from controller._road.fleet import new_fleet
from controller._vehicles import model_for


def test_a_step_follows_the_closed_form_across_the_seam():
    fleet = new_fleet([0], x_m=999, y_m=5, vx_mps=20, vy_mps=1)
    after = model_for(scenario()).move(fleet, np.array([[4.0], [-2.0]]))
    state = np.ravel([after.x_m, after.y_m, after.vx_mps, after.vy_mps])
    assert state == pytest.approx([4.125, 5.1875, 21, 0.5])


def test_no_command_reverses_a_vehicle_or_takes_it_past_the_top_speed():
    fleet = new_fleet([0, 1], vx_mps=[1, 99])
    feasible = model_for(scenario()).feasible(fleet, np.array([[-50.0, 50], [-1, 1000]]))
    assert feasible.tolist() == [[-4, 4], [-1, 400]]
