"""Random changes at random times under careless strategies, judged by sampling each step finely."""

import contextlib

import numpy as np
import pytest
from careless import FullThrottle, Random, SteerAtNeighbours, SuddenBraking
from helpers import TRUCKS, scenario, table
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from controller import Simulation

pytestmark = pytest.mark.usefixtures("without_sumo")

LENGTH_M, WIDTH_M = 400, 10.2


def random_road(random):
    human = {
        "name": "human",
        "length_m": 4,
        "width_m": 1.8,
        "share": random.choice([0, 3]),
        "strategy": "human",
    }
    keys = {"road__length_m": LENGTH_M, "vehicles__classes": [*TRUCKS, human], "duration_s": 40}
    keys["controller__step_s"] = random.choice([0.25, 0.5])
    keys["perception__position_noise_m"] = random.choice([0, 0.1])
    if random.random() < 0.5:
        return scenario("capacity", density_veh_per_km=random.uniform(20, 70), **keys)
    ramp = {"start_m": 50, "end_m": 150, "taper_m": 40}
    return scenario("highway", road__on_ramp=ramp, demand={"veh_per_h": 6000, "ramp_veh_per_h": 900}, **keys)


def change_something(sim, random, works):
    start = random.uniform(0, LENGTH_M - 1)
    end = min(start + random.choice([0.5, 30, 150]), LENGTH_M)
    draw = random.random()
    if draw < 0.25 and works:
        sim.open_road(works.pop(random.integers(len(works))))
    elif draw < 0.4:
        sim.set_speed_limit(start, end, random.choice([None, 0, 10]))
    else:
        with contextlib.suppress(ValueError):  # It may leave too narrow a gap.
            width = random.choice([random.uniform(0.1, 7), WIDTH_M])
            works.append(sim.close_road(start, end, random.choice(["left", "right"]), width))


def closed_boxes(rows):
    """From controls.csv alone."""
    ends = {row["name"]: float(row["time_s"]) for row in rows if not row["value"]}
    for row in rows:
        if row["kind"] == "closure" and row["value"] and row["time_s"]:
            width = float(row["value"])
            across = (WIDTH_M - width, 99) if row["name"].startswith("left") else (-99, width)
            times = float(row["time_s"]), ends.get(row["name"], np.inf)
            yield times, (float(row["start_m"]), float(row["end_m"])), across


@settings(max_examples=24, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 10**6), st.sampled_from([Random, FullThrottle, SteerAtNeighbours, SuddenBraking]))
def test_no_body_meets_another_an_edge_or_a_closure_in_force(tmp_path_factory, seed, strategy):
    random, works, steps = np.random.default_rng(seed), [], []
    out = tmp_path_factory.mktemp("run")
    with Simulation(random_road(random), out, strategy=strategy) as sim:
        step_s = sim.scenario.step_s
        while not sim.done:
            if random.random() < step_s / 2:
                change_something(sim, random, works)
            sim.step()
            steps.append((sim.time_s - step_s, sim.last_step))
    assert (sim.summary().collisions, sim.summary().road_departures) == (0, 0)

    boxes, t = list(closed_boxes(table(out / "controls.csv"))), np.linspace(0, step_s, 20)[:, None]
    laps = np.array([-LENGTH_M, 0, LENGTH_M] if sim.scenario.is_ring else [0])[:, None, None]
    for time_s, step in steps:
        f = step.before
        x = f.x_m + t * f.vx_mps + t**2 / 2 * step.applied[:, 0] + laps
        y = f.y_m + t * f.vy_mps + t**2 / 2 * step.applied[:, 1]
        for (begin_s, end_s), (start, end), (right, left) in boxes:
            if begin_s <= time_s < end_s:
                along = (x + f.length_m / 2 > start) & (x - f.length_m / 2 < end)
                assert not (along & (y + f.width_m / 2 > right) & (y - f.width_m / 2 < left)).any()
