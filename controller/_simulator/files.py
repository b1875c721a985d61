"""Writes the files that SUMO loads."""

import re
import signal
import subprocess
from collections.abc import Iterable, Mapping
from itertools import cycle
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from controller._errors import RunError
from controller._resources import resource
from controller._road import Array
from controller._scenario import Scenario
from controller._scenario.vehicles import CLASS_COLOURS, TOP_SPEED_MPS
from controller._simulator.installation import CONFIGURATION, Installation
from controller._simulator.layout import Layout

Row = tuple[str, dict[str, object]]

POINT = "lanefree.point"
_BY_SPEED, _BY_TYPE = b'vehicleMode="8"', b'vehicleMode="0"'
_PETROL_CAR = "HBEFA4/PC_petrol_Euro-4"
# SUMO's driver looks a stopping distance ahead even where we overrule it. Hard braking makes that short.
# It looks only as far as it could itself get in a step, and stops a vehicle that we send further.
_OVERRULED_DRIVER = {"accel": 1e5, "decel": 1000, "emergencyDecel": 1000, "tau": 0.01, "minGap": 0}


def write_files(folder: Path, scenario: Scenario, layout: Layout, sumo: Installation) -> None:
    """Everything that the configuration names."""
    folder.mkdir(exist_ok=True)
    (folder / CONFIGURATION).write_bytes(resource("_data", "sumo_configs", CONFIGURATION).read_bytes())
    if sumo.gui:
        view = resource("_data", "sumo_configs", "view.xml").read_bytes()
        (folder / "view.xml").write_bytes(view.replace(_BY_SPEED, _BY_TYPE) if scenario.has_kinds else view)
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


def _add(parent: ElementTree.Element, tag: str, attributes: Mapping[str, object]) -> ElementTree.Element:
    return ElementTree.SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})


def _write_xml(path: Path, root: str, rows: Iterable[Row]) -> None:
    tree = ElementTree.Element(root)
    for row in rows:
        _add(tree, *row)
    _write_tree(path, tree)


def _write_tree(path: Path, tree: ElementTree.Element) -> None:
    ElementTree.indent(tree)
    path.write_bytes(ElementTree.tostring(tree, encoding="utf-8", xml_declaration=True))


def _shape(points: tuple[Array, Array]) -> str:
    return " ".join(f"{x:.4f},{y:.4f}" for x, y in zip(*points, strict=True))


def _write_network(folder: Path, layout: Layout, sumo: Installation) -> None:
    pieces, is_ring = layout.pieces, layout.road.is_ring
    links = [(piece, after) for piece, after in zip(pieces, pieces[1:] + pieces[:is_ring], strict=False)]
    links += [(pieces[before], branch) for before, branch in layout.branches.values()]
    # A node is named after the edge that ends there.
    starts = {after.name: piece.name for piece, after in links}
    nodes, edges = ElementTree.Element("nodes"), ElementTree.Element("edges")
    for piece in layout.edges:
        first, last = piece.lanes[0], piece.lanes[-1]
        middle = (first.centre_m - first.width_m / 2 + last.centre_m + last.width_m / 2) / 2
        along = piece.start_m + np.linspace(0, piece.length_m, 2 + is_ring * (300 // len(pieces)))
        x, y = layout.point(along, middle)
        _add(nodes, "node", {"id": piece.name, "x": x[-1], "y": y[-1], "radius": 0})
        if piece.name not in starts:
            _add(nodes, "node", {"id": "start", "x": x[0], "y": y[0], "radius": 0})
        ends = {"id": piece.name, "from": starts.get(piece.name, "start"), "to": piece.name}
        size = {"numLanes": len(piece.lanes), "length": piece.length_m, "speed": TOP_SPEED_MPS}
        edge = _add(edges, "edge", ends | size | {"spreadType": "center", "shape": _shape((x, y))})
        for index, lane in enumerate(piece.lanes):
            _add(edge, "lane", {"index": index, "width": lane.width_m})
    connections: list[Row] = [
        ("connection", {"from": a.name, "to": b.name, "fromLane": i, "toLane": b.lanes.index(lane)})
        for a, b in links
        for i, lane in enumerate(a.lanes)
        if lane in b.lanes
    ]
    _write_tree(folder / "road.nod.xml", nodes)
    _write_tree(folder / "road.edg.xml", edges)
    _write_xml(folder / "road.con.xml", "connections", connections)
    options = "-n road.nod.xml -e road.edg.xml -x road.con.xml -o road.net.xml --precision 9"
    flags = "--no-internal-links --no-turnarounds --offset.disable-normalization --xml-validation never"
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
    for name, kind, colour in zip(type_names(scenario), scenario.vehicles.classes, cycle(CLASS_COLOURS)):
        body = {
            "length": kind.length_m,
            "width": kind.width_m,
            "color": colour,
            "emissionClass": kind.emission_class or _PETROL_CAR,
        }
        yield "vType", {"id": name, **body, **driver, **speed}
    yield "vType", {"id": POINT, "length": 0.001, **speed}


def _loops(scenario: Scenario, layout: Layout) -> Iterable[Row]:
    period = round(scenario.detector_steps * scenario.step_s, 3)
    for i, x in enumerate(layout.loops_m):
        edge, position = layout.locate(x)
        for lane in range(len(layout.pieces[edge].lanes)):
            place = {"lane": f"e{edge}_{lane}", "pos": position}
            yield "inductionLoop", {"id": f"d{i}_{lane}", **place, "period": period, "file": "loops.xml"}


def _verges(layout: Layout) -> Iterable[Row]:
    """Shapes in the background's colour over the part of SUMO's road that is not road."""
    if layout.road.is_plain or layout.sumo_drives:
        return
    x, right, left = layout.road.outline()
    outer_right, outer_left = layout.road.outermost_m
    for name, edge, outer in (("right", right, outer_right - 1), ("left", left, outer_left + 1)):
        outline = layout.point(np.append(x, x[::-1]), np.append(edge, np.full_like(x, outer)))
        yield "poly", {"id": name, "color": "244,245,247", "fill": 1, "layer": 10, "shape": _shape(outline)}
