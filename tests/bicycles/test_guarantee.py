"""The shield's guarantee for turned bodies, under careless steering, judged by polygons.py."""

import math

import numpy as np
import pytest
from careless import FullThrottle, Random, SteerAtNeighbours, WildSteering
from helpers import scenario
from polygons import corners_during, deepest_overlap, depth

from controller import Simulation

pytestmark = pytest.mark.usefixtures("without_sumo")

# The error of the polygons' own integration.
ACCURACY_M = 5e-4
STRATEGIES = [WildSteering, Random, SteerAtNeighbours, WildSteering, FullThrottle]


def random_keys(seed, sliding_share=0.0):
    random = np.random.default_rng(seed)

    def bicycle(name, length_m, width_m, **more):
        chassis = {"lag_s": random.choice([0, 0.2, 0.6]), "wheelbase_m": length_m * random.uniform(0.45, 0.8)}
        chassis["max_steering_rate_radps"] = random.choice([0.2, 0.4, 3])
        return {"name": name, "length_m": length_m, "width_m": width_m, "model": "bicycle"} | chassis | more

    classes = [
        bicycle("car", 4.5, 1.8),
        bicycle("lorry", 11, 2.4, share=0.15),
        bicycle("human", 4, 1.7, share=random.choice([0, 0.5]), strategy="human"),
        {"name": "sliding", "length_m": 4, "width_m": 1.8, "share": sliding_share * random.integers(2)},
    ]
    noise = random.choice([0, 0, 0.05])
    return {
        "seed": seed,
        "duration_s": 25,
        "density_veh_per_km": random.uniform(30, 90),
        "vehicles__classes": classes,
        "vehicles__start": random.choice(["standing", "moving"]),
        "controller__step_s": random.choice([0.1, 0.25, 0.5]),
        "perception": {"position_noise_m": noise, "speed_noise_mps": noise},
        "safety__braking_mps2": random.uniform(3, 8),
    }


def steps_of(simulation):
    """The corners in each step. In the end, the run's own count must agree, and it must have been a test."""
    with simulation:
        while not simulation.done:
            simulation.step()
            if len(simulation.last_step.before):
                yield corners_during(simulation.last_step, simulation.scenario)
    summary = simulation.summary()
    assert (summary.collisions, summary.road_departures) == (0, 0)
    assert summary.shield_interventions > 0


@pytest.mark.parametrize("seed", range(6))
def test_on_a_straight_ring_with_a_closure(seed):
    settings = scenario("robust", road__length_m=250, **random_keys(seed, sliding_share=0.5))
    simulation = Simulation(settings, strategy=STRATEGIES[seed % 5])
    simulation.close_road(100, 130, "right", 3)
    closed, was_in_force = np.array([130 - 9j, 130 + 3j, 100 + 3j, 100 - 9j]), False
    for corners in steps_of(simulation):
        assert deepest_overlap(corners, (0, 250)) < ACCURACY_M
        assert corners.imag.min() > -ACCURACY_M and corners.imag.max() < 10.2 + ACCURACY_M
        assert not was_in_force or depth(corners, closed).max() < ACCURACY_M
        was_in_force = simulation._world.road.closures[0].in_force


@pytest.mark.parametrize("seed", range(10, 16))
def test_on_a_circle(seed):
    radius_m = [40, -60, 120][seed % 3]
    length_m = math.tau * abs(radius_m)
    road = {"length_m": length_m, "curves": [{"start_m": 0, "end_m": length_m, "radius_m": radius_m}]}
    settings = scenario("robust", road=road, **random_keys(seed) | {"density_veh_per_km": 60})
    for corners in steps_of(Simulation(settings, strategy=STRATEGIES[seed % 4])):
        assert deepest_overlap(corners) < ACCURACY_M
        outline = np.concatenate([corners, (corners + np.roll(corners, 1, -1)) / 2], -1)
        y = np.sign(radius_m) * (abs(radius_m) - np.abs(outline - 1j * radius_m))
        assert y.min() > -ACCURACY_M and y.max() < 10.2 + ACCURACY_M


@pytest.mark.parametrize("seed", range(20, 25))
def test_through_bends_with_a_ramp_and_a_narrowing(seed):
    bends = [(60, 120, 80), (120, 200, -70), (300, 340, 150)]
    road = {"kind": "open", "length_m": 450, "left_inset_m": [[280, 0], [320, 2.5]]}
    road["on_ramp"] = {"start_m": 50, "end_m": 200, "taper_m": 40}
    road["curves"] = [dict(zip(("start_m", "end_m", "radius_m"), bend, strict=True)) for bend in bends]
    keys = random_keys(seed) | {"demand": {"veh_per_h": 7000, "ramp_veh_per_h": 1200}}
    del keys["density_veh_per_km"]
    for corners in steps_of(Simulation(scenario("robust", road=road, **keys), strategy=STRATEGIES[seed % 5])):
        assert deepest_overlap(corners) < ACCURACY_M


@pytest.mark.parametrize("seed", range(25, 28))
def test_no_body_meets_an_oncoming_one_while_the_divider_moves(seed):
    keys = random_keys(seed) | {"demand__veh_per_h": 5000, "divider": {"sections": 1, "min_width_m": 3.5}}
    keys["opposite"] = {"road": {"width_m": 7}, "demand": {"veh_per_h": 5000}}
    del keys["density_veh_per_km"]
    settings = scenario("robust", road={"kind": "open", "length_m": 300, "width_m": 7}, **keys)
    simulation = Simulation(settings, strategy=STRATEGIES[seed % 5])
    for number, corners in enumerate(steps_of(simulation)):
        if number % 40 == 10 and not simulation.done:
            simulation.set_divider([4.5 if number % 80 == 10 else 9.5])
        if len(simulation.opposite.last_step.before):
            oncoming = corners_during(simulation.opposite.last_step, settings.directions[1])
            assert deepest_overlap(np.concatenate([corners, oncoming], axis=1)) < ACCURACY_M


def test_without_the_shield_the_collisions_that_are_counted_are_those_of_the_polygons():
    settings = scenario(
        "bicycle", road__length_m=250, density_veh_per_km=60, safety__shield=False, duration_s=8
    )
    overlapping_steps = 0
    with Simulation(settings, strategy=WildSteering) as simulation:
        while not simulation.done:
            simulation.step()
            deepest = deepest_overlap(corners_during(simulation.last_step, settings), (0, 250))
            is_counted = any(event.kind == "collision" for event in simulation.last_step.events)
            if abs(deepest) > 0.02:
                assert is_counted == (deepest > 0)
            overlapping_steps += is_counted
    assert 0 < overlapping_steps < settings.steps
