"""The kinematic bicycle: its motion, its limits, and the functions that steer it."""

import math

import numpy as np
import pytest
from helpers import advanced, scenario, trajectories
from scipy.integrate import solve_ivp

import controller
from controller import InputError, Simulation

pytestmark = pytest.mark.usefixtures("without_sumo")

CAR = {"name": "car", "length_m": 4.5, "width_m": 1.8, "model": "bicycle", "wheelbase_m": 2.6}
SLIDING = {"name": "sliding", "length_m": 4.5, "width_m": 1.8}


def alone(speed, out=None, car=None, **keys):
    """One car, with id 0, on a wide empty road with no shield."""
    keys = {"road": {"kind": "open", "length_m": 900, "width_m": 80}, "demand__veh_per_h": 0} | keys
    classes = [CAR | (car or {}), SLIDING]
    settings = scenario(vehicles__classes=classes, duration_s=20, **keys)
    simulation = Simulation(settings, out, strategy=controller.Strategy, trajectories=bool(out))
    simulation.insert_new_vehicle("car", "main", "car", 50, 40, speed, 0)
    return advanced(simulation, 1)


def world_state(simulation):
    """Of the rear axle: east, north, heading, speed and acceleration."""
    fleet, road = simulation.true_fleet, simulation.scenario.road
    heading = road.heading_in_plane(fleet.x_m, fleet.heading_rad).item()
    axle = road.in_plane(fleet.x_m, fleet.y_m).item() - 1.3 * np.exp(1j * heading)
    return [axle.real, axle.imag, heading, fleet.wheel_speed_mps.item(), fleet.wheel_acceleration_mps2.item()]


@pytest.mark.parametrize("curves", [[], [(55, 70, 200), (70, 120, -150)]], ids=["straight", "bends"])
@pytest.mark.parametrize(("speed", "most_rad"), [(3, 0.25), (25, 0.015)])
@pytest.mark.parametrize("lag_s", [0, 0.3])
def test_the_motion_is_that_which_scipy_integrates(lag_s, speed, most_rad, curves):
    def slopes(t, state, pedal, first_rad, last_rad):
        _, _, heading, v, a = state
        turning = v * math.tan(first_rad + (last_rad - first_rad) * t / 0.25) / 2.6
        along = [a, (pedal - a) / lag_s] if lag_s else [pedal, 0]
        return [v * math.cos(heading), v * math.sin(heading), turning, *along]

    curves = [dict(zip(("start_m", "end_m", "radius_m"), curve, strict=True)) for curve in curves]
    with alone(speed, car={"lag_s": lag_s}, road__curves=curves) as simulation:
        expected = world_state(simulation)
        for step in range(24):
            first_rad, pedal = simulation.fleet.steering_rad.item(), 1.5 * math.cos(step)
            simulation.apply_control_bicycle_model(0, pedal, most_rad * math.sin(step / 2))
            simulation.step()
            controls = pedal, first_rad, simulation.fleet.steering_rad.item()
            expected = solve_ivp(slopes, (0, 0.25), expected, args=controls, rtol=1e-10, atol=1e-10).y[:, -1]
        assert world_state(simulation)[:4] == pytest.approx(expected[:4], abs=1e-3)


@pytest.mark.parametrize("speed", [0, 4, 30])
def test_whatever_is_asked_the_limits_hold(speed):
    random, car = (
        np.random.default_rng(speed),
        {"max_steering_rad": 0.3, "max_acceleration_mps2": 6, "lag_s": 0.2},
    )
    with alone(speed, "out", car) as simulation:
        for step in range(40):
            if step % 8 == 0:
                asked = random.normal([2, 0], [20, 3])
            simulation.apply_control_bicycle_model(0, *asked)
            fleet = advanced(simulation, 1).fleet
            across = fleet.wheel_speed_mps**2 * np.tan(fleet.steering_rad) / 2.6
            assert np.hypot(across, fleet.wheel_acceleration_mps2) <= 6 + 1e-9
            assert fleet.wheel_speed_mps >= 0
    steering = trajectories("out")["steering_rad"]
    assert 0.01 < np.abs(steering).max() <= 0.3
    assert np.abs(np.diff(steering)).max() <= 0.4 * 0.25 + 1e-12


def test_at_speed_it_follows_both_accelerations():
    with alone(25) as simulation:
        for _ in range(8):
            simulation.apply_acceleration(0, 1, 0.5)
            simulation.step()
        assert (simulation.get_speed_x(0), simulation.get_speed_y(0)) == pytest.approx((27, 1), abs=0.02)
        assert simulation.get_speed_bicycle_model(0) == pytest.approx(math.hypot(27, 1), abs=0.02)
        assert simulation.get_veh_orientation(0) == pytest.approx(1 / 27, abs=0.002)


def test_at_rest_it_cannot_move_sideways():
    with alone(0) as simulation:
        for _ in range(8):
            simulation.apply_acceleration(0, 0, 2)
            simulation.step()
        assert (simulation.get_position_y(0), simulation.get_veh_orientation(0)) == (40, 0)


def test_the_orientation_can_be_asked_for_in_the_worlds_frame():
    with alone(10, road__heading_deg=90) as simulation:
        assert simulation.get_veh_orientation(0) == 0
        simulation.set_global_coordinate_control(0, True)
        assert simulation.get_veh_orientation(0) == pytest.approx(math.pi / 2)


def test_steering_a_vehicle_that_is_no_bicycle_is_an_error():
    with alone(10) as simulation:
        other = simulation.insert_new_vehicle("other", "main", "sliding", 200, 40, 10, 0)
        with pytest.raises(ValueError, match=r"vehicle 1 is no bicycle.*'sliding' model: bicycle"):
            advanced(simulation, 1).apply_control_bicycle_model(other, 0, 0.1)


def curve(start_m, end_m, radius_m):
    return {"start_m": start_m, "end_m": end_m, "radius_m": radius_m}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"vehicles__classes": [CAR | {"wheelbase_m": 5}]}, "longer than the vehicle"),
        ({"vehicles__classes": [SLIDING | {"lag_s": 0.2}]}, "lag_s needs model: bicycle"),
        ({"road__curves": [curve(0, 20, 12)]}, "too tight for the road's width"),
        (
            {"road__curves": [curve(0, 20, -40)], "vehicles__classes": [CAR | {"max_steering_rad": 0.05}]},
            "too tight for the steering of vehicle class 'car'",
        ),
        ({"road__curves": [curve(0, 200, 400), curve(150, 300, 400)]}, "overlaps curves.0"),
    ],
)
def test_what_cannot_be_driven_is_refused_with_its_cause(keys, cause):
    with pytest.raises(InputError, match=cause):
        scenario(**keys)
