"""Subclasses of the built-in strategies, and several strategies on one road."""

import numpy as np
import pytest
from helpers import ROOT, advanced, lanefree, scenario, small, state, table

import controller
from controller import InputError, Mpc, PotentialLines, RunError, Simulation
from fda_ext import Term

BUILT_IN = pytest.mark.parametrize("base", [Mpc, PotentialLines])
OWN = f"{ROOT}/examples/keep_your_gap.py:KeepYourGap"


def final(strategy, **keys):
    with Simulation(
        small(
            **{"duration_s": 60, "road__length_m": 8000, "density_veh_per_km": 0.5, "vehicles__jitter": 1}
            | keys
        ),
        strategy=strategy,
    ) as sim:
        return advanced(sim, sim.scenario.steps)


def mixture(*strategies, name="capacity", **keys):
    classes = [
        {"name": f"c{i}", "length_m": 4, "width_m": 1.8, "strategy": s} for i, s in enumerate(strategies)
    ]
    return small(name, vehicles__classes=classes, **{"duration_s": 40} | keys)


@BUILT_IN
def test_a_subclass_sets_the_goals_with_its_own_parameters_once_a_step(base):
    class Capped(base):
        defaults = {"cap": 99.0}
        calls = 0

        def target_speeds(self):
            Capped.calls += 1
            return np.minimum(super().target_speeds(), self.parameters["cap"])

        def lateral_target_speeds(self):
            return 0 * super().lateral_target_speeds() + 0.3 * (8 - self.fleet.y_m)

    fleet = final(Capped, strategy__parameters__cap=12).fleet
    assert fleet.vx_mps == pytest.approx(12, abs=0.3)
    assert fleet.y_m == pytest.approx(8, abs=0.1 if base is Mpc else 0.3)
    assert Capped.calls == 240


@BUILT_IN
def test_callbacks_that_never_call_super_leave_the_agents_as_they_are(base):
    names = "simulation_initialize simulation_step event_vehicle_enter event_vehicle_exit __init__"
    quiet = type("Quiet", (base,), dict.fromkeys(names.split(), lambda *_: None))
    road = {"road": {"kind": "open", "length_m": 200}, "demand__veh_per_h": 5000}
    assert state(final(quiet, **road)) == state(final(base, **road))


@BUILT_IN
@pytest.mark.parametrize("method", ["target_speeds", "lateral_target_speeds"])
@pytest.mark.parametrize(("value", "cause"), [([1, 2], r"shape \(2,\)"), (np.nan, "nan"), (None, "not None")])
def test_an_unusable_rule_names_the_method_and_the_step(base, method, value, cause):
    wrong = type("Wrong", (base,), {method: lambda self: value if self.get_current_time_step() == 3 else 1})
    with pytest.raises(RunError, match=rf"step 3 .*Wrong\.{method}\(\).*{cause}"):
        final(wrong)


def test_a_published_plan_starts_now_and_is_what_the_vehicle_does():
    with Simulation(small(density_veh_per_km=5)) as sim:
        assert sim.get_plan(0) is None
        states = advanced(sim, 3).get_plan(0).states
        for row in states[:10]:
            assert np.ravel(state(sim)[1:]) == pytest.approx(row)
            sim.step()
    assert final(PotentialLines).get_plan(0) is None


@pytest.mark.parametrize("direction", ["gauss_newton", "polak_ribiere"])
def test_a_term_reads_the_values_that_the_strategy_supplies_per_vehicle_and_step(direction):
    class Lines(Mpc):
        terms = [Term(lambda s: s.y_m - s.line, weight=0.05)]

        def term_values(self):
            return {
                "line": 2 + 2 * (self.fleet.ids if self.get_current_time_step() < 120 else 3 - self.fleet.ids)
            }

    assert final(Lines, controller__direction=direction).fleet.y_m == pytest.approx([8, 6, 4, 2], abs=0.3)


def test_a_term_sees_x_along_the_ring():
    class Slow(Mpc):
        terms = [
            Term(lambda s: np.exp(-(((s.x_m - 100) / 60) ** 4)) * np.maximum(s.vx_mps - 10, 0), weight=2)
        ]

    with Simulation(small(density_veh_per_km=1, road__length_m=1000, duration_s=200), strategy=Slow) as sim:
        x, speed = np.transpose(
            [(advanced(sim, 1).get_position_x(0), sim.get_speed_x(0)) for _ in range(800)]
        )
    assert (np.diff(x) < 0).sum() >= 2
    assert speed[np.abs(x - 100) < 30].max() < 11 < 20 < speed.max()


def test_a_bad_term_is_refused_before_the_run_or_named_with_its_step():
    class Branching(Mpc):
        terms = [Term(lambda s: max(s.y_m, 2))]

    class Rooted(Mpc):
        terms = [Term(lambda s: np.sqrt(10 - s.time_s) + s.vy_mps)]

    with pytest.raises(InputError, match=r"Branching\.terms\[0\].*np\.maximum for max"):
        controller.run(small(), "out", strategy=Branching)
    with pytest.raises(RunError, match=r"at step \d+ .*Rooted\.terms\[0\].*NaN"):
        controller.run(small(), "out", strategy=Rooted)


def test_each_strategy_sees_all_vehicles_and_commands_its_own():
    class Push(controller.Strategy):
        def simulation_step(self):
            self.apply_accelerations(2, 0)
            self.seen = len(self.fleet), self.get_own_ids()

    push = Push()
    with Simulation(mixture(None, "mpc", name="paper"), strategy=push) as sim:
        own = advanced(sim, 1).fleet.vehicle_class == 0
        assert push.seen == (20, np.flatnonzero(own).tolist())
        assert np.array_equal(sim.fleet.ax_mps2 == 2, own)
        assert [sim.get_plan(v) is None for v in range(20)] == own.tolist()


def test_the_mpc_avoids_vehicles_that_publish_no_plan_without_the_shield():
    s = controller.run(
        mixture(None, "mpc", name="paper", density_veh_per_km=40), strategy=controller.Strategy
    )
    assert s.collisions == s.mean_speed_by_class_mps["c0"] == 0
    assert s.mean_speed_by_class_mps["c1"] > 5


@pytest.mark.parametrize("seed", range(3))
def test_a_mixture_is_free_of_collisions_under_the_shield(seed):
    nudging = {"name": "potential_lines", "parameters": {"nudge": 6}}
    s = controller.run(mixture("mpc", nudging, OWN, seed=seed, density_veh_per_km=200))
    assert (s.collisions, s.road_departures, s.strategy) == (0, 0, "mpc + potential_lines + KeepYourGap")
    assert min(s.mean_speed_by_class_mps.values()) > 5


def test_speeds_by_class_are_reported_only_for_a_mixture():
    assert controller.run(scenario(duration_s=1)).mean_speed_by_class_mps == {}
    (run,) = controller.sweep(mixture("mpc", "potential_lines"), "sweep", densities=[50], seeds=1)
    assert (
        float(table("sweep/runs.csv")[0]["mean_speed_mps[c1]"]) == run.summary.mean_speed_by_class_mps["c1"]
    )
    assert "Speed of c1" in lanefree("run", f"sweep/{run.name}/scenario.yaml")


def test_lanes_cannot_be_mixed():
    with pytest.raises(InputError, match="lanes cannot be mixed"):
        controller.run(mixture("mpc", "lanes"))
