"""A GIF of the road from above, with the camera on one vehicle."""

import itertools
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor, ImageDraw, ImageFont, ImageOps

from controller._errors import InputError
from controller._report.history import History
from controller._report.recording import Columns, Recording, joined, where
from controller._report.style import INK, SPEED_COLOURS
from controller._results.folder import TRAJECTORIES, read_scenario, read_summary, replacing, writing
from controller._road import Array
from controller._road.closures import Box
from controller._road.seam import signed_gap, signed_gaps
from controller._scenario.plane import Arc, Line

_WIDTH_PX, _VIEW_M, _CAPTION_PX = 880, 130.0, 30
_VERGE_M = 1.2
_OVERSAMPLING = 3
_SPEED_UP = 3
_LONGEST_S = 300
_GROUND, _ROAD, _MARK = "#f4f5f7", "#2b303a", "#ffffff"
_LIMIT = "#e69f00"
_CLOSED = {"closure": "#c82828", "closing": "#622d34"}


def write_animation(
    folder: Path, path: Path, start_s: float | None, seconds: float, vehicle: int | None
) -> None:
    """A frame per step, at three times real time."""
    recording = Recording(folder, read_scenario(folder), read_summary(folder))
    if not (folder / TRAJECTORIES).exists():
        raise InputError(f"{folder} has no {TRAJECTORIES}; run it again with --trajectories")
    if not 0 < seconds <= _LONGEST_S:
        raise InputError(f"--seconds is {seconds:g}, but must be above 0 and at most {_LONGEST_S}")
    if path.suffix.lower() != ".gif":
        raise InputError(f"--out is {path}, but must end in .gif")
    start_s = recording.summary.warmup_s if start_s is None else start_s
    parts = list(recording.groups(start_s, start_s + seconds))
    if not parts:
        raise InputError(
            f"{folder} has no vehicle from {start_s:g} s on; it ends at {recording.summary.simulated_s:g} s"
        )
    rows = joined(parts)
    vehicle = _busiest(rows) if vehicle is None else vehicle
    if vehicle not in rows["vehicle"]:
        raise InputError(
            f"vehicle {vehicle} is not on the road from {start_s:g} s to {start_s + seconds:g} s"
        )

    painter = _Painter(recording, rows)
    steps = rows["step"][rows["vehicle"] == vehicle]
    frames = [painter.frame(where(rows, rows["step"] == step), vehicle) for step in steps]
    palette = frames[len(frames) // 2].quantize(128)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    duration_ms = max(20, round(1000 * recording.scenario.step_s / _SPEED_UP, -1))
    with writing(path), replacing(path) as temporary:
        first.save(temporary, save_all=True, append_images=rest, duration=duration_ms, loop=0)


def _busiest(rows: Columns) -> int:
    """The one that moves furthest across the road while gaining on the traffic."""
    ids, index = np.unique(rows["vehicle"], return_inverse=True)
    across = np.bincount(index, np.abs(rows["vy_mps"]))
    gained = np.bincount(index, rows["vx_mps"] - rows["vx_mps"].mean())
    return int(ids[np.argmax(across * np.maximum(gained, 0))])


def _rounded(length_m: float, width_m: float) -> NDArray[np.complex128]:
    """The outline of a body around its centre, as along + i across."""
    radius_m = min(0.4, width_m / 2, length_m / 2)
    angles = (np.arange(4)[:, None] + np.linspace(0, 1, 4)) * np.pi / 2
    along = (length_m / 2 - radius_m) * np.array([1, -1, -1, 1])
    across = (width_m / 2 - radius_m) * np.array([1, 1, -1, -1])
    corner_centres = along + 1j * across
    return np.ravel(corner_centres[:, None] + radius_m * np.exp(1j * angles))


class _Painter:
    """All is drawn in the first direction's frame, around the camera's x."""

    def __init__(self, recording: Recording, rows: Columns) -> None:
        self._histories = [own.history for own in recording.directions]
        self._ring_length_m = recording.scenario.road.ring_length_m
        self._left_hand = recording.scenario.road.left_hand
        self._speeds = np.floor(rows["vx_mps"].min()), np.floor(rows["vx_mps"].max()) + 1
        self._scale = _OVERSAMPLING * _WIDTH_PX / _VIEW_M
        outermost = [
            each.in_picture(np.zeros(2), np.array(each.first_road.outermost_m))[1] for each in self._histories
        ]
        # The camera turns with the road, which then bends away at the picture's sides.
        self._arcs = recording.scenario.road.arcs
        bent_m = np.clip(
            [0, *(arc.curvature * _VIEW_M**2 / 8 for arc in self._arcs)], -_VIEW_M / 4, _VIEW_M / 4
        )
        self._top_m = np.max(outermost) + _VERGE_M + bent_m.max()
        bottom_m = np.min(outermost) - _VERGE_M + bent_m.min()
        self._road_px = round((self._top_m - bottom_m) * _WIDTH_PX / _VIEW_M)
        self._font = ImageFont.load_default(14)
        summary = recording.summary
        self._title = f"{summary.name[:30]}, {summary.density_veh_per_km or 0:.0f} veh/km"

    def frame(self, now: Columns, vehicle: int) -> Image.Image:
        for direction, history in enumerate(self._histories):
            own = now["direction"] == direction
            now["x_m"][own], now["y_m"][own] = history.in_picture(now["x_m"][own], now["y_m"][own])
        ego, time_s = int((now["vehicle"] == vehicle).argmax()), now["time_s"][0]
        road = Image.new("RGB", (_OVERSAMPLING * _WIDTH_PX, _OVERSAMPLING * self._road_px), _GROUND)
        self._draw, self._camera_m = ImageDraw.Draw(road), now["x_m"][ego]
        self._line = self._line_in_view()
        for history in self._histories:
            self._draw_road(history, time_s)
            self._draw_spans(history, time_s)
        self._draw_vehicles(now, ego)
        if self._left_hand:
            road = ImageOps.flip(road)
        image = Image.new("RGB", (_WIDTH_PX, self._road_px + _CAPTION_PX), _GROUND)
        image.paste(road.reduce(_OVERSAMPLING))
        self._draw_caption(ImageDraw.Draw(image), time_s, now["vx_mps"][ego])
        return image

    def _line_in_view(self) -> Line:
        """The right edge, from a view's length behind the camera, and across a ring's seam."""
        laps = [0.0] if self._ring_length_m == np.inf else self._ring_length_m * np.arange(-2, 3)
        arcs = []
        for lap_m, (start_m, end_m, curvature) in itertools.product(laps, self._arcs):
            first, last = np.clip(np.add([start_m, end_m], lap_m - self._camera_m + _VIEW_M), 0, 2 * _VIEW_M)
            if first < last:
                arcs.append(Arc(first, last, curvature))
        return Line(tuple(arcs))

    def _pixels(self, dx: Array, y: Array) -> list[tuple[float, float]]:
        """Of places so far ahead of the camera."""
        places = self._line.point(_VIEW_M + dx, y) - self._line.point(_VIEW_M, 0.0)
        places *= np.exp(-1j * self._line.heading_rad(_VIEW_M))
        across, down = (places.real + _VIEW_M / 2) * self._scale, (self._top_m - places.imag) * self._scale
        return list(zip(across.tolist(), down.tolist(), strict=True))

    def _fill(
        self, history: History, x: Array, right: Array | float, left: Array | float, colour: str
    ) -> None:
        """Between two edges, given in that direction's frame and on the camera's lap."""
        right, left = np.broadcast_to(right, x.shape), np.broadcast_to(left, x.shape)
        xs, ys = history.in_picture(np.append(x, x[::-1]), np.append(right, left[::-1]))
        self._draw.polygon(self._pixels(np.clip(xs - self._camera_m, -_VIEW_M, _VIEW_M), ys), colour)

    def _own_camera_m(self, history: History) -> float:
        return float(history.in_picture(np.array(self._camera_m), np.zeros(()))[0])

    def _draw_road(self, history: History, time_s: float) -> None:
        """Posts along the outer verge show the motion."""
        x = self._own_camera_m(history) + np.linspace(-0.7 * _VIEW_M, 0.7 * _VIEW_M, 140)
        right, left = history.road_at(time_s).edges_over(x, x)
        is_two_way = history.scenario.side is not None
        self._fill(history, x, right - 0.2, left - 0.1 if is_two_way else left + 0.2, _ROAD)
        for post in np.arange(x[0] - x[0] % 50, x[-1], 50):
            foot = np.interp(post, x, right) - 0.9 if is_two_way else np.interp(post, x, left) + 0.2
            self._fill(history, np.array([post, post + 0.5]), foot, foot + 0.7, _ROAD)

    def _draw_spans(self, history: History, time_s: float) -> None:
        """A limit is a band along the outer verge, and a closure a red box."""
        right_m, left_m = history.first_road.outermost_m
        band_m = right_m - _VERGE_M if history.scenario.side else left_m + _VERGE_M - 0.4
        limits = [limit for limit in history.scenario.road.speed_limits if limit.is_lasting]
        boxes = [(Box(limit.start_m, limit.end_m, band_m, band_m + 0.4), _LIMIT) for limit in limits]
        for span in history.spans:
            if span.holds_at(time_s) and span.kind == "speed_limit":
                boxes.append((Box(span.start_m, span.end_m, band_m, band_m + 0.4), _LIMIT))
            elif span.holds_at(time_s) and span.kind in _CLOSED:
                boxes.append((history.box_of(span), _CLOSED[span.kind]))
        camera_m = self._own_camera_m(history)
        for box, colour in boxes:
            half_m = (box.end_m - box.start_m) / 2
            middle_m = camera_m + signed_gap(camera_m, box.start_m + half_m, self._ring_length_m)
            first, last = np.clip(
                [middle_m - half_m, middle_m + half_m], camera_m - _VIEW_M, camera_m + _VIEW_M
            )
            self._fill(history, np.linspace(first, last, 60), box.right_m, box.left_m, colour)

    def _draw_vehicles(self, now: Columns, ego: int) -> None:
        levels = np.interp(now["vx_mps"], self._speeds, (0, len(SPEED_COLOURS) - 1)).astype(int)
        gaps = signed_gaps(self._camera_m, now["x_m"], self._ring_length_m)
        for row in np.flatnonzero(np.abs(gaps) < _VIEW_M):
            body = _rounded(now["length_m"][row], now["width_m"][row]) * np.exp(1j * now["turned_rad"][row])
            corners = self._pixels(gaps[row] + body.real, now["y_m"][row] + body.imag)
            outline = _MARK if row == ego else None
            self._draw.polygon(corners, SPEED_COLOURS[levels[row]], outline, 2 * _OVERSAMPLING)

    def _draw_caption(self, draw: ImageDraw.ImageDraw, time_s: float, speed: float) -> None:
        middle, bar = self._road_px + _CAPTION_PX // 2 - 3, _WIDTH_PX - 200
        draw.text((10, middle), self._title, INK, self._font, "lm")
        draw.text((_WIDTH_PX / 2 - 80, middle), f"{time_s:.0f} s", INK, self._font, "lm")
        draw.text((_WIDTH_PX / 2 - 25, middle), f"{speed:.1f} m/s", INK, self._font, "lm")
        draw.text((bar - 6, middle), f"{self._speeds[0]:g}", INK, self._font, "rm")
        draw.text((bar + 134, middle), f"{self._speeds[1]:g} m/s", INK, self._font, "lm")
        for i, colour in enumerate(SPEED_COLOURS):
            draw.rectangle([bar + 2 * i, middle - 4, bar + 2 * i + 1, middle + 4], ImageColor.getrgb(colour))
