"""Writes the files that SUMO loads."""

import re
from collections.abc import Iterable, Mapping
from itertools import chain, cycle
from pathlib import Path

import numpy as np

from controller._resources import resource
from controller._road import Road
from controller._scenario import Scenario
from controller._scenario.vehicles import CLASS_COLOURS, TOP_SPEED_MPS
from controller._simulator.engines import engine_of
from controller._simulator.installation import CONFIGURATION, Installation
from controller._simulator.layout import Layout
from controller._simulator.xml_files import Row, shape, write_xml

POINT = "lanefree.point"
_BY_SPEED, _BY_TYPE = b'vehicleMode="8"', b'vehicleMode="0"'
_TO_SCALE, _HIDDEN = b'vehicle_exaggeration="1"', b'vehicle_exaggeration="0"'


def write_files(
    folder: Path,
    scenario: Scenario,
    layouts: list[Layout],
    sumo: Installation,
    driver: Mapping[str, float | str],
) -> None:
    """The configuration, and all that it names but the network. `driver` goes into every vType."""
    (folder / CONFIGURATION).write_bytes(resource("_data", "sumo_configs", CONFIGURATION).read_bytes())
    if sumo.gui:
        view = resource("_data", "sumo_configs", "view.xml").read_bytes()
        if scenario.has_kinds:
            view = view.replace(_BY_SPEED, _BY_TYPE)
        if scenario.has_bicycles:  # turned_bodies.py draws them instead.
            view = view.replace(_TO_SCALE, _HIDDEN)
        (folder / "view.xml").write_bytes(view)
    write_xml(folder / "vehicles.rou.xml", "routes", _types(scenario, driver))
    write_xml(folder / "detectors.add.xml", "additional", _loops_and_shapes(scenario, layouts))


def type_names(scenario: Scenario) -> list[str]:
    """The classes' names, with an underscore for what SUMO allows in no id."""
    names: list[str] = []
    for kind in scenario.vehicles.classes:
        name = re.sub(r"[^\w.+-]", "_", kind.name)
        while name in names or name == POINT:
            name += "_"
        names.append(name)
    return names


def _types(scenario: Scenario, driver: Mapping[str, float | str]) -> Iterable[Row]:
    speed = {"maxSpeed": TOP_SPEED_MPS, "speedDev": 0}
    for name, kind, colour in zip(type_names(scenario), scenario.vehicles.classes, cycle(CLASS_COLOURS)):
        body = {
            "length": kind.length_m,
            "width": kind.width_m,
            "color": colour,
            "emissionClass": engine_of(kind),
        }
        yield "vType", {"id": name, **body, **driver, **speed}
    yield "vType", {"id": POINT, "length": 0.001, **speed}


def _loops_and_shapes(scenario: Scenario, layouts: list[Layout]) -> Iterable[Row]:
    for own, layout in zip(scenario.directions, layouts, strict=True):
        period = round(own.detector_steps * own.step_s, 3)
        for name, lane, position in chain.from_iterable(layout.loop_lanes()):
            place = {"lane": lane, "pos": position}
            yield "inductionLoop", {"id": name, **place, "period": period, "file": "loops.xml"}
        yield from layout.shapes


def verges(layout: Layout, road: Road) -> list[Row]:
    """Shapes in the background's colour over the part of SUMO's road that is not road."""
    if road.is_plain:
        return []
    x, right, left = road.outline(layout.spaced(0, road.length_m))
    outer_right, outer_left = road.outermost_m
    if not layout.side:  # Else the other direction lies there.
        outer_left += 1
    shapes: list[Row] = []
    for name, edge, outer in (("right", right, outer_right - 1), ("left", left, outer_left)):
        outline = shape(layout.point(np.append(x, x[::-1]), np.append(edge, np.full_like(x, outer))))
        shapes.append(
            (
                "poly",
                {
                    "id": layout.prefix + name,
                    "color": "244,245,247",
                    "fill": 1,
                    "layer": 10,
                    "shape": outline,
                },
            )
        )
    return shapes
