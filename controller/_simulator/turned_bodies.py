"""Vehicles as polygons in sumo-gui, which cannot turn one of its own without taking it off its lane."""

from typing import Any
from xml.etree import ElementTree

import numpy as np
from PIL import ImageColor

from controller._resources import resource
from controller._road import Array, Fleet
from controller._scenario import Scenario
from controller._scenario.vehicles import CLASS_COLOURS
from controller._simulator.layout import Layout

_ABOVE_THE_SIGNS = 12
# In half lengths and half widths. The front is a little narrower.
_OUTLINE = np.array([(-1, -1), (0.7, -1), (1, -0.6), (1, 0.6), (0.7, 1), (-1, 1)])


class TurnedBodies:
    """Those of one direction, in the colours that SUMO would give its own."""

    def __init__(self, polygons: Any, scenario: Scenario, layout: Layout) -> None:
        self._polygons, self._layout, self._by_class = polygons, layout, scenario.has_kinds
        self._shown: set[str] = set()
        view = ElementTree.fromstring(resource("_data", "sumo_configs", "view.xml").read_bytes())
        entries = [entry.attrib for entry in view.iterfind(".//vehicles/colorScheme/entry")]
        self._speeds = [float(entry["threshold"]) for entry in entries]
        self._speed_colours = np.array([entry["color"].split(",") for entry in entries], float)

    def show(self, fleet: Fleet) -> None:
        """These, and no others."""
        names = [f"vehicle{vehicle}" for vehicle in fleet.ids.tolist()]
        for name in self._shown.difference(names):
            self._polygons.remove(name)
        for name, outline, colour in zip(
            names, self._outlines(fleet).tolist(), self._colours(fleet), strict=True
        ):
            if name in self._shown:
                self._polygons.setShape(name, outline)
                self._polygons.setColor(name, colour)
            else:
                self._polygons.add(name, outline, colour, True, layer=_ABOVE_THE_SIGNS)
        self._shown = set(names)

    def _outlines(self, fleet: Fleet) -> Array:
        """By vehicle, corner and axis."""
        corners = (
            np.outer(fleet.length_m, _OUTLINE[:, 0]) + 1j * np.outer(fleet.width_m, _OUTLINE[:, 1])
        ) / 2
        corners *= np.exp(1j * fleet.heading_rad)[:, None]
        return np.stack(
            self._layout.point(fleet.x_m[:, None] + corners.real, fleet.y_m[:, None] + corners.imag), -1
        )

    def _colours(self, fleet: Fleet) -> list[tuple[int, ...]]:
        if self._by_class:
            return [
                ImageColor.getrgb(CLASS_COLOURS[kind % len(CLASS_COLOURS)]) for kind in fleet.vehicle_class
            ]
        channels = [np.interp(fleet.vx_mps, self._speeds, channel) for channel in self._speed_colours.T]
        return [tuple(colour) for colour in np.transpose(channels).astype(int).tolist()]
