"""Networks from netconvert with its defaults."""

import subprocess
from pathlib import Path

import pytest

import controller
from controller._simulator.installation import find_sumo

# Three lanes, an on-ramp with a lane of its own, an off-ramp without, and a drop to two lanes.
MOTORWAY = (
    {"a": (0, 0), "b": (600, 0), "c": (850, 0), "d": (1500, 0), "e": (2000, 0), "f": (2600, 0)}
    | {"in": (300, -60), "out": (1800, -60), "far": (2100, -300)},
    [
        ("m1", "a", "b", 3),
        ("m2", "b", "c", 4),
        ("m3", "c", "d", 3),
        ("m4", "d", "e", 3),
        ("m5", "e", "f", 2),
        ("on", "in", "b", 1),
        ("off", "d", "out", 1),
        ("side", "out", "far", 1),
    ],
)


def sumo_program(name, *options):
    sumo = find_sumo(controller.Scenario())
    command = [sumo.program(name), *map(str, options), "--xml-validation", "never"]
    subprocess.run(command, check=True, capture_output=True, env=sumo.environment)


@pytest.fixture
def run_sumo():
    return lambda *options: sumo_program("sumo", *options)


@pytest.fixture
def network():
    """Writes road.net.xml from nodes by name, and edges (id, from, to, lanes[, attributes])."""

    def convert(nodes=MOTORWAY[0], edges=MOTORWAY[1], lights=(), options=()):
        kinds = dict.fromkeys(lights, 'type="traffic_light"')
        rows = [f'<node id="{n}" x="{x}" y="{y}" {kinds.get(n, "")}/>' for n, (x, y) in nodes.items()]
        Path("n.xml").write_text(f"<nodes>{''.join(rows)}</nodes>")
        rows = [
            f'<edge id="{name}" from="{a}" to="{b}" numLanes="{lanes}" '
            f'speed="{25 if name == "m5" else 33}" {" ".join(more)}/>'
            for name, a, b, lanes, *more in edges
        ]
        Path("e.xml").write_text(f"<edges>{''.join(rows)}</edges>")
        sumo_program("netconvert", "-n", "n.xml", "-e", "e.xml", "-o", "road.net.xml", *options)
        return Path("road.net.xml")

    return convert


@pytest.fixture
def configured():
    """Writes road.sumocfg for road.net.xml, with these routes, additional elements and options."""

    def write(routes="", additional="", **options):
        Path("road.rou.xml").write_text(f"<routes>\n{routes}\n</routes>", encoding="utf-8")
        Path("road.add.xml").write_text(f"<additional>\n{additional}\n</additional>")
        files = {
            "net-file": "road.net.xml",
            "route-files": "road.rou.xml",
            "additional-files": "road.add.xml",
        }
        options = files | {name.replace("_", "-"): value for name, value in options.items()}
        rows = "".join(f'<{name} value="{value}"/>\n' for name, value in options.items())
        Path("road.sumocfg").write_text(f"<configuration>\n{rows}</configuration>")
        return Path("road.sumocfg")

    return write
