from pathlib import Path

import pytest
from helpers import ROOT, advanced, lanefree, scenario, table

import controller
from controller import InputError, RunError, Simulation

pytestmark = pytest.mark.usefixtures("without_sumo")

GATE = """
import controller

class Gate(controller.Manager):
    defaults = {"interval_s": 4, "rate": 600.0}

    def manage(self):
        self.set_ramp_rate("on_ramp", self.parameters["rate"] + self.get_current_time_step())

class Plain(controller.Manager):
    def manage(self):
        self.set_speed_limit(0, 100, self.parameters["top"] - self.get_current_time_step() / 100)

class Broken(controller.Manager):
    def manage(self):
        self.set_ramp_rate("nowhere", 1)

class Idle(controller.Manager):
    pass
"""


@pytest.fixture(autouse=True)
def _gate(_in_a_scratch_folder):
    Path("mine").mkdir()
    Path("mine/gate.py").write_text(GATE)


def test_a_users_managers_are_called_at_the_start_and_at_their_intervals():
    Path("mine/road.yaml").write_text(
        "extends: merge\nduration_s: 31\ndemand: {veh_per_h: 0}\n"
        "managers: [gate.py:Gate, {name: gate.py:Plain, parameters: {top: 20}}]"
    )
    controller.run("mine/road.yaml", "out")
    rows = table("out/controls.csv")
    assert [float(row["time_s"]) for row in rows if row["kind"] == "ramp_rate"] == list(range(0, 31, 4))
    assert [row["value"] for row in rows if row["kind"] == "speed_limit"] == ["20", "18.8"]
    controller.run("out/scenario.yaml", "again")
    assert table("again/controls.csv") == rows


def test_a_sweep_reaches_a_managers_parameters():
    options = ["--set", "managers=[mine/gate.py:Gate]", "--vary", "managers.0.parameters.rate=0,2000"]
    lanefree("sweep", "merge", *options, "--duration", 12, "--seeds", 1, "--out", "out")
    closed, free = table("out/runs.csv")
    assert (closed["vehicles_queued"], free["vehicles_queued"]) == ("5", "0")


@pytest.mark.parametrize(
    ("name", "manager", "cause"),
    [
        ("merge", "alinia", "unknown manager 'alinia'; did you mean alinea"),
        ("merge", "mine/gate.py:Gat", "no controller.Manager named Gat; did you mean Gate"),
        ("merge", "mine/gate.py:Idle", "has no method manage"),
        (
            "merge",
            {"name": "alinea", "parameters": {"gian": 1}},
            "managers.0.parameters.gian; did you mean gain",
        ),
        ("merge", {"name": "alinea", "parameters": {"interval_s": 0}}, "interval_s is 0"),
        ("merge", {"name": "alinea", "parameters": {"ramp": "b"}}, "managers.0 .alinea.: unknown ramp 'b'"),
        ("merge", {"name": "alinea", "parameters": {"longest_queue": 2.5}}, "whole number, as its default"),
        ("highway", "alinea", "no on-ramp to meter"),
        ("capacity", "speed_control", "needs an open road"),
    ],
)
def test_a_manager_that_cannot_work_is_refused_before_the_run(name, manager, cause):
    with pytest.raises(InputError, match=cause):
        Simulation(scenario(name, managers=[manager]))


def test_a_managers_failure_shows_its_own_line():
    with pytest.raises(
        RunError, match=r'(?s)manager Broken failed at step 0.*gate.py", line 16.*unknown ramp'
    ):
        Simulation(scenario("merge", managers=["mine/gate.py:Broken"]))


def metered(**parameters):
    """The rates, and the ramp's queue at the end, with 1,800 veh/h on the ramp."""
    managers = [{"name": "alinea", "parameters": parameters}]
    demand = {"veh_per_h": 1000, "ramp_veh_per_h": 1800}
    road = {"length_m": 600, "width_m": 7.2, "on_ramps": [{"name": "a", "start_m": 150, "end_m": 300}]}
    with Simulation(scenario("highway", road=road, demand=demand, managers=managers), "out") as sim:
        queue = advanced(sim, 600).get_ramp_queue("a")
    return [row["value"] for row in table("out/controls.csv")], queue


def test_alinea_leaves_light_traffic_alone():
    assert metered() == ([], 0)


def test_alinea_closes_down_above_its_target_until_the_queue_overrides_it():
    rates, queue = metered(target_veh_per_km=1, gain=100, longest_queue=20)
    assert min(map(float, rates)) == 200
    assert queue == pytest.approx(20, abs=2)


def test_the_example_merge_flows_under_alinea():
    """Without it, the merge has broken down by then."""
    settings = controller.load_scenario(
        ROOT / "examples/ramp_metering.yaml", {"duration_s": 240, "warmup_s": 200}
    )
    s = controller.run(settings)
    assert s.mean_speed_mps > 19 and s.collisions == 0


@pytest.mark.parametrize(("veh_per_h", "acts"), [(6000, False), (16_000, True)])
def test_speed_control_finds_a_closure_and_holds_the_flow_to_what_two_files_carry(veh_per_h, acts):
    closure = {"start_m": 700, "end_m": 750, "side": "left", "width_m": 2.2}
    road = {"length_m": 800, "width_m": 7.2, "closures": [closure]}
    settings = scenario(
        "highway", road=road, demand__veh_per_h=veh_per_h, duration_s=160, managers=["speed_control"]
    )
    s = controller.run(settings, "out")
    limits = [row for row in table("out/controls.csv") if row["kind"] == "speed_limit"]
    assert {row["end_m"] for row in limits} == ({"30"} if acts else set())
    assert s.throughput_veh_per_h > 0.8 * min(veh_per_h, 11_000)
