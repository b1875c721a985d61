"""What the figures of a run draw."""

from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from helpers import scenario

import controller
from controller._report import maps
from controller._report.control_figures import controls
from controller._report.recording import Recording
from controller._report.spans import Span


@pytest.mark.parametrize("kind", ["speed_limit", "ramp_rate", "closure"])
def test_a_controls_line_has_a_gap_while_it_was_lifted(kind):
    spans = [Span(kind, "", 100, 400, 12, *times) for times in ((70, 130), (140, 220))]
    (picture,) = controls(spans, {}, 240)
    points = picture.figure.axes[0].lines[0].get_path().vertices
    drawn = [(a[0], b[0]) for a, b in pairwise(points) if np.isfinite([a, b]).all()]
    assert [(start, end) for start, end in drawn if start < end] == [(70, 130), (140, 220)]


def test_an_incident_is_marked_on_the_map_of_its_own_direction():
    breakdown = {"at_s": 8, "duration_s": 5, "x_m": 200}
    asked = scenario(
        "robust",
        duration_s=12,
        road={"kind": "open", "length_m": 400},
        demand={"veh_per_h": 6000},
        opposite={"demand": {"veh_per_h": 6000}, "incidents": [breakdown]},
    )
    summary = controller.run(asked, "out", backend="builtin")
    first, opposite = (
        maps.congestion_map(own.field, own.history, own.incidents).figure.axes[0].lines
        for own in Recording(Path("out"), asked, summary).directions
    )
    assert not first
    ((time_s, x_m),) = opposite[0].get_xydata()
    assert 8 <= time_s < 10 and x_m == pytest.approx(200, abs=10)
