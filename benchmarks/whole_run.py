"""A full step at 200 veh/km against the bare baseline, and what the shield adds."""

import tempfile

import controller
from benchmarks.baseline import bare_steps
from benchmarks.printing import table, target

_STEPS_PER_TURN = 100


def measure() -> list[bool]:
    """The default run, with trajectories. It takes turns with the baseline, so both meet the same noise."""
    scenario, turns = controller.load_scenario("paper"), []
    with tempfile.TemporaryDirectory() as scratch, bare_steps(scenario) as take_steps:

        def give_turn(done: int, _: int) -> None:
            if done % _STEPS_PER_TURN == 0:
                turns.append(take_steps(_STEPS_PER_TURN))

        summary = controller.run(scenario, scratch, trajectories=True, progress=give_turn)
    baseline_ms = 1e3 * sum(turns) / (len(turns) * _STEPS_PER_TURN)

    split = dict(summary.time_split_s)
    planning = summary.plans * (summary.plan_time_us.mean or 0) / 1e6
    parts = {
        "planning": planning,
        "agent logic": split["strategy"] - planning,
        "SUMO": split["sumo"],
        "checks": split["checks"],
        "recording": split["recording"],
        "trips, fuel and time to collision": split["trips"],
        "**whole step**": sum(split.values()),
    }
    ms = {name: 1e3 * seconds / scenario.steps for name, seconds in parts.items()} | {"baseline": baseline_ms}
    rows = [[name, f"{value:.2f}", f"{value / baseline_ms:.2f}"] for name, value in ms.items()]
    table("Whole run: 200 veh/km, 600 s", ["part", "ms per step", "over the baseline"], rows)
    pace = scenario.duration_s / sum(split.values())
    print(f"- {summary.plan_time_us.mean:.1f} µs a plan; {pace:.0f}× real time")

    shielded = controller.run(controller.load_scenario("capacity", {"duration_s": 200})).time_split_s
    added = 100 * shielded["shield"] / (sum(shielded.values()) - shielded["shield"])
    return [
        target("a whole step over the baseline", ms["**whole step**"] / baseline_ms, most=2),
        target(
            "% that trips, fuel and time to collision add",
            100 / (sum(split.values()) / split["trips"] - 1),
            most=5,
        ),
        target("% that the shield adds to a run of capacity", added, most=20),
    ]
