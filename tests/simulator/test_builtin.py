"""Without SUMO, and with SUMO in a process of its own, a run gives what it gives on SUMO in this one."""

from pathlib import Path

import numpy as np
import psutil
import pytest
from careless import FullThrottle
from helpers import TRUCKS, advanced, lanefree, python, refused, scenario, small, state, table

import controller

OWN = {"wall_time_s", "time_split_s", "plan_time_us", "backend", "versions", "by_direction"}
FILES = ("detectors.csv", "trips.csv", "events.csv", "collisions.csv", "trajectories.parquet")
RAMP_LOOPS = {
    "at_m": [0, 200, 300, 1700, 1700, 2000],
    "names": list("abcdef"),
    "ramps": {"b": "on_ramp", "d": "off_ramp"},
}
SCENARIOS = {
    "ring": lambda: small(density_veh_per_km=200, duration_s=60, detectors__at_m=[0, 77, 199.5]),
    "short ring": lambda: small("capacity", road__length_m=80, controller__step_s=1, duration_s=200),
    "ramps": lambda: scenario("merge", duration_s=100, vehicles__classes=TRUCKS, detectors=RAMP_LOOPS),
    "two ways": lambda: scenario("two_way", duration_s=50, warmup_s=10),
    "bicycles": lambda: scenario(
        str(Path(__file__).parents[2] / "examples/oval.yaml"), duration_s=50, incidents=[]
    ),
}


def assert_alike(first, second):
    summaries = [
        controller.run(out=name, trajectories=True, **each) for name, each in (("a", first), ("b", second))
    ]
    assert summaries[0].flow_veh_per_h > 0
    assert summaries[0].model_dump(exclude=OWN) == summaries[1].model_dump(exclude=OWN)
    for name in FILES:
        assert Path("a", name).read_bytes() == Path("b", name).read_bytes(), name


@pytest.mark.parametrize("name", SCENARIOS)
def test_trajectories_and_counts_equal_sumos(name):
    settings = SCENARIOS[name]()
    assert_alike({"scenario": settings}, {"scenario": settings, "backend": "builtin"})


def test_also_where_vehicles_lap_a_ring_within_a_step():
    settings = small(road__length_m=90, density_veh_per_km=12, controller__step_s=1, duration_s=60)
    run = {"scenario": settings, "strategy": FullThrottle}
    assert_alike(run, run | {"backend": "builtin"})


def test_also_where_vehicles_grow_and_shrink_at_a_loop():
    class Grows(controller.Strategy):
        def simulation_step(self):
            self.apply_accelerations(10 - self.fleet.vx_mps, 0)
            for vehicle in self.fleet.ids[np.abs(self.fleet.x_m - 96) < 1.5].tolist():
                self.set_veh_type(vehicle, "truck")
            for vehicle in self.fleet.ids[np.abs(self.fleet.x_m - 145.5) < 1.3].tolist():
                self.set_veh_type(vehicle, "car")

    classes = [TRUCKS[0], TRUCKS[1] | {"share": 0}]
    settings = small(
        density_veh_per_km=15,
        vehicles__classes=classes,
        detectors__at_m=[100, 150],
        duration_s=40,
        warmup_s=0,
    )
    run = {"scenario": settings, "strategy": Grows}
    assert_alike(run, run | {"backend": "builtin"})


def test_sumo_in_a_process_of_its_own_gives_the_same_to_a_manager_too():
    settings = scenario("merge", duration_s=250, demand__veh_per_h=3000, managers=["alinea"])
    assert_alike({"scenario": settings, "threads": 1}, {"scenario": settings, "threads": 2})


def test_a_sumo_that_is_some_steps_behind_and_dies_ends_the_run_with_its_cause():
    before = set(psutil.Process().children())
    with controller.Simulation(small(duration_s=300), "out", threads=2) as simulation:
        (child,) = set(psutil.Process().children()) - before
        advanced(simulation, 200)
        child.kill()
        with pytest.raises(controller.RunError, match="SUMO stopped"):
            advanced(simulation, 20)
    assert len(table("out/trips.csv")) == 20


def test_it_neither_loads_sumo_nor_starts_a_process():
    program = """
        import subprocess, sys, controller
        subprocess.Popen.__init__ = None
        controller.run(controller.load_scenario("corridor", {"duration_s": 10}), "out", backend="builtin")
        print([name for name in sys.modules if name.endswith(("libsumo", "traci"))])
    """
    assert python(program).strip() == "[]"
    assert not Path("out/sumo").exists()


@pytest.mark.parametrize(
    ("options", "name"),
    [
        (["--strategy", "lanes"], "lanes"),
        (["--gui"], "GUI"),
        (["--set", "sumo.options=[--verbose]"], "sumo.options"),
    ],
)
def test_what_needs_sumo_is_refused_by_name(options, name):
    assert name in refused("run", "--backend", "builtin", *options)


def test_a_sweep_can_do_without_sumo():
    lanefree(
        "sweep", "--densities", 20, "--seeds", 1, "--duration", 4, "--backend", "builtin", "--out", "out"
    )
    assert [row["backend"] for row in table("out/runs.csv")] == ["builtin"]


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("paper", {"controller__planning_order": "by_stretch"}),
        ("robust", {"perception__position_noise_m": 0.1, "communication__loss": 0.1}),
    ],
)
def test_stretches_that_plan_side_by_side_give_the_same_on_any_number_of_threads(name, keys):
    settings = scenario(name, road__length_m=8000, density_veh_per_km=150, duration_s=20, **keys)
    states = []
    for threads in (1, 2, 5):
        with controller.Simulation(settings, backend="builtin", threads=threads) as simulation:
            states.append(state(advanced(simulation, 60)))
    assert states[0] == states[1] == states[2]
