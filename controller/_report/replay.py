"""Packs a run for the page's replay, within a fixed size."""

import math
from typing import Any

import numpy as np

from controller._report.history import History
from controller._report.moments import Window, choose_events, window_of, within
from controller._report.packing import packed
from controller._report.recording import Columns, Recording, joined, where
from controller._report.spans import Span
from controller._report.style import SHORTFALL_COLOURS, SPEED_COLOURS
from controller._results.folder import PLANS
from controller._results.trajectories import read_plans
from controller._road import Array
from controller._scenario import Scenario
from controller._scenario.road import Profile
from controller._scenario.vehicles import CLASS_COLOURS

_MOST_ROWS, _MOST_PLANS = 600_000, 30_000
# As text, of motion and plans together. The figures take up to another megabyte.
_MOST_BYTES = 6_000_000
# Straight lines between frames further apart would show overlaps that never were.
_LONGEST_FRAME_S = 1.0
_PLAN_POINTS = 16


def replay_data(recording: Recording, vehicle: int) -> dict[str, Any]:
    """Thin out the steps; if that is not enough, show only the run's end. Around events all are kept."""
    scenario, share = recording.scenario, 1.0
    while True:
        data = _motion(recording, int(share * _MOST_ROWS), max(int(share * _MOST_PLANS), 1))
        size = sum(len(data[part]["bytes"]) for part in ("motion", "plans") if data[part])
        if size <= _MOST_BYTES or share < 0.01:
            break
        share *= 0.85 * _MOST_BYTES / size
    return data | {
        "road": _road(recording.directions[0].history),
        "opposite": _road(recording.directions[1].history) if scenario.opposite else None,
        "stepS": scenario.step_s,
        "startTime": recording.summary.warmup_s,
        "firstFollowed": vehicle,
        "classes": [kind.name for kind in scenario.vehicles.classes],
        "colourBy": "class" if scenario.has_kinds else "speed",
        "colours": {"speed": SPEED_COLOURS, "shortfall": SHORTFALL_COLOURS, "class": CLASS_COLOURS},
    }


def _motion(recording: Recording, most_rows: int, most_plans: int) -> dict[str, Any]:
    step_s, is_whole = recording.scenario.step_s, recording.rows <= most_rows
    events, events_note = choose_events(recording, math.inf if is_whole else most_rows / 2)
    windows = [window_of(event, step_s) for event in events]
    plans, notes = _plans(recording, most_plans, windows)
    share = recording.rows / (most_rows if is_whole or not windows else most_rows / 2)
    stride = max(1, min(math.ceil(share), int(_LONGEST_FRAME_S / step_s)))
    rows, first_step = _kept_rows(recording, stride, most_rows, windows)
    if stride > 1:
        notes.append(f"Away from the listed events, the replay has a frame every {stride * step_s:g} s.")
    if first_step * step_s > 5:
        notes.append(f"Before {first_step * step_s:g} s it has only the listed events' surroundings.")
    knows_shield = np.isfinite(rows["vehicle_class"]).all()  # Release 0.1.0 saved neither.
    if recording.summary.shield_interventions and not knows_shield:
        notes.append("This folder has no record of what the shield changed.")
    return {
        "motion": _tracks(where(rows, np.argsort(rows["vehicle"], kind="stable")), recording.scenario),
        "plans": plans,
        "stride": stride,
        "wholeFrom": first_step * step_s,
        "events": [event._asdict() for event in events],
        "eventsNote": events_note,
        "notes": notes,
    }


def _kept_rows(recording: Recording, stride: int, most: int, windows: list[Window]) -> tuple[Columns, int]:
    """Those in the windows, and of the rest the last frames that fit; and the step where those begin."""
    near: list[Columns] = []
    frames: list[Columns] = []
    offset = int(next(recording.groups())["step"][0])
    for group in recording.groups():
        inside = within(group, windows, recording.scenario.road.ring_length_m)
        near.append(where(group, inside))
        frames.append(where(group, ~inside & ((group["step"] - offset) % stride == 0)))
        while sum(len(part["step"]) for part in frames[1:]) > most:
            del frames[0]
    kept, rest = joined(near), joined(frames)
    room, steps, first_step = max(most - len(kept["step"]), most // 4), rest["step"], offset
    if len(steps) > room:
        rest = where(rest, steps > min(steps[-room - 1], steps[-1] - 1))
        first_step = int(rest["step"][0])
    rows = joined([kept, rest])
    return where(rows, np.argsort(rows["step"], kind="stable")), first_step


def _tracks(rows: Columns, scenario: Scenario) -> dict[str, Any]:
    """For rows in order of vehicle, and then of time."""
    shielded = np.isfinite(rows["asked_ax_mps2"])
    columns: dict[str, tuple[Array, float, int]] = {
        "vehicle": (rows["vehicle"], 1, 1),
        "step": (rows["step"], 1, 2),
        "x": (rows["x_m"], 0.01, 2),
        "kind": (_classes(rows, scenario), 1, 1),
        "direction": (rows["direction"], 1, 1),
        "turned": (rows["turned_rad"], 0.002, 1),
        "shielded": (shielded.astype(float), 1, 0),
    }
    names = {"y": "y_m", "vx": "vx_mps", "vy": "vy_mps", "ax": "ax_mps2", "ay": "ay_mps2"}
    names |= {"length": "length_m", "width": "width_m", "desired": "desired_speed_mps"}
    columns |= {short: (rows[name], 0.01, 1) for short, name in names.items()}
    columns |= {f"asked{a.upper()}": (np.where(shielded, rows[f"asked_a{a}_mps2"], 0), 0.01, 0) for a in "xy"}
    return packed(columns)


def _classes(rows: Columns, scenario: Scenario) -> Array:
    """Where none was saved, the first class of that size."""
    kinds = rows["vehicle_class"].astype(float)
    if np.isnan(kinds).any():
        for index, kind in enumerate(scenario.vehicles.classes):
            same_size = (rows["length_m"] == kind.length_m) & (rows["width_m"] == kind.width_m)
            kinds[np.isnan(kinds) & same_size] = index
    return np.asarray(np.nan_to_num(kinds))


def _plans(recording: Recording, most: int, windows: list[Window]) -> tuple[dict[str, Any] | None, list[str]]:
    """With a note on them. Their time is added to the windows."""
    if not (path := recording.folder / PLANS).exists():
        return None, []
    plans, total = read_plans(path, most)
    if not total:
        return None, []
    steps, points = np.rint(plans["time_s"] / recording.scenario.step_s), plans["x_m"].shape[1]
    windows.append(Window(int(steps[0]), int(steps[-1])))
    every = max(1, (points - 1) // _PLAN_POINTS)
    x, y = (plans[name][:, ::every].astype(float) for name in ("x_m", "y_m"))
    ids = {"step": steps, "vehicle": plans["vehicle"]}
    data = packed(
        {name: (np.repeat(column, x.shape[1]), 1, 1) for name, column in ids.items()}
        | {"dx": ((x - x[:, :1]).ravel(), 0.05, 2), "y": (y.ravel(), 0.01, 1)}
    )
    more = f"; {PLANS} has more" if total > len(steps) else ""
    note = f"Plans are shown from {plans['time_s'][0]:g} to {plans['time_s'][-1]:g} s{more}."
    return data | {"points": x.shape[1], "everyS": every * recording.scenario.step_s}, [note]


def _road(history: History) -> dict[str, Any]:
    """One direction's, in its own frame."""
    scenario, settings = history.scenario, history.scenario.road
    x, right, left = history.first_road.outline()
    limits = [limit for limit in settings.speed_limits if limit.is_lasting]
    signs = [(limit.start_m, "limit", f"{limit.speed_mps:g} m/s") for limit in limits]
    starts = {limit.start_m for limit in limits} | {settings.length_m}
    signs += [(limit.end_m, "limit", "limit ends") for limit in limits if limit.end_m not in starts]
    signs += [(ramp.start_m, "ramp", f"on: {name}") for name, ramp in settings.entries.items()]
    signs += [(ramp.exit_m, "ramp", f"off: {name}") for name, ramp in settings.exits.items()]
    signs += [(loop.x_m, "loop", loop.name) for loop in scenario.loops]
    outline = {"x": x, "right": right, "left": left}
    return {name: values.round(2).tolist() for name, values in outline.items()} | {
        "length": settings.length_m,
        "ring": scenario.is_ring,
        "arcs": settings.arcs,
        "headingRad": math.radians(settings.heading_deg),
        "leftHand": settings.left_hand,
        "signs": sorted((place, kind, text[:60]) for place, kind, text in signs),
        "limits": [(limit.start_m, limit.end_m) for limit in limits],
        "spans": [_passing(history, span) for span in history.spans if span.kind != "divider"],
        "bothWidths": scenario.side and scenario.side.both_widths_m,
        "moves": _moves(history),
    }


def _passing(history: History, span: Span) -> dict[str, Any]:
    """What holds only for a time."""
    shown = {"kind": span.kind, "from": span.from_s, "until": span.until_s, "value": span.value}
    shown |= {"start": span.start_m, "end": span.end_m}
    if span.kind in ("closure", "closing"):
        box = history.box_of(span)
        shown |= {"right": box.right_m, "left": box.left_m}
    return shown


def _moves(history: History) -> list[tuple[float, Profile]]:
    """From each time on, the points of the left edge, where a divider moves that."""
    if not history.sections:
        return []
    return [(time_s, history.sections.edge(history.widths_at(time_s).round(2))) for time_s in history.moves_s]
