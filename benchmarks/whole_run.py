"""A whole step against the bare baseline, what its parts add, and the start."""

import subprocess
import sys
import tempfile
from pathlib import Path
from time import perf_counter

import controller
from benchmarks.baseline import bare_steps
from benchmarks.cores import on_cores
from benchmarks.printing import cost, table

_STEPS_PER_TURN = 100
_PARTS = {"sumo": "SUMO", "checks": "checks", "recording": "recording", "trips": "trips, fuel and TTC"}


def measure() -> list[bool]:
    """The default run, with trajectories."""
    with on_cores(1):
        summary, one_ms, baseline_ms = _beside_baseline("libsumo")
        _, builtin_ms, builtins_baseline_ms = _beside_baseline("builtin")
    with on_cores(2):
        _, two_ms, second_baseline_ms = _beside_baseline("libsumo")
    split, steps = summary.time_split_s, controller.load_scenario("paper").steps
    planning = summary.plans * (summary.plan_time_us.mean or 0) / 1e6
    parts = {"planning": planning, "looking, triggers and guidance": split["strategy"] - planning}
    ms = {name: 1e3 * s / steps for name, s in (parts | {_PARTS[key]: split[key] for key in _PARTS}).items()}
    ms |= {
        "**whole step**": one_ms,
        "on two cores": two_ms,
        "on builtin": builtin_ms,
        "baseline": baseline_ms,
    }
    table("Whole run: 200 veh/km, 600 s", ["part", "ms per step"], [[n, f"{v:.2f}"] for n, v in ms.items()])
    return [
        cost("a whole step over the baseline, one core", one_ms / baseline_ms, reached=1.55),
        cost("the same on two cores", two_ms / second_baseline_ms, reached=0.9),
        cost("a builtin step over the baseline, one core", builtin_ms / builtins_baseline_ms, reached=0.83),
        cost("% that trips, fuel and time to collision add", _added_percent(summary, "trips"), reached=2.8),
        *_other_traffic(),
        cost("a run of one second over importing libsumo and NumPy", _start_over_imports(), reached=2.2),
    ]


def _beside_baseline(backend: str) -> tuple[controller.Summary, float, float]:
    """The ms per step of both. They take turns, so that both meet the same noise."""
    scenario, seconds = controller.load_scenario("paper"), [0.0, 0.0]
    with (
        tempfile.TemporaryDirectory() as scratch,
        bare_steps(scenario) as take_steps,
        controller.Simulation(scenario, scratch, trajectories=True, backend=backend) as simulation,
    ):
        while not simulation.done:
            start = perf_counter()
            _take_turn(simulation)
            if not simulation.done:
                simulation.get_detector_value(
                    0
                )  # This waits for SUMO, which must not work in the other's turn.
            seconds[0] += perf_counter() - start
            seconds[1] += take_steps(_STEPS_PER_TURN)
    return simulation.summary(), 1e3 * seconds[0] / scenario.steps, 1e3 * seconds[1] / scenario.steps


def _take_turn(simulation: controller.Simulation) -> tuple[float, int]:
    """Its seconds, and its vehicle-steps."""
    start, vehicles = perf_counter(), 0
    for _ in range(_STEPS_PER_TURN):
        vehicles += len(simulation.fleet)
        simulation.step()
    return perf_counter() - start, vehicles


def _other_traffic() -> list[bool]:
    """On one thread, in an order that cancels a drift in the machine's speed."""
    runs: dict[str, tuple[str, dict[str, object]]] = {
        name: (name, {}) for name in ("paper", "merge", "capacity", "robust")
    }
    runs["bicycle"] = "bicycle", {}
    runs["humans alone"] = "mixed", {"vehicles.classes.driver.share": 1}
    seconds, steps, summaries = dict.fromkeys(runs, 0.0), dict.fromkeys(runs, 0), {}
    for name in [*runs, *reversed(runs)]:
        with controller.Simulation(controller.load_scenario(*runs[name]), threads=1) as simulation:
            while not simulation.done:
                taken, vehicles = _take_turn(simulation)
                seconds[name], steps[name] = seconds[name] + taken, steps[name] + vehicles
        summaries[name] = simulation.summary()
    us = {name: 1e6 * seconds[name] / steps[name] for name in runs}
    table("Other traffic", ["scenario", "µs per vehicle-step"], [[name, f"{us[name]:.1f}"] for name in us])
    return [
        cost("a vehicle-step on merge over one on the default ring", us["merge"] / us["paper"], reached=1.45),
        cost("a step of robust over one of capacity", us["robust"] / us["capacity"], reached=1.2),
        cost("a step of bicycle over one of robust", us["bicycle"] / us["robust"], reached=1.4),
        cost(
            "a step of humans over one of capacity's MPC", us["humans alone"] / us["capacity"], reached=0.57
        ),
        cost(
            "% that the shield adds to capacity", _added_percent(summaries["capacity"], "shield"), reached=4.2
        ),
    ]


def _added_percent(summary: controller.Summary, part: str) -> float:
    return 100 / (sum(summary.time_split_s.values()) / summary.time_split_s[part] - 1)


def _start_over_imports() -> float:
    ours = [str(Path(sys.executable).with_name("lanefree")), "run", "--duration", "1"]
    seconds: tuple[list[float], list[float]] = [], []
    with tempfile.TemporaryDirectory() as scratch:
        for _ in range(10):
            for command, times in zip(
                (ours, [sys.executable, "-c", "import libsumo, numpy"]), seconds, strict=True
            ):
                start = perf_counter()
                subprocess.run(command, cwd=scratch, check=True, capture_output=True)
                times.append(perf_counter() - start)
    return min(seconds[0]) / min(seconds[1])
