from pathlib import Path

import pytest
from helpers import lanefree, refused, scenario, summary, table

import controller

MINE = """
from controller import Strategy

class Mine(Strategy):
    defaults = {"push": 1.0, "fail_at": -1}

    def simulation_step(self):
        if self.get_current_time_step() == self.parameters["fail_at"]:
            raise ZeroDivisionError("my own mistake")
        self.apply_accelerations(self.parameters["push"], 0)
"""
OPTIONS = ["--strategy", "my stratégie.py:Mine", "--duration", 2, "--warmup", 1.75]


@pytest.fixture(autouse=True)
def _my_file(tmp_path):
    (tmp_path / "my stratégie.py").write_text(MINE)


def test_a_users_class_runs_with_its_parameters_in_run_and_in_sweep():
    lanefree("run", *OPTIONS, "--set", "strategy.parameters.push=0.5", "--out", "run")
    assert summary("run")["mean_speed_mps"] == pytest.approx(1)
    lanefree("sweep", *OPTIONS, "--vary", "strategy.parameters.push=1,2", "--seeds", 1, "--out", "sweep")
    assert [float(row["mean_speed_mps"]) for row in table("sweep/runs.csv")] == pytest.approx([2, 4])


def test_an_exception_shows_the_users_traceback_and_the_step():
    output = lanefree("run", *OPTIONS, "--set", "strategy.parameters.fail_at=3", "--out", "run", status=1)
    assert "step 3 (0.75 s)" in output
    assert 'my stratégie.py", line 9, in simulation_step' in output
    assert "loop.py" not in output
    assert summary("run")["partial"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--strategy", "my stratégie.py:Mein"], "did you mean Mine?"),
        (["--strategy", "gone.py:Mine"], "no such strategy file"),
        (["--strategy", "lane"], "did you mean lanes?"),
        ([*OPTIONS, "--set", "strategy.parameters.psuh=1"], "did you mean push?"),
        ([*OPTIONS, "--set", "strategy.parameters.push=hard"], "must be a finite number"),
    ],
)
def test_a_wrong_strategy_or_parameter_is_refused(options, cause):
    assert cause in refused("run", *options)
    assert not Path("results").exists()


def test_callbacks_come_in_trafficfluids_order():
    calls = []

    class Log(controller.Strategy):
        pass

    for name in (
        "simulation_initialize",
        "simulation_step",
        "simulation_finalize",
        "event_vehicle_enter",
        "event_vehicle_exit",
    ):
        setattr(
            Log, name, lambda self, *arguments, name=name: calls.append((name.rpartition("_")[2], *arguments))
        )
    demand = [[0, 3600], [1, 0]]
    controller.run(
        scenario("highway", road__length_m=50, demand__veh_per_h=demand, duration_s=4), strategy=Log
    )
    assert [call for call in calls if call != ("step",)] == [
        ("initialize",),
        ("enter", 0),
        ("exit", 0, True),
        ("finalize",),
    ]
    assert calls.count(("step",)) == 16


def test_a_vehicle_inserted_on_another_s_entry_is_there_for_the_first_step_with_its_desired_speed():
    class Chain(controller.Strategy):
        def simulation_initialize(self):
            self.set_desired_speed(self.insert_new_vehicle("a", "main", "IV", 10, 5, 0), 22)

        def event_vehicle_enter(self, vehicle):
            if self.get_vehicle_name(vehicle) == "a":
                self.set_desired_speed(self.insert_new_vehicle("b", "main", "IV", 50, 5, 0), 23)

        def simulation_step(self):
            self.desired = self.fleet.desired_speed_mps.tolist()

    chain = Chain()
    controller.run(scenario("capacity", vehicles__placement="none", duration_s=0.25), strategy=chain)
    assert chain.desired == [22, 23]


def test_a_default_that_cannot_be_saved_is_refused_by_name():
    class Endless(controller.Strategy):
        defaults = {"limit": float("inf")}

    with pytest.raises(controller.InputError, match=r"defaults\['limit'\]"):
        controller.run(strategy=Endless)
