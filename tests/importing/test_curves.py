"""`--curves`, and types that are bicycles."""

import numpy as np
import pytest
import sumolib
from helpers import lanefree

import controller
from controller._import import import_scenario

# From the west, a quarter of a circle to the left with a radius of 300 m, and then north.
ARC = 400 + 300j + 300 * np.exp(1j * np.linspace(-np.pi / 2, 0, 12))
NODES = {"a": (0, 0), "b": (400, 0), "c": (700, 300), "d": (700, 800)}
SHAPE = 'shape="' + " ".join(f"{point.real:.2f},{point.imag:.2f}" for point in ARC) + '"'
EDGES = [("west", "a", "b", 3), ("bend", "b", "c", 3, SHAPE), ("north", "c", "d", 3)]


@pytest.mark.parametrize("options", [[], ["--lefthand"]])
def test_the_road_lies_where_the_networks_does(network, options):
    path = network(NODES, EDGES, options=options)
    road = import_scenario(path, curves=True).scenario.road
    middle = road.in_plane(np.linspace(0, road.length_m, 3000), road.width_m / 2)
    lanes = [edge.getLane(1) for edge in sumolib.net.readNet(str(path)).getEdges()]
    points = np.array([complex(*point) for lane in lanes for point in lane.getShape()])
    assert np.abs(points[:-1, None] - middle).min(axis=1).max() < 8
    assert np.median(np.abs(points[:, None] - middle).min(axis=1)) < 2
    in_the_bend = road.heading_in_plane(800) - road.heading_in_plane(500)
    assert 300 / in_the_bend == pytest.approx(300, rel=0.05)


def test_without_the_option_the_road_is_straight_and_the_account_says_so(network):
    assert "--curves" in lanefree("import", network(NODES, EDGES), "--out", "straight.yaml")
    assert not controller.load_scenario("straight.yaml").road.curves
    assert "smoothed into" in lanefree("import", "road.net.xml", "--curves", "--out", "bent.yaml")
    assert controller.load_scenario("bent.yaml").road.curves


def test_a_straight_network_gets_no_curves(network):
    path = network({"a": (0, 0), "b": (300, 400)}, [("only", "a", "b", 2)])
    assert not import_scenario(path, curves=True).scenario.road.curves


def test_a_closed_line_closes(network):
    corners = dict(zip("abcd", [(0, 0), (500, 0), (500, 300), (0, 300)], strict=True))
    path = network(corners, [(a + b, a, b, 2) for a, b in ("ab", "bc", "cd", "da")])
    road = import_scenario(path, curves=True).scenario.road
    assert road.kind == "ring"
    assert abs(road.in_plane(road.length_m, 0) - road.in_plane(0, 0)) < 2


def test_a_type_with_the_bicycle_model_drives_round_the_bend(network, configured):
    network(NODES, EDGES)
    types = '<vType id="steered" carMovementDynamics="Bicycle"/>'
    path = configured(types + '<flow id="f" type="steered" from="west" to="north" end="20" number="10"/>')
    settings = import_scenario(path, curves=True).scenario
    assert [kind.model for kind in settings.vehicles.classes] == ["bicycle"]
    summary = controller.run(settings)
    assert (summary.vehicles_left, summary.collisions, summary.road_departures) == (10, 0, 0)
