"""A frame of the road from above."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageOps

from controller import Simulation
from controller._road.seam import signed_gaps

_WIDTH_PX, _HEIGHT_PX, _LEAST_VIEW_M = 960, 144, 120.0
_GROUND, _ROAD, _AGENT, _OTHER = "#f4f5f7", "#2b303a", "#e69f00", "#56b4e9"


def picture(sim: Simulation, camera_m: float, agents: NDArray[np.int64]) -> NDArray[np.uint8]:
    """To scale, around this x. `agents` are ids."""
    road, fleet = sim.scenario.road, sim.fleet
    bottom_m = road.outermost_m[0]
    scale = min(_WIDTH_PX / _LEAST_VIEW_M, _HEIGHT_PX / (road.width_m - bottom_m + 2))

    def point(dx: float, y: float) -> tuple[float, float]:
        return _WIDTH_PX / 2 + dx * scale, _HEIGHT_PX / 2 - (y - (road.width_m + bottom_m) / 2) * scale

    image = Image.new("RGB", (_WIDTH_PX, _HEIGHT_PX), _GROUND)
    draw, along = ImageDraw.Draw(image), np.linspace(-1, 1, 60) * _WIDTH_PX / scale / 2
    right, left = sim.get_road_boundaries(camera_m + along, camera_m + along)
    draw.polygon([*map(point, along, right), *map(point, along[::-1], left[::-1])], _ROAD)
    for post in np.arange(along[0] - camera_m % 25, along[-1], 25):  # They show the motion.
        edge = np.interp(post, along, left)
        draw.rectangle([point(post, edge + 0.8), point(post + 0.4, edge)], _ROAD)
    gaps = signed_gaps(camera_m, fleet.x_m, road.ring_length_m)
    for row in np.flatnonzero(np.abs(gaps) < along[-1] + fleet.length_m):
        dx, y, length, width = gaps[row], fleet.y_m[row], fleet.length_m[row], fleet.width_m[row]
        corners = point(dx - length / 2, y + width / 2), point(dx + length / 2, y - width / 2)
        draw.rounded_rectangle(corners, 0.3 * scale, _AGENT if fleet.ids[row] in agents else _OTHER)
    return np.array(ImageOps.flip(image) if road.left_hand else image)
