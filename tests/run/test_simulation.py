import gc
import signal
from pathlib import Path

import numpy as np
import psutil
import pytest
from helpers import advanced, scenario, small, state, summary, trajectories

import controller
from controller import InputError, RunError, Simulation

MERGE = scenario("merge", duration_s=20)


@pytest.mark.parametrize("settings", [small(), MERGE])
def test_stepping_gives_the_trajectories_and_the_summary_of_run(settings):
    whole = controller.run(settings, "run", trajectories=True)
    with Simulation(settings, "stepped", trajectories=True) as sim:
        while not sim.done:
            sim.step()
            part = sim.summary()
            assert (part.simulated_s, part.partial) == (sim.time_s, not sim.done)
            sim.get_detectors_values()
    np.testing.assert_equal(trajectories("stepped"), trajectories("run"))
    timings = {"wall_time_s", "time_split_s", "plan_time_us"}
    assert sim.summary().model_dump(exclude=timings) == whole.model_dump(exclude=timings)


@pytest.mark.parametrize("strategy", ["mpc", "potential_lines"])
def test_a_command_holds_for_one_step_in_place_of_the_strategy(strategy):
    with Simulation(small(), strategy=strategy) as sim:
        advanced(sim, 20).apply_acceleration(7, -1.0, 0.125)
        fleet = advanced(sim, 1).fleet
        assert (fleet.ax_mps2[7], fleet.ay_mps2[7]) == (-1, 0.125)
        assert (np.delete(fleet.ax_mps2, 7) > 0).all()
        assert (
            advanced(sim, 1).last_step.applied[7].tolist() == sim.last_step.advised[7].tolist() != [-1, 0.125]
        )


@pytest.mark.parametrize("name", ["paper", "capacity"])
def test_the_others_get_round_a_vehicle_that_is_held_back(name):
    with Simulation(small(name, duration_s=60, density_veh_per_km=60)) as sim:
        while not sim.done:
            sim.apply_acceleration(5, -1.0 * (sim.time_s > 20), 0)
            sim.step()
        assert (sim.get_speed_x(5), sim.summary().collisions) == (0, 0)
        assert np.median(sim.fleet.vx_mps) > 10


def test_the_shield_corrects_a_command_from_outside():
    with Simulation(small("capacity")) as sim:
        while not sim.done:
            sim.apply_accelerations(5, -3)
            sim.step()
    assert sim.summary().collisions == sim.summary().road_departures == 0 < sim.summary().shield_interventions


def test_a_vehicle_inserted_from_outside_can_be_commanded_at_once():
    with Simulation(small(vehicles__placement="none")) as sim:
        car = sim.insert_new_vehicle("mine", "main", "IV", 10, 5, 20)
        sim.apply_acceleration(car, -2, 0)
        assert advanced(sim, 1).get_position_x(car) == pytest.approx(10 + 5 - 0.0625)


@pytest.mark.parametrize("backend", ["libsumo", "traci"])
@pytest.mark.parametrize("settings", [small(), MERGE, small(strategy__name="lanes")])
def test_reset_equals_a_fresh_start_and_reuses_the_network(settings, backend, monkeypatch):
    with Simulation(controller.load_scenario(settings, {"seed": 2}), backend=backend) as fresh:
        expected = state(advanced(fresh, settings.steps))
    with Simulation(settings, backend=backend) as sim:
        monkeypatch.delattr("controller._simulator.session.write_files")
        for steps in (5, 0, 0):
            advanced(sim, steps).reset(seed=np.int64(2))
            assert (sim.time_s, sim.done, sim.get_seed()) == (0, False, 2)
            assert state(advanced(sim, settings.steps)) == expected
            assert sim.summary().fuel_g_per_km == pytest.approx(fresh.summary().fuel_g_per_km)


def test_reset_never_overwrites_results():
    with Simulation(small(), "out") as sim:
        sim.reset(seed=3)
        with pytest.raises(InputError, match="holds results"):
            advanced(sim, 1).reset()
        sim.step()
    assert (summary("out")["seed"], summary("out")["simulated_s"]) == (3, 0.5)
    assert controller.load_scenario("out/scenario.yaml").seed == 3


def test_stepping_after_the_end_or_after_closing_says_so():
    with Simulation(small(duration_s=1)) as sim, pytest.raises(RunError, match="reached its end at 1 s"):
        advanced(sim, 5)
    sim.close()
    for action in (sim.step, sim.reset):
        with pytest.raises(RunError, match="is closed"):
            action()


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError])
def test_an_exception_in_the_block_arrives_as_itself_keeps_the_results_and_leaves_no_sumo(error):
    before = psutil.Process().children()
    with pytest.raises(error), Simulation(small(), "out", backend="traci", trajectories=True) as sim:
        advanced(sim, 8)
        raise error
    assert psutil.Process().children() == before
    assert summary("out")["partial"]
    assert trajectories("out")["time_s"].max() == 1.75


def test_ctrl_c_within_a_step_lets_it_finish():
    class Interrupted(controller.Mpc):
        def simulation_step(self):
            if self.get_current_time_step() == 2:
                signal.raise_signal(signal.SIGINT)

    with Simulation(small(), strategy=Interrupted) as sim:
        with pytest.raises(KeyboardInterrupt):
            advanced(sim, 10)
        assert advanced(sim, 1).time_s == 1


def test_one_that_is_dropped_unclosed_leaves_nothing_behind(monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(Path.cwd()))
    before = psutil.Process().children()
    Simulation(small(), backend="traci").step()
    gc.collect()
    assert (psutil.Process().children(), list(Path().iterdir())) == (before, [])


@pytest.mark.parametrize("threads", [1, 2])
def test_the_fault_at_which_a_callback_raises_is_on_record(threads):
    class Stops(controller.Strategy):
        def simulation_step(self):
            self.apply_acceleration(0, 0, -2)

        def event_vehicle_out_of_bounds(self, vehicle):
            raise ValueError("off the road")

    with pytest.raises(RunError, match="off the road"):
        controller.run(small(), "out", strategy=Stops, threads=threads)
    assert summary("out")["road_departures"] == 1


def test_the_last_step_cannot_be_changed_and_is_true_for_sumos_own_drivers():
    with Simulation(small(), strategy="lanes", plans=np.array([0, 1])) as sim:
        with pytest.raises(ValueError, match="take no accelerations"):
            sim.apply_acceleration(3, -1, 0)
        assert advanced(sim, 2).last_step.applied[3, 0] == sim.fleet.ax_mps2[3] > 0
        with pytest.raises(ValueError, match="read-only"):
            sim.last_step.applied[3] = 0


def test_a_users_private_names_replace_none_of_the_apis():
    names = {name for name in dir(controller.Strategy) if name.startswith("_") and "__" not in name}
    assert names == {"_admit"}  # Only a Simulation calls it.
