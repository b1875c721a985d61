"""report.html: one page that holds everything it shows."""

import base64
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import jinja2

from controller._analysis.saved import read_runs
from controller._errors import InputError
from controller._report import maps, run_figures, search_figures
from controller._report.control_figures import controls
from controller._report.divider_figure import divider
from controller._report.labels import labels
from controller._report.recording import Digest, Recording
from controller._report.replay import replay_data
from controller._report.style import Picture, styled
from controller._report.sweep_figures import sweep_pictures
from controller._resources import resource
from controller._results import folder as saved
from controller._results.controls import read_queues
from controller._results.detectors import read_flows
from controller._results.headlines import DIRECTIONS, describe, headlines
from controller._results.journeys import tabulate_journeys
from controller._results.published import paper_flow
from controller._results.searches import read_search
from controller._results.spreadsheet import label
from controller._results.table import Point, gather, mean_deviation, tabulate, warnings_of
from controller._scenario import Scenario, dump_scenario

Content = tuple[dict[str, Any], list[Picture]]


def write_report(folders: Sequence[Path], out: Path | None) -> tuple[Path, Path]:
    """Of one folder, or of several overlaid. Returns the page and the figures' folder, new if not given."""
    for folder in folders:
        saved.check_holds_results(folder)
    if out and saved.holds_results(out) and not any(map(out.samefile, folders)):
        raise InputError(f"{out} holds other results, whose report this would replace; choose another folder")
    alone = len(folders) == 1 and not (folders[0] / saved.SWEEP).exists()
    of_one = _of_search if (folders[0] / saved.SEARCH).exists() else _of_run
    with styled():
        content, pictures = of_one(folders[0]) if alone else _of_sweeps(folders)
        out = out or saved.new_numbered_folder("overlay")
        with saved.writing(out):
            (out / saved.FIGURES).mkdir(parents=True, exist_ok=True)
            images = [_save(picture, out / saved.FIGURES) for picture in pictures]
            saved.write_atomically(out / saved.REPORT, _render(content | {"images": images}))
    return out / saved.REPORT, out / saved.FIGURES


def _save(picture: Picture, folder: Path) -> dict[str, Any]:
    """Returns what the page shows of it. `frame` is where its first axes lie, in shares of the image."""
    png = base64.b64encode(picture.save(folder)).decode()
    axes = picture.figure.axes[0]
    frame = {"box": list(map(float, axes.get_position().extents)), "limits": list(map(float, axes.axis()))}
    return {"name": picture.name, "caption": picture.caption, "png": png, "frame": frame}


def _of_run(folder: Path) -> Content:
    scenario, summary = saved.read_scenario(folder), saved.read_summary(folder)
    content: dict[str, Any] = {
        "title": summary.name,
        "subtitle": describe(scenario, summary),
        "headlines": headlines(scenario, summary),
        "warnings": summary.warnings,
        "settings": dump_scenario(scenario),
        "tables": [],
        "opens_with_map": not scenario.is_ring,
    }
    pictures, recording = [], Recording(folder, scenario, summary)
    if scenario.opposite:
        pictures.append(divider(recording.directions))
    if in_motion := next((own for own in recording.directions if own.has_motion), None):
        digest = Digest(in_motion)
        content["replay"] = replay_data(recording, digest.vehicle)
        pictures += [
            run_figures.longitudinal(digest),
            run_figures.lateral(digest),
            run_figures.histograms(digest),
        ]
    for own in recording.directions:
        content["tables"] += _journeys(folder, own.scenario, _named("Trips by origin and destination", own))
        for picture in _of_direction(own):
            name = f"{picture.name}_opposite" if own.scenario.direction else picture.name
            pictures.append(Picture(name, _named(picture.caption, own), picture.figure))
    return content, pictures


def _of_direction(own: Recording) -> Iterator[Picture]:
    folder, scenario, summary = own.folder, own.scenario, own.summary
    if own.field:
        yield maps.congestion_map(own.field, own.history, own.incidents)
        if not scenario.is_ring:
            yield maps.fundamental_diagram(own.field)
    limits, flows = read_flows(folder / saved.DETECTORS, scenario, summary.simulated_s)
    flows = flows[:, [not loop.ramp for loop in scenario.loops]]
    if flows.size:
        yield run_figures.detector_flow(limits, flows, summary.warmup_s, paper_flow(scenario, summary))
    yield from controls(own.history.spans, read_queues(folder, scenario.direction), summary.simulated_s)


def _named(text: str, own: Recording) -> str:
    """On a two-way road, with its direction."""
    return f"{DIRECTIONS[own.scenario.direction]}: {text}" if own.scenario.side else text


def _journeys(folder: Path, scenario: Scenario, name: str) -> list[dict[str, Any]]:
    """The table of a run on an open road, if it saved its trips."""
    if scenario.is_ring or not (folder / saved.TRIPS).exists():
        return []
    note = "The times are means over the trips that ended at their destination after the warm-up."
    return [{"name": name, "table": tabulate_journeys(folder / saved.TRIPS, scenario), "notes": [note]}]


def _of_search(folder: Path) -> Content:
    search = read_search(folder)
    content: dict[str, Any] = {
        "title": search.name,
        "subtitle": f"{len(search.trials):,} trials",
        "tables": [],
    }
    pictures = [search_figures.progress(search)] if search.trials else []
    if best := search.best:
        content["subtitle"] += f"; the best has a {search.describe(best.score)}"
        rows = [[key, label(value)] for key, value in best.values.items()]
        content["tables"].append(
            {"name": f"Trial {best.number}, the best", "table": (["key", "value"], rows)}
        )
    if search.unseen_score is not None:
        points, _ = _read_points(folder)
        content["subtitle"] += f", and on unseen seeds a {search.describe(search.unseen_score)}"
        content["tables"].append(
            {"name": "On unseen seeds", "table": tabulate(points), "notes": warnings_of(points)}
        )
        pictures.insert(0, search_figures.fit(search, points))
    return content, pictures


def _of_sweeps(folders: Sequence[Path]) -> Content:
    read = [(folder, *_read_points(folder)) for folder in folders]
    names = labels(folders, [points for _, points, _ in read])
    curves = {name: points for name, (_, points, _) in zip(names, read, strict=True)}
    tables, pictures = [], list(sweep_pictures(curves))
    speeds: dict[str, Picture] = {}
    for name, (folder, points, notes) in zip(names, read, strict=True):
        notes += [*filter(None, [mean_deviation(points)]), *warnings_of(points)]
        tables.append({"name": name, "table": tabulate(points), "notes": notes})
        recording = Recording(folder, points[0].runs[0].scenario, points[0].runs[0].summary)
        for own in recording.directions:
            tables += _journeys(folder, own.scenario, _named(f"{name}: trips", own))
            if own.field:
                speeds[_named(name, own)] = maps.congestion_map(own.field, own.history, own.incidents)
    pictures += maps.on_one_scale(speeds)
    runs = [run for points in curves.values() for point in points for run in point.runs]
    strategies = ", ".join(dict.fromkeys(run.summary.strategy for run in runs))
    subtitle = f"{len(runs):,} runs of {strategies}"
    return {"title": " · ".join(names), "subtitle": subtitle, "tables": tables}, pictures


def _read_points(folder: Path) -> tuple[list[Point], list[str]]:
    """A sweep's points, or a run as one point, and what a reader must know about them."""
    found = read_runs(folder)
    return gather(found.runs), found.notes


def _render(content: dict[str, Any]) -> str:
    loader = jinja2.FunctionLoader(
        lambda name: resource("_report", "assets", name).read_text(encoding="utf-8")
    )
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return environment.get_template("page.html").render(content)
