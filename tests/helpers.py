"""What tests of several parts share."""

import csv
import json
import subprocess
import sys
import textwrap
import time
from pathlib import Path

import psutil
import pyarrow.parquet as pq

import controller

ROOT = Path(__file__).parents[1]
LANEFREE = str(Path(sys.executable).with_name("lanefree"))
TRUCKS = [
    {"name": "car", "length_m": 4.5, "width_m": 1.8, "share": 9},
    {"name": "truck", "length_m": 12, "width_m": 2.5, "max_desired_speed_mps": 25},
]


def scenario(name="paper", /, **keys):
    """Two underscores stand for a dot: scenario(road__length_m=200)."""
    return controller.load_scenario(name, {key.replace("__", "."): value for key, value in keys.items()})


def small(name="paper", /, **keys):
    """20 vehicles on a 200 m ring, for 10 s."""
    return scenario(name, **{"road__length_m": 200, "density_veh_per_km": 100, "duration_s": 10} | keys)


def staged(vehicles, act=lambda api: None, *, base=controller.Strategy, out=None, **keys):
    """Run rows (x, y, vx, vy) of 4.25 m × 1.8 m cars, calling `act` in each step. Returns the strategy."""

    class Staged(base):
        def simulation_initialize(self):
            super().simulation_initialize()
            self.ids = [
                self.insert_new_vehicle(f"car {i}", "main", "IV", *row) for i, row in enumerate(vehicles)
            ]
            self.fleets, self.collisions, self.departures = [], [], []

        def simulation_step(self):
            act(self)
            super().simulation_step()
            self.fleets.append(self.fleet)

        def event_vehicles_collide(self, first, second):
            self.collisions.append((first, second))

        def event_vehicle_out_of_bounds(self, vehicle):
            self.departures.append(vehicle)

    strategy = Staged()
    settings = scenario(**{"vehicles__placement": "none", "duration_s": 1, "warmup_s": 0} | keys)
    strategy.summary = controller.run(settings, out, strategy=strategy)
    return strategy


def trajectories(folder):
    table = pq.read_table(Path(folder, "trajectories.parquet"))
    return {name: table[name].to_numpy() for name in table.column_names}


def summary(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def table(path):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def start(*arguments, **options):
    command = [LANEFREE, *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)


def finish(process, status=0):
    """What the command printed, once it has ended with this status."""
    try:
        output = process.communicate(timeout=300)[0]
    finally:
        process.kill()
    assert process.returncode == status, output
    return output


def lanefree(*arguments, status=0, **options):
    return finish(start(*arguments, **options), status)


def refused(*arguments, **options):
    """The message of a command that must refuse its input, with no traceback."""
    output = lanefree(*arguments, status=2, **options)
    assert "Traceback" not in output
    return output


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)
    return result


def descendants(process):
    return psutil.Process(process.pid).children(recursive=True)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def state(api):
    """Enough to tell two runs apart."""
    fleet = api.fleet
    return [column.tolist() for column in (fleet.ids, fleet.x_m, fleet.y_m, fleet.vx_mps, fleet.vy_mps)]


def advanced(simulation, steps):
    for _ in range(steps):
        simulation.step()
    return simulation


def python(program, *arguments, status=0, **options):
    """What a program prints, in a process of its own."""
    command = [sys.executable, "-c", textwrap.dedent(program), *map(str, arguments)]
    return finish(
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options),
        status,
    )
