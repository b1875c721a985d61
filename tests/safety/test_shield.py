import numpy as np
import pytest
from careless import FullThrottle, Random, SteerAtNeighbours, SuddenBraking
from helpers import TRUCKS, scenario, staged
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import controller
from controller import InputError, Strategy


def varied_road(seed, **keys):
    random = np.random.default_rng(seed)
    width = random.uniform(6.5, 13)
    road = {"length_m": random.uniform(120, 300), "width_m": width}
    varied = {"density_veh_per_km": width * random.uniform(10, 22)}
    if seed % 3 == 1:
        road |= {
            "left_inset_m": [[10, 0], [50, 1.5], [70, 1.5], [100, 0]],
            "right_inset_m": [[60, 0], [80, 0.5], [110, 0]],
        }
    if seed % 3 == 2:
        road |= {"kind": "open", "length_m": 700, "left_inset_m": [[400, 0], [450, 2.5]]}
        road["on_ramp"] = {"start_m": 50, "end_m": 200, "taper_m": 40}
        varied = {"demand": {"veh_per_h": 15_000, "ramp_veh_per_h": 2000, "ramp_speed_mps": 15}}
    if seed % 2:
        varied["vehicles__classes"] = TRUCKS
    varied["controller__step_s"] = random.choice([0.1, 0.25, 0.5]).item()
    varied["safety__braking_mps2"] = random.uniform(3, 8)
    varied["safety__second_turn"] = seed >= 3
    return scenario(seed=seed, road=road, duration_s=30, **varied, **keys)


@pytest.mark.parametrize("strategy", [Random, FullThrottle, SteerAtNeighbours, SuddenBraking, "mpc"])
@pytest.mark.parametrize("seed", range(6))
def test_no_strategy_crashes_under_the_shield_though_each_does_without(strategy, seed):
    # Blind, the MPC still has its emergency bounds. They are weakened, so that it does crash.
    blind = {"controller__weights__obstacle": 0, "controller__bounds__emergency_braking_mps2": 0.01}
    blind |= {"controller__bounds__acceleration_mps2": 3, "controller__emergency": "once"}
    blind |= {
        "controller__weights__commitment_x": 0,
        "controller__weights__commitment_y": 0,
        "vehicles__jitter": 1,
    }
    on, off = (
        controller.run(varied_road(seed, safety__shield=s, **blind), strategy=strategy) for s in (True, False)
    )
    assert (on.collisions, on.road_departures) == (0, 0)
    assert on.shield_interventions > 0
    assert on.mean_speed_mps > 0.5
    assert off.collisions > 0
    assert off.shield_interventions == 0


@pytest.mark.parametrize("strategy", [Random, FullThrottle, SteerAtNeighbours, SuddenBraking])
@pytest.mark.parametrize("seed", range(6))
def test_the_guarantee_holds_with_noise_delay_and_humans(strategy, seed):
    random, car = np.random.default_rng(seed), {"length_m": 4.5, "width_m": 1.8}
    keys = {
        "perception": dict(
            zip(("position_noise_m", "speed_noise_mps"), random.choice([0, 0.05, 0.15], 2), strict=True)
        ),
        "communication__delay_s": 0.5,
        "vehicles__classes": [
            {"name": "car"} | car,
            {"name": "h", "share": seed % 2, "strategy": "human"} | car,
        ],
    }
    changes = {key.replace("__", "."): value for key, value in keys.items()}
    s = controller.run(
        controller.load_scenario(varied_road(seed, safety__shield=True), changes), strategy=strategy
    )
    assert (s.collisions, s.road_departures) == (0, 0)
    assert s.shield_interventions > 0


@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    seed=st.integers(0, 9999),
    strategy=st.sampled_from([Random, FullThrottle, SteerAtNeighbours, SuddenBraking]),
    step=st.sampled_from([0.001, 0.05, 0.7, 1, 1.5, 2]),
    top_speed=st.sampled_from([1, 35, 100]),
    size=st.sampled_from([(0.5, 0.3), (4, 1.8), (40, 4)]),
    width=st.sampled_from([8, 20, 100]),
    braking=st.tuples(*[st.sampled_from([0.5, 4, 20])] * 2),
    kind=st.sampled_from(["short ring", "narrowing ring", "ramps"]),
)
def test_the_guarantee_holds_on_sumo_over_all_accepted_settings(
    seed, strategy, step, top_speed, size, width, braking, kind
):
    ramps = {
        "on_ramp": {"start_m": 20, "end_m": 90},
        "off_ramp": {"start_m": 150, "exit_m": 250, "end_m": 251},
    }
    road = {
        "short ring": {"length_m": max(50, max(4, size[0]) + 2 * step * top_speed, 4 * size[0])},
        "narrowing ring": {"length_m": 600, "left_inset_m": [[100, 0], [110, 3], [300, 0]]},
        "ramps": {"kind": "open", "length_m": 400}
        | {k: v | {"taper_m": 5, "width_m": 4} for k, v in ramps.items()},
    }[kind]
    demand = {"veh_per_h": 9000, "ramp_veh_per_h": 900, "exit_share": 0.5} if kind == "ramps" else {}
    classes = [
        {"name": "odd", "length_m": size[0], "width_m": size[1]},
        {"name": "car", "length_m": 4, "width_m": 1.8},
    ]
    keys = scenario(
        seed=seed,
        road=road | {"width_m": width},
        demand=demand,
        density_veh_per_km=20,
        duration_s=150 * step,
        vehicles={"classes": classes, "desired_speed_mps": [top_speed / 2, top_speed]},
        controller={
            "step_s": step,
            "horizon_s": 8 * step,
            "bounds": {"lateral_gain": 0.2, "following_gain": 0.2},
        },
        safety={"shield": True, "braking_mps2": braking[0], "lateral_braking_mps2": braking[1]},
    )
    s = controller.run(keys, strategy=strategy)
    assert (s.collisions, s.road_departures, s.partial) == (0, 0, False)


@pytest.mark.parametrize("step", [0.25, 1])
def test_pushing_against_an_edge_does_not_stop_a_vehicle_and_the_summary_says_who_drove(step):
    class Stuck(Strategy):
        def simulation_step(self):
            self.apply_accelerations(self.fleet.desired_speed_mps - self.fleet.vx_mps, -3)

    s = controller.run(
        scenario("capacity", density_veh_per_km=100, duration_s=60, controller__step_s=step), strategy=Stuck
    )
    assert s.mean_speed_mps > 20
    assert "The shield did most of the driving" in s.warnings[0]


def shielded(vehicles, ax, ay):
    return staged(vehicles, lambda api: api.apply_acceleration(0, ax, ay), safety__shield=True)


def test_a_safe_command_passes_unchanged():
    run = shielded([(100, 5, 20), (200, 5, 20)], 1.25, -0.125)
    assert (run.fleets[-1].ax_mps2[0], run.fleets[-1].ay_mps2[0]) == (1.25, -0.125)
    assert run.summary.shield_interventions == 0


def test_an_unsafe_command_is_changed_no_more_than_needed():
    """With the wall 52.5 m ahead, 20 m/s must be left by one step of a, then 4 m/s² to rest."""
    fleet = shielded([(100, 5, 20), (156.75, 5, 0)], 3, 0.1).fleets[1]
    speed = fleet.vx_mps[0]
    assert fleet.x_m[0] + speed**2 / 8 == pytest.approx(152.5, abs=0.05)
    assert fleet.ay_mps2[0] == 0.1


def test_an_unsafe_start_is_refused():
    with pytest.raises(InputError, match=r"unsafe start: vehicle 'car 1'"):
        shielded([(100, 5, 30), (120, 5, 0)], 0, 0)
