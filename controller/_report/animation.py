"""A GIF of the road from above, with the camera on one vehicle."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageColor, ImageDraw, ImageFont

from controller._errors import InputError
from controller._report.recording import Columns, Recording, joined, where
from controller._report.spans import Span
from controller._report.style import INK, SPEED_COLOURS
from controller._results.folder import TRAJECTORIES, read_scenario, read_summary, replacing, writing
from controller._road import Road
from controller._road.seam import signed_gap

_WIDTH_PX, _VIEW_M, _CAPTION_PX = 880, 130.0, 30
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
    parts = [part for part in recording.groups(start_s, start_s + seconds) if len(part["step"])]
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


class _Painter:
    def __init__(self, recording: Recording, rows: Columns) -> None:
        self._road = Road(recording.scenario.road)
        lasting = [limit for limit in recording.scenario.road.speed_limits if limit.is_lasting]
        self._spans = [Span("speed_limit", "", x.start_m, x.end_m, x.speed_mps, 0) for x in lasting]
        self._spans += recording.spans
        self._speeds = np.floor(rows["vx_mps"].min()), np.floor(rows["vx_mps"].max()) + 1
        self._scale = _OVERSAMPLING * _WIDTH_PX / _VIEW_M
        right, left = self._road.outermost_m
        self._top_m = left + 1.2
        self._road_px = round((self._top_m - right + 1.2) * _WIDTH_PX / _VIEW_M)
        self._font = ImageFont.load_default(14)
        summary = recording.summary
        self._title = f"{summary.name[:30]}, {summary.density_veh_per_km or 0:.0f} veh/km"

    def frame(self, now: Columns, vehicle: int) -> Image.Image:
        ego = now["vehicle"] == vehicle
        road = Image.new("RGB", (_OVERSAMPLING * _WIDTH_PX, _OVERSAMPLING * self._road_px), _GROUND)
        self._draw_road(ImageDraw.Draw(road), now["x_m"][ego][0])
        self._draw_spans(ImageDraw.Draw(road), now["x_m"][ego][0], now["time_s"][0])
        self._draw_vehicles(ImageDraw.Draw(road), now, now["x_m"][ego][0], vehicle)
        image = Image.new("RGB", (_WIDTH_PX, self._road_px + _CAPTION_PX), _GROUND)
        image.paste(road.reduce(_OVERSAMPLING))
        self._draw_caption(ImageDraw.Draw(image), now["time_s"][0], now["vx_mps"][ego][0])
        return image

    def _point(self, dx: float, y: float) -> tuple[float, float]:
        return (dx + _VIEW_M / 2) * self._scale, (self._top_m - y) * self._scale

    def _draw_road(self, draw: ImageDraw.ImageDraw, camera: float) -> None:
        dx = np.linspace(-_VIEW_M / 2, _VIEW_M / 2, 100)
        right, left = self._road.edges_over(camera + dx, camera + dx)
        draw.polygon(
            [*map(self._point, dx, right - 0.2), *map(self._point, dx[::-1], left[::-1] + 0.2)], _ROAD
        )
        for post in np.arange(-_VIEW_M / 2 - camera % 50, _VIEW_M / 2, 50):  # They show the motion.
            edge = np.interp(post, dx, left)
            draw.rectangle([self._point(post, edge + 0.9), self._point(post + 0.5, edge + 0.2)], _ROAD)

    def _draw_spans(self, draw: ImageDraw.ImageDraw, camera: float, time_s: float) -> None:
        """A limit is a band along the left verge, and a closure a red box."""
        for span in self._spans:
            if not span.holds_at(time_s):
                continue
            half_m = (span.end_m - span.start_m) / 2
            middle = signed_gap(camera, span.start_m + half_m, self._road.ring_length_m)
            start, end = np.clip([middle - half_m, middle + half_m], -_VIEW_M, _VIEW_M)
            if span.kind == "speed_limit":
                draw.rectangle([self._point(start, self._top_m), self._point(end, self._top_m - 0.4)], _LIMIT)
            elif span.kind in _CLOSED:
                box = span.box_on(self._road)
                draw.rectangle(
                    [self._point(start, box.left_m), self._point(end, box.right_m)], _CLOSED[span.kind]
                )

    def _draw_vehicles(self, draw: ImageDraw.ImageDraw, now: Columns, camera: float, followed: int) -> None:
        levels = np.interp(now["vx_mps"], self._speeds, (0, len(SPEED_COLOURS) - 1)).astype(int)
        for row, x in enumerate(now["x_m"]):
            dx, y = signed_gap(camera, x, self._road.ring_length_m), now["y_m"][row]
            half_length, half_width = now["length_m"][row] / 2, now["width_m"][row] / 2
            if abs(dx) < _VIEW_M:
                box = [
                    self._point(dx - half_length, y + half_width),
                    self._point(dx + half_length, y - half_width),
                ]
                outline = _MARK if now["vehicle"][row] == followed else None
                draw.rounded_rectangle(
                    box, 0.4 * self._scale, SPEED_COLOURS[levels[row]], outline, 2 * _OVERSAMPLING
                )

    def _draw_caption(self, draw: ImageDraw.ImageDraw, time_s: float, speed: float) -> None:
        middle, bar = self._road_px + _CAPTION_PX // 2 - 3, _WIDTH_PX - 200
        draw.text((10, middle), self._title, INK, self._font, "lm")
        draw.text((_WIDTH_PX / 2 - 80, middle), f"{time_s:.0f} s", INK, self._font, "lm")
        draw.text((_WIDTH_PX / 2 - 25, middle), f"{speed:.1f} m/s", INK, self._font, "lm")
        draw.text((bar - 6, middle), f"{self._speeds[0]:g}", INK, self._font, "rm")
        draw.text((bar + 134, middle), f"{self._speeds[1]:g} m/s", INK, self._font, "lm")
        for i, colour in enumerate(SPEED_COLOURS):
            draw.rectangle([bar + 2 * i, middle - 4, bar + 2 * i + 1, middle + 4], ImageColor.getrgb(colour))
