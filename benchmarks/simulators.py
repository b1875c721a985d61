"""Vehicle-steps per second beside other simulators, on a road of 20 km with 6,000 veh/h.

The others follow cars on three lanes, which is far less work than a plan for each vehicle. Each is given
the same step, and runs alone from an empty road, with no outputs.
"""

import re
import subprocess
import tempfile
from pathlib import Path
from time import perf_counter

import controller
from benchmarks.cores import on_cores
from benchmarks.printing import gain, table
from controller._simulator.installation import find_sumo

_LENGTH_M, _LANES, _VEH_PER_H, _SPEED_MPS, _DURATION_S, _STEP_S = 20_000, 3, 6000, 33, 900, 0.25


def measure() -> list[bool]:
    """The start of each is not timed."""
    keys = {"road.kind": "open", "road.length_m": _LENGTH_M, "demand.veh_per_h": _VEH_PER_H}
    scenario = controller.load_scenario("robust", keys | {"duration_s": _DURATION_S})
    with on_cores(1):
        paces = {
            "SUMO's own drivers": _plain_sumo(scenario),
            "UXsim's C++ engine": _uxsim(),
            "lanefree on SUMO": _ours(scenario, "libsumo"),
            "lanefree on builtin": _ours(scenario, "builtin"),
        }
    with on_cores(2):
        paces["the same on two cores"] = _ours(scenario, "builtin")
    table(
        "Other simulators",
        ["", "vehicle-steps per s"],
        [[name, f"{pace:,.0f}"] for name, pace in paces.items()],
    )
    ratio = paces["lanefree on builtin"] / paces["SUMO's own drivers"]
    return [gain("builtin over SUMO's own drivers", ratio, reached=0.28)]


def _ours(scenario: controller.Scenario, backend: str) -> float:
    with controller.Simulation(scenario, backend=backend) as simulation:
        start, vehicle_steps = perf_counter(), 0
        while not simulation.done:
            vehicle_steps += len(simulation.fleet)
            simulation.step()
        return vehicle_steps / (perf_counter() - start)


def _plain_sumo(scenario: controller.Scenario) -> float:
    """By its own statistics."""
    sumo = find_sumo(scenario)
    files = {
        "nod": f'<nodes><node id="a" x="0" y="0"/><node id="b" x="{_LENGTH_M}" y="0"/></nodes>',
        "edg": f'<edges><edge id="e" from="a" to="b" numLanes="{_LANES}" speed="{_SPEED_MPS}"/></edges>',
        "rou": f'<routes><flow id="f" from="e" end="{_DURATION_S}" vehsPerHour="{_VEH_PER_H}" '
        'departLane="best" departSpeed="max"/></routes>',
    }
    commands = {
        "netconvert": "-n nod.xml -e edg.xml -o net.xml",
        "sumo": f"-n net.xml -r rou.xml -e {_DURATION_S} --step-length {_STEP_S} --no-step-log -t",
    }
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in files.items():
            Path(scratch, f"{name}.xml").write_text(text)
        for program, options in commands.items():
            command = [sumo.program(program), *options.split(), "--xml-validation", "never"]
            printed = subprocess.run(command, cwd=scratch, check=True, capture_output=True, text=True).stdout
    return float(re.findall(r"UPS: ([\d.]+)", printed)[0])


def _uxsim() -> float:
    """Vehicle by vehicle, not in its usual platoons. Its step is its drivers' reaction time."""
    import uxsim

    world = uxsim.World(
        deltan=1, reaction_time=_STEP_S, tmax=_DURATION_S, print_mode=0, save_mode=0, cpp=True
    )
    world.addNode("a", 0, 0)
    world.addNode("b", _LENGTH_M, 0)
    world.addLink("e", "a", "b", _LENGTH_M, free_flow_speed=_SPEED_MPS, number_of_lanes=_LANES)
    world.adddemand("a", "b", 0, _DURATION_S, _VEH_PER_H / 3600)
    start = perf_counter()
    world.exec_simulation()
    seconds = perf_counter() - start
    return sum(list(vehicle.log_state).count("run") for vehicle in world.VEHICLES.values()) / seconds
