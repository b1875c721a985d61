"""What it costs to change the road, and to have two directions."""

from collections.abc import Callable
from time import perf_counter

import controller
from benchmarks.printing import cost, table

_STEPS_PER_TURN = 120  # which is 30 s
_Action = Callable[[controller.Simulation], None]


def measure() -> list[bool]:
    """On one thread. One run at a time, in an order that cancels a drift in the machine's speed."""
    merge = controller.load_scenario("merge", {"duration_s": 120})
    keys = {"duration_s": 120, "demand.veh_per_h": 12_000, "opposite.demand.veh_per_h": 12_000}
    two_way = controller.load_scenario("two_way", keys)
    one_way = controller.load_scenario(two_way, {"opposite": None, "divider": None, "managers": []})
    runs: dict[str, tuple[controller.Scenario, _Action | None]] = {
        "merge": (merge, None),
        "merge, changed every 30 s": (merge, _change),
        "one way": (one_way, None),
        "two ways, with a divider and its manager": (two_way, None),
    }
    seconds, vehicle_steps = dict.fromkeys(runs, 0.0), dict.fromkeys(runs, 0)
    for name in [*runs, *reversed(runs)]:
        scenario, action = runs[name]
        with controller.Simulation(scenario, threads=1) as simulation:
            while not simulation.done:
                taken, vehicles = _take_turn(simulation, action)
                seconds[name] += taken
                vehicle_steps[name] += vehicles
    us = {name: 1e6 * seconds[name] / vehicle_steps[name] for name in runs}
    table("The road", ["run", "µs per vehicle-step"], [[name, f"{us[name]:.1f}"] for name in us])
    plain, changed, one, two = us.values()
    return [
        cost("a vehicle-step with a change every 30 s over one without", changed / plain, reached=1.0),
        cost("a vehicle-step on a two-way road over one on a one-way road", two / one, reached=1.15),
    ]


def _take_turn(simulation: controller.Simulation, action: _Action | None) -> tuple[float, int]:
    """Its seconds, and its vehicle-steps."""
    directions = [simulation, simulation.opposite] if simulation.opposite else [simulation]
    start, vehicles = perf_counter(), 0
    if action:
        action(simulation)
    for _ in range(_STEPS_PER_TURN):
        vehicles += sum(len(direction.fleet) for direction in directions)
        simulation.step()
    return perf_counter() - start, vehicles


def _change(simulation: controller.Simulation) -> None:
    """A new rate and a new limit, mild enough for the traffic to stay alike."""
    turn = round(simulation.time_s / 30) % 2
    simulation.set_ramp_rate("on_ramp", 4000 + 100 * turn)
    simulation.set_speed_limit(100, 400, 31 + turn)
