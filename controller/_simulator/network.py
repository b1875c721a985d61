"""SUMO's network, made by netconvert."""

import contextlib
import signal
import subprocess
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from xml.etree import ElementTree

from controller._errors import RunError
from controller._scenario.vehicles import TOP_SPEED_MPS
from controller._simulator.installation import Installation, missing_library
from controller._simulator.layout import Layout
from controller._simulator.xml_files import Row, add, shape, write_tree, write_xml

_OPTIONS = (
    "-n road.nod.xml -e road.edg.xml -x road.con.xml -o road.net.xml --precision 9 "
    "--no-internal-links --no-turnarounds --offset.disable-normalization --xml-validation never"
)


@contextlib.contextmanager
def converting(folder: Path, layouts: list[Layout], sumo: Installation) -> Iterator[None]:
    """netconvert works while the block does."""
    _write_plain_files(folder, layouts)
    with subprocess.Popen(
        [sumo.program("netconvert"), *_OPTIONS.split(), *(["--lefthand"] if layouts[0].left_hand else [])],
        cwd=folder,
        env=sumo.environment,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        errors="replace",
    ) as process:
        yield
        errors = process.communicate()[1].strip()
    if status := process.returncode:
        cause = signal.strsignal(-status) if status < 0 else errors
        raise missing_library(errors) or RunError(f"netconvert failed in {folder}: {cause}")


def _write_plain_files(folder: Path, layouts: list[Layout]) -> None:
    nodes, edges = ElementTree.Element("nodes"), ElementTree.Element("edges")
    connections = [row for layout in layouts for row in _add_road(layout, nodes, edges)]
    write_tree(folder / "road.nod.xml", nodes)
    write_tree(folder / "road.edg.xml", edges)
    write_xml(folder / "road.con.xml", "connections", connections)


def _add_road(layout: Layout, nodes: ElementTree.Element, edges: ElementTree.Element) -> list[Row]:
    """Returns the connections between its edges."""
    start = f"{layout.prefix}start"
    pieces, is_ring = layout.pieces, layout.is_ring
    links = list(pairwise([*pieces, pieces[0]] if is_ring else pieces))
    links += [(pieces[before], branch) for before, branch in layout.branches.values()]
    # A node is named after the edge that ends there.
    starts = {after.name: piece.name for piece, after in links}
    for piece in layout.edges:
        first, last = piece.lanes[0], piece.lanes[-1]
        middle = (first.centre_m - first.width_m / 2 + last.centre_m + last.width_m / 2) / 2
        along = piece.start_m + layout.spaced(0, piece.length_m)
        x, y = layout.point(along, middle)
        add(nodes, "node", {"id": piece.name, "x": x[-1], "y": y[-1], "radius": 0})
        if piece.name not in starts:
            add(nodes, "node", {"id": start, "x": x[0], "y": y[0], "radius": 0})
        ends = {"id": piece.name, "from": starts.get(piece.name, start), "to": piece.name}
        size = {"numLanes": len(piece.lanes), "length": piece.length_m, "speed": TOP_SPEED_MPS}
        edge = add(edges, "edge", ends | size | {"spreadType": "center", "shape": shape((x, y))})
        for index, lane in enumerate(piece.lanes):
            add(edge, "lane", {"index": index, "width": lane.width_m})
    return [
        ("connection", {"from": a.name, "to": b.name, "fromLane": i, "toLane": b.lanes.index(lane)})
        for a, b in links
        for i, lane in enumerate(a.lanes)
        if lane in b.lanes
    ]
