"""After a restore, a run goes on bit for bit as it would have."""

import dataclasses
import pickle
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, advanced, lanefree, python, scenario, small, state, table, trajectories

import controller
from controller import InputError, Simulation

TIMES = {"wall_time_s", "time_split_s", "plan_time_us", "backend", "versions", "by_direction"}
CLASSES = [
    {"name": "car", "length_m": 4.5, "width_m": 1.8, "model": "bicycle", "lag_s": 0.2},
    {"name": "sliding", "length_m": 4, "width_m": 1.8},
    {"name": "lines", "length_m": 4, "width_m": 1.8, "strategy": "potential_lines"},
    {"name": "driver", "length_m": 4, "width_m": 1.8, "strategy": "human"},
]
SCENARIOS = {
    "the paper's triggers": lambda: small(density_veh_per_km=200, duration_s=40),
    "noise, loss, humans and an incident": lambda: small(
        "robust",
        duration_s=40,
        vehicles__classes=CLASSES,
        perception={"position_noise_m": 0.05, "speed_noise_mps": 0.05},
        communication={"delay_s": 0.5, "loss": 0.2},
        incidents=[{"at_s": 12, "duration_s": 15, "vehicle": 3}],
    ),
    "demand, a closure and managers": lambda: scenario(
        "merge",
        duration_s=40,
        demand__arrivals="poisson",
        detectors__at_m=[0, 300, 600],
        road__closures=[{"start_m": 350, "end_m": 400, "side": "left", "width_m": 3, "from_s": 18}],
        managers=[{"name": "alinea", "parameters": {"interval_s": 7}}, "speed_control"],
    ),
    "a divider that moves": lambda: scenario("two_way", duration_s=40, warmup_s=10, demand__veh_per_h=24_000),
    "terms": lambda: small(
        "capacity", duration_s=40, strategy__name=f"{ROOT}/examples/keep_right.py:KeepRight"
    ),
}


def outcome(simulation):
    """Of the rest of the run."""
    seen = []
    while not simulation.done:
        simulation.step()
        for view in filter(None, (simulation, simulation.opposite)):
            seen.append((state(view), view.get_detectors_values()))
    return seen, simulation.summary().model_dump(exclude=TIMES)


@pytest.mark.parametrize("name", SCENARIOS)
@pytest.mark.parametrize(("first", "second"), [("builtin", "libsumo"), ("libsumo", "builtin")])
def test_it_goes_on_alike_in_the_same_simulation_and_in_another_on_the_other_backend(name, first, second):
    with Simulation(SCENARIOS[name](), backend=first) as simulation:
        advanced(simulation, 81).get_detector_value(0)
        snapshot = simulation.snapshot()
        expected = outcome(simulation)
        simulation.restore(snapshot)
        assert simulation.time_s == snapshot.time_s == 20.25
        assert outcome(simulation) == expected
    with Simulation(SCENARIOS[name](), backend=second) as other:
        advanced(other, 5).restore(pickle.loads(pickle.dumps(snapshot)))
        assert outcome(other) == expected


def test_taking_one_changes_nothing():
    settings = SCENARIOS["noise, loss, humans and an incident"]()
    with Simulation(settings, backend="builtin") as plain, Simulation(settings, backend="builtin") as saved:
        advanced(saved, 30).snapshot()
        assert outcome(advanced(plain, 30)) == outcome(saved)


def test_a_users_strategy_goes_on_in_another_process():
    Path("mine.py").write_text(
        "import numpy as np, controller\n"
        "class Tally:\n"
        "    steps = 0\n"
        "class Mine(controller.Strategy):\n"
        "    def simulation_initialize(self):\n"
        "        self.random, self.tally = np.random.default_rng(), Tally()\n"
        "    def simulation_step(self):\n"
        "        self.tally.steps += 1\n"
        "        self.apply_accelerations(self.random.random(len(self.fleet)) + 1 / self.tally.steps, 0)\n"
    )
    settings = small("capacity", strategy__name="mine.py:Mine")
    with Simulation(settings, backend="builtin") as simulation, Simulation(settings, backend="builtin"):
        Path("saved").write_bytes(pickle.dumps((settings, advanced(simulation, 10).snapshot())))
        expected = advanced(simulation, 20).fleet.x_m.tolist()
    program = """
        import pickle, controller
        settings, snapshot = pickle.load(open("saved", "rb"))
        with controller.Simulation(settings) as simulation:
            simulation.restore(snapshot)
            for _ in range(20):
                simulation.step()
            print(simulation.fleet.x_m.tolist())
    """
    assert python(program).strip() == str(expected)


def test_the_users_own_instance_gets_its_state_back_and_commands_are_kept():
    class Counts(controller.Mpc):
        steps = 0

        def simulation_step(self):
            self.steps += 1

    strategy = Counts()
    with Simulation(small(), strategy=strategy, backend="builtin") as simulation:
        advanced(simulation, 3).apply_acceleration(0, 0.125, 0)
        snapshot = simulation.snapshot()
        advanced(simulation, 5).restore(snapshot)
        assert strategy.steps == 3
        assert advanced(simulation, 1).fleet.ax_mps2[0] == 0.125
        with pytest.raises(ValueError, match="read-only"):
            simulation.fleet.length_m[0] = 1


def test_a_warm_up_can_be_skipped_and_the_rest_saved():
    settings = small(duration_s=80)
    with Simulation(settings, backend="builtin") as simulation:
        snapshot = advanced(simulation, 150).snapshot()
        flow = outcome(simulation)[1]["flow_veh_per_h"]
    with Simulation(settings, "out", trajectories=True) as simulation:
        simulation.restore(snapshot)
        assert outcome(simulation)[1]["flow_veh_per_h"] == flow
        with pytest.raises(InputError, match=r"holds results, which restore\(\) would overwrite"):
            simulation.restore(snapshot)
    assert np.ptp(trajectories("out")["time_s"]) == 79.75 - 37.5
    assert "report.html" in lanefree("report", "out")


def test_what_does_not_fit_is_refused_by_name_and_the_run_goes_on():
    with Simulation(small(seed=2), backend="builtin") as other, Simulation(small()) as simulation:
        own = simulation.snapshot()
        for snapshot, cause in [
            (other.snapshot(), "another scenario, 'paper': seed is 2 there and 1 here"),
            (dataclasses.replace(own, release="0.0.9"), "of release 0.0.9"),
            (dataclasses.replace(own, state=own.state[:500]), "cannot be read"),
            ("saved.pickle", "takes what snapshot"),
        ]:
            with pytest.raises(InputError, match=cause):
                simulation.restore(snapshot)
        assert advanced(simulation, 4).time_s == 1


def test_what_cannot_be_saved_is_refused_by_name():
    strategy = controller.Mpc()
    strategy.rule = lambda: None
    with Simulation(small(), strategy=strategy) as simulation:
        with pytest.raises(InputError, match="cannot be pickled"):
            simulation.snapshot()
        simulation.step()
    with Simulation(small(), strategy="lanes") as simulation, pytest.raises(InputError, match="lanes"):
        simulation.snapshot()


def test_a_restored_runs_folder_has_the_changes_that_are_still_in_force():
    settings = small("capacity", duration_s=20)
    with controller.Simulation(settings, "whole", backend="builtin") as whole:
        whole.set_speed_limit(50, 100, 15)
        moment = advanced(whole, 40).snapshot()
        advanced(whole, 40)
    with controller.Simulation(settings, "rest", backend="builtin") as rest:
        rest.restore(moment)
        advanced(rest, 40)
    assert table("rest/controls.csv") == table("whole/controls.csv") != []
    assert controller.load_results("rest").space_time(100, 5)["time_s"][0].as_py() == 10


def test_what_a_strategy_leaves_out_of_its_state_survives_a_restore():
    class Logging(controller.Mpc):
        def __init__(self):
            self.log = (line for line in "abc")

        def __getstate__(self):
            return {name: value for name, value in super().__getstate__().items() if name != "log"}

    strategy = Logging()
    with controller.Simulation(small(), strategy=strategy, backend="builtin") as simulation:
        moment = simulation.snapshot()
        strategy.later = 1
        simulation.restore(moment)
    assert next(strategy.log) == "a"
    assert not hasattr(strategy, "later")
