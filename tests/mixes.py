"""Random mixed scenarios, in which traffic has room and so must keep moving.

To try many:   python tests/mixes.py 300
"""

import multiprocessing
import sys

import numpy as np

import controller

DEMAND_ENDS_S = 90
LONGEST_RUN_S = 900
LONGEST_STANDSTILL_S = 120
# On a ring, in the last minute of the run.
LEAST_DRIVEN_M = 100


def random_mix(seed, bicycles=False):
    """A ring with an incident, or an open road whose demand ends."""
    random = np.random.default_rng(seed)
    keys = {
        "seed": seed,
        "controller.step_s": random.choice([0.125, 0.25, 0.5], p=[0.1, 0.7, 0.2]),
        "strategy.name": random.choice(["mpc", "potential_lines"], p=[0.6, 0.4]),
        "vehicles.classes": _classes(random),
        "perception.position_noise_m": random.choice([0, 0, 0.05, 0.1, 0.2]),
        "communication.delay_s": random.choice([0, 0, 0.25]),
        "road.width_m": random.uniform(9, 12),
    }
    keys["perception.speed_noise_mps"] = min(2 * keys["perception.position_noise_m"], 0.15)
    if bicycles:
        keys["vehicles.classes"] = [
            kind | {"model": "bicycle", "lag_s": 0.2} for kind in keys["vehicles.classes"]
        ]
    keys |= _ring(random) if random.random() < 0.3 else _open_road(random)
    return controller.load_scenario(str(random.choice(["capacity", "robust"])), keys)


def _classes(random):
    classes = [{"name": "car", "length_m": 4.25, "width_m": 1.8}]
    others = [
        {
            "name": "human",
            "length_m": 4.5,
            "width_m": 1.8,
            "strategy": "human",
            "share": random.uniform(0.1, 1),
        },
        {"name": "lorry", "length_m": random.uniform(10, 17), "width_m": 2.5, "share": 0.15},
        {"name": "motorbike", "length_m": 2.2, "width_m": 0.8, "share": 0.15},
    ]
    return classes + [kind for kind in others if random.random() < 0.6]


def _narrowing(random, start_m, sides):
    """From each of these sides. Both together may leave a single file."""
    taper_m, inset_m = random.uniform(40, 140), random.uniform(1, 3.1 if len(sides) > 1 else 4)
    points = [(0, 0), (taper_m, inset_m), (taper_m + 80, inset_m), (taper_m + 160, 0)]
    return {f"road.{side}_inset_m": [[start_m + x, y] for x, y in points] for side in sides}


def _ring(random):
    sides = [side for side in ("left", "right") if random.random() < 0.4]
    return _narrowing(random, 120, sides) | {
        "duration_s": 300,
        "road.length_m": 500,
        "density_veh_per_km": random.uniform(50, 120),
        "incidents": [{"at_s": 50, "duration_s": 30, "vehicle": int(random.integers(20))}],
    }


def _open_road(random):
    keys = {
        "duration_s": LONGEST_RUN_S,
        "road.kind": "open",
        "road.length_m": 1400,
        "demand.arrivals": "poisson",
    }
    flows = [("start", "end", random.uniform(3000, 9000))]
    has_ramps = random.random() < 0.7
    if has_ramps:
        keys["road.on_ramps"] = [{"name": "on", "start_m": 200, "end_m": random.uniform(350, 500)}]
        keys["road.off_ramps"] = [
            {"name": "off", "start_m": 1050, "exit_m": 1300, "end_m": 1320, "taper_m": 50}
        ]
        flows += [("on", "end", random.uniform(400, 1500)), ("start", "off", 600)]
    sides = [side for side in (["left"] if has_ramps else ["left", "right"]) if random.random() < 0.7]
    if random.random() < 0.4:
        keys["incidents"] = [{"at_s": 30, "duration_s": 40, "x_m": random.uniform(300, 1000)}]
    keys["demand.flows"] = [
        {"from": origin, "to": destination, "veh_per_h": [[0, rate], [DEMAND_ENDS_S, 0]]}
        for origin, destination, rate in flows
    ]
    return keys | _narrowing(random, 650, sides)


def faults_of(scenario):
    """Run it, and say what went wrong. An open road's run ends once it is empty."""
    faults, driven_m = [], 0
    with controller.Simulation(scenario, backend="builtin", threads=1) as simulation:
        while not simulation.done:
            simulation.step()
            time_s = simulation.get_current_time_step() * scenario.step_s
            if scenario.is_ring and time_s > scenario.duration_s - 60:
                driven_m += simulation.true_fleet.vx_mps * scenario.step_s
            if time_s > DEMAND_ENDS_S + 100 and not len(simulation.true_fleet):
                break
    summary = simulation.summary()
    if scenario.is_ring and driven_m.min() < LEAST_DRIVEN_M:
        faults.append(f"a vehicle drove only {driven_m.min():.0f} m in the last minute")
    if not scenario.is_ring and (left := summary.vehicles_on_road + summary.vehicles_queued):
        faults.append(f"{left} vehicles have not left")
    if summary.longest_standstill_s > LONGEST_STANDSTILL_S:
        faults.append(f"a vehicle stood for {summary.longest_standstill_s:g} s")
    if summary.collisions or summary.road_departures:
        faults.append(f"{summary.collisions} collisions and {summary.road_departures} departures")
    return faults, summary


def _try(seed):
    faults, summary = faults_of(random_mix(seed))
    outcome = "; ".join(faults) or "fine"
    print(
        f"{seed}: {outcome} ({summary.simulated_s:g} s, stood {summary.longest_standstill_s:g} s)", flush=True
    )
    return bool(faults)


if __name__ == "__main__":
    with multiprocessing.Pool() as pool:
        failed = sum(pool.imap_unordered(_try, range(int(sys.argv[1]))))
    print(f"{failed} of {sys.argv[1]} had a fault")
    sys.exit(failed > 0)
