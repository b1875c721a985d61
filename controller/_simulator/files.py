"""Writes the files that SUMO loads."""

import re
import signal
import subprocess
from collections.abc import Iterable
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from controller._errors import RunError
from controller._resources import resource
from controller._road import Array
from controller._scenario import Scenario
from controller._scenario.vehicles import TOP_SPEED_MPS
from controller._simulator.installation import CONFIGURATION, Installation
from controller._simulator.layout import Layout

Row = tuple[str, dict[str, object]]

POINT = "lanefree.point"
_PETROL_CAR = "HBEFA4/PC_petrol_Euro-4"
# SUMO's driver looks a stopping distance ahead even where we overrule it. Hard braking makes that short.
# It looks only as far as it could itself get in a step, and stops a vehicle that we send further.
_OVERRULED_DRIVER = {"accel": 1e5, "decel": 1000, "emergencyDecel": 1000, "tau": 0.01, "minGap": 0}


def write_files(folder: Path, scenario: Scenario, layout: Layout, sumo: Installation) -> None:
    """Everything that the configuration names."""
    folder.mkdir(exist_ok=True)
    for name in [CONFIGURATION] + ["view.xml"] * sumo.gui:
        (folder / name).write_bytes(resource("_data", "sumo_configs", name).read_bytes())
    _write_network(folder, layout, sumo)
    _write_xml(folder / "vehicles.rou.xml", "routes", _types(scenario, layout))
    _write_xml(folder / "detectors.add.xml", "additional", [*_loops(scenario, layout), *_verges(layout)])


def type_names(scenario: Scenario) -> list[str]:
    """The classes' names, with an underscore for what SUMO allows in no id."""
    names: list[str] = []
    for kind in scenario.vehicles.classes:
        name = re.sub(r"[^\w.+-]", "_", kind.name)
        while name in names or name == POINT:
            name += "_"
        names.append(name)
    return names


def _write_xml(path: Path, root: str, rows: Iterable[Row]) -> None:
    tree = ElementTree.Element(root)
    for tag, attributes in rows:
        ElementTree.SubElement(tree, tag, {name: str(value) for name, value in attributes.items()})
    ElementTree.indent(tree)
    path.write_bytes(ElementTree.tostring(tree, encoding="utf-8", xml_declaration=True))


def _shape(points: tuple[Array, Array]) -> str:
    return " ".join(f"{x:.4f},{y:.4f}" for x, y in zip(*points, strict=True))


def _write_network(folder: Path, layout: Layout, sumo: Installation) -> None:
    middle = float(layout.lane_centre((layout.lanes - 1) / 2))
    node_count = layout.edges + (not layout.road.is_ring)
    xs, ys = layout.point(np.arange(node_count, dtype=float) * layout.edge_m, middle)
    nodes: list[Row] = [("node", {"id": i, "x": xs[i], "y": ys[i], "radius": 0}) for i in range(node_count)]
    bends = 2 + layout.road.is_ring * (300 // layout.edges)
    edges: list[Row] = [
        (
            "edge",
            {
                "id": f"e{i}",
                "from": i,
                "to": (i + 1) % node_count,
                "numLanes": layout.lanes,
                "width": layout.lane_width_m,
                "length": layout.edge_m,
                "speed": TOP_SPEED_MPS,
                "spreadType": "center",
                "shape": _shape(layout.point(np.linspace(i, i + 1, bends) * layout.edge_m, middle)),
            },
        )
        for i in range(layout.edges)
    ]
    _write_xml(folder / "road.nod.xml", "nodes", nodes)
    _write_xml(folder / "road.edg.xml", "edges", edges)
    options = "-n road.nod.xml -e road.edg.xml -o road.net.xml --precision 9 --xml-validation never"
    flags = "--no-internal-links --no-turnarounds --offset.disable-normalization"
    result = subprocess.run(
        [sumo.program("netconvert"), *options.split(), *flags.split()],
        cwd=folder,
        env=sumo.environment,
        capture_output=True,
        text=True,
        errors="replace",
    )
    if result.returncode:
        cause = signal.strsignal(-result.returncode) if result.returncode < 0 else result.stderr.strip()
        raise RunError(f"netconvert failed in {folder}: {cause}")


def _types(scenario: Scenario, layout: Layout) -> Iterable[Row]:
    driver, speed = (
        {} if layout.sumo_drives else _OVERRULED_DRIVER,
        {"maxSpeed": TOP_SPEED_MPS, "speedDev": 0},
    )
    for name, kind in zip(type_names(scenario), scenario.vehicles.classes, strict=True):
        body = {
            "length": kind.length_m,
            "width": kind.width_m,
            "emissionClass": kind.emission_class or _PETROL_CAR,
        }
        yield "vType", {"id": name, **body, **driver, **speed}
    yield "vType", {"id": POINT, "length": 0.001, **speed}


def _loops(scenario: Scenario, layout: Layout) -> Iterable[Row]:
    period = round(scenario.detector_steps * scenario.step_s, 3)
    for i, x in enumerate(layout.loops_m):
        edge, position = layout.locate(x)
        for lane in range(layout.lanes):
            place = {"lane": f"e{edge}_{lane}", "pos": position}
            yield "inductionLoop", {"id": f"d{i}_{lane}", **place, "period": period, "file": "loops.xml"}


def _verges(layout: Layout) -> Iterable[Row]:
    """Shapes in the background's colour over the part of SUMO's road that is not road."""
    if layout.road.is_plain:
        return
    x, right, left = layout.road.outline()
    outer_right, outer_left = layout.road.outermost_m
    for name, edge, outer in (("right", right, outer_right - 1), ("left", left, outer_left + 1)):
        outline = layout.point(np.append(x, x[::-1]), np.append(edge, np.full_like(x, outer)))
        yield "poly", {"id": name, "color": "244,245,247", "fill": 1, "layer": 10, "shape": _shape(outline)}
