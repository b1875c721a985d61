import numpy as np
import pytest
from helpers import advanced, scenario, small

import controller
from controller import Mpc, Simulation

pytestmark = pytest.mark.usefixtures("without_sumo")


def test_strategies_see_bounded_noise_and_the_results_the_truth():
    errors = []

    class Looking(controller.Strategy):
        def simulation_step(self):
            errors.append([self.fleet.y_m - self.true_fleet.y_m, self.fleet.vy_mps - self.true_fleet.vy_mps])

    s = controller.run(
        small(perception={"position_noise_m": 0.5, "speed_noise_mps": 0.1}, duration_s=50), strategy=Looking
    )
    assert np.std(errors, axis=(0, 2)) == pytest.approx([0.5, 0.1], rel=0.05)
    assert np.abs(errors).max(axis=(0, 2)) == pytest.approx([1.5, 0.3])
    assert s.mean_speed_mps == s.road_departures == 0


def heard_and_published(**communication):
    """Each step's plan of vehicle 0, as its first accelerations."""
    heard, published = [], []

    class Listening(Mpc):
        def simulation_step(self):
            super().simulation_step()
            heard.append(plan.accelerations if (plan := self.get_plan(0)) else None)

    with Simulation(
        small("capacity", communication=communication, duration_s=100), strategy=Listening
    ) as sim:
        while not sim.done:
            published.append(advanced(sim, 1).get_plan(0).accelerations)
    return heard, published


def test_a_plan_arrives_after_the_delay():
    heard, published = heard_and_published(delay_s=0.5)
    assert heard[:2] == [None, None]
    for step in range(2, 50):
        assert heard[step][:20] == pytest.approx(published[step - 2][1:21])


def test_a_lost_plan_leaves_the_last_one_in_force():
    heard, published = heard_and_published(loss=0.3)
    fresh = [
        plan is not None and np.allclose(plan[1:20], own[:19], 0, 1e-12)
        for plan, own in zip(heard, published, strict=True)
    ]
    assert np.mean(fresh[150:]) == pytest.approx(0.7, abs=0.1)
    for step in 150 + np.flatnonzero(~np.array(fresh[150:])):
        assert heard[step][:-1] == pytest.approx(heard[step - 1][1:])


def test_capacity_keeps_most_of_its_flow_with_noise_delay_and_loss():
    faults = {
        "perception": {"position_noise_m": 0.1, "speed_noise_mps": 0.1},
        "communication": {"delay_s": 0.25, "loss": 0.1},
    }
    s = controller.run(scenario("capacity", density_veh_per_km=250, duration_s=360, warmup_s=280, **faults))
    assert (s.flow_veh_per_h > 22_000, s.collisions, s.road_departures) == (True, 0, 0)
