"""A full step at 200 veh/km against the bare baseline, and what the shield adds."""

import tempfile

import controller
from benchmarks.baseline import bare_step_s
from benchmarks.printing import table, target


def measure() -> list[bool]:
    """The default run, with trajectories, between two measurements of the baseline."""
    scenario = controller.load_scenario("paper")
    before = bare_step_s(scenario, 600)
    with tempfile.TemporaryDirectory() as scratch:
        summary = controller.run(scenario, scratch, trajectories=True)
    baseline_ms = 1e3 * (before + bare_step_s(scenario, 600)) / 2

    split = dict(summary.time_split_s)
    planning = summary.plans * (summary.plan_time_us.mean or 0) / 1e6
    parts = {
        "planning": planning,
        "agent logic": split["strategy"] - planning,
        "SUMO": split["sumo"],
        "checks": split["checks"],
        "recording": split["recording"],
        "**whole step**": sum(split.values()),
    }
    ms = {name: 1e3 * seconds / scenario.steps for name, seconds in parts.items()} | {"baseline": baseline_ms}
    rows = [[name, f"{value:.2f}", f"{value / baseline_ms:.2f}"] for name, value in ms.items()]
    table("Whole run: 200 veh/km, 600 s", ["part", "ms per step", "over the baseline"], rows)
    print(f"- {summary.plan_time_us.mean:.0f} µs a plan; {summary.wall_time_s:.1f} s in all")

    shielded = controller.run(controller.load_scenario("capacity", {"duration_s": 200})).time_split_s
    added = 100 * shielded["shield"] / (sum(shielded.values()) - shielded["shield"])
    return [
        target("a whole step over the baseline", ms["**whole step**"] / baseline_ms, most=2),
        target("% that the shield adds to a run of capacity", added, most=20),
    ]
