"""Packs a run's motion for the page's replay, within a fixed size."""

import base64
import math
from typing import Any

import numpy as np

from controller._report.recording import Columns, Recording, joined, where
from controller._report.style import SPEED_COLOURS
from controller._road import Road

# 12 bytes each, so under 5 MB as text.
_MOST_ROWS = 300_000
# Straight lines between frames further apart would show overlaps that never were.
_LONGEST_FRAME_S = 1.0


def replay_data(recording: Recording, vehicle: int) -> dict[str, Any]:
    """Thin out the steps; if that is not enough, show only the end of the run."""
    scenario, summary = recording.scenario, recording.summary
    stride = max(1, min(math.ceil(recording.rows / _MOST_ROWS), int(_LONGEST_FRAME_S / scenario.step_s)))
    rows = _last_frames(recording, stride)
    _, starts = np.unique(rows["step"], return_index=True)
    ids, first_rows, indices = np.unique(rows["vehicle"], return_index=True, return_inverse=True)
    _, right, left = Road(scenario.road).outline(2001)
    return {
        "length": scenario.road.length_m,
        "ring": scenario.is_ring,
        "right": right.round(2).tolist(),
        "left": left.round(2).tolist(),
        "colours": SPEED_COLOURS,
        "times": rows["time_s"][starts].tolist(),
        "starts": [*starts.tolist(), len(indices)],
        "startTime": summary.warmup_s,
        "ids": ids.tolist(),
        "firstFollowed": int(np.searchsorted(ids, vehicle)) if vehicle in ids else None,
        "lengths": _packed(rows["length_m"][first_rows], "<f4"),
        "widths": _packed(rows["width_m"][first_rows], "<f4"),
        "desired": _packed(rows["desired_speed_mps"][first_rows], "<f4"),
        "vehicle": _packed(indices, "<u4"),
        "x": _packed(rows["x_m"], "<f4"),
        "yCm": _packed(np.clip(np.rint(100 * rows["y_m"]), -32000, 32000), "<i2"),
        "speedCmps": _packed(np.rint(100 * rows["vx_mps"]), "<u2"),
    }


def _last_frames(recording: Recording, stride: int) -> Columns:
    parts: list[Columns] = []
    offset = None
    for group in recording.groups():
        offset = group["step"][0] if offset is None else offset
        parts.append(where(group, (group["step"] - offset) % stride == 0))
        while sum(len(part["step"]) for part in parts[1:]) > _MOST_ROWS:
            del parts[0]
    rows = joined(parts)
    if len(rows["step"]) > _MOST_ROWS:
        return where(rows, rows["step"] > min(rows["step"][-_MOST_ROWS - 1], rows["step"][-1] - 1))
    return rows


def _packed(values: np.ndarray, kind: str) -> str:
    return base64.b64encode(values.astype(kind).tobytes()).decode()
