import math
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from helpers import lanefree, refused, summary, table

import controller
from controller import InputError
from controller._import import import_scenario
from controller._road import Road

LINE = {"a": (0, 0), "b": (500, 0), "c": (1000, 0)}
LANE_FREE = '<vType id="free" carFollowModel="LaneFree" length="4" width="1.7"/>'


def test_lanes_become_width_and_edges_that_join_or_leave_become_ramps(network):
    imported = import_scenario(network(lights=["e"]))
    road, account = imported.scenario.road, "\n".join(imported.account)
    assert road.length_m == pytest.approx(2600, abs=2)
    right, left = Road(road).edges_over([100, 750, 1100, 1400, 2300], [100, 750, 1100, 1400, 2300])
    assert (left - right).tolist() == pytest.approx([9.6, 12.8, 9.6, 13.1, 6.4])
    assert (list(road.entries), list(road.exits)) == (["on"], ["off"])
    assert [limit.speed_mps for limit in road.speed_limits] == [33, 25]
    for remark in ("get one of 250 m: off", "no ramp meters: e", "side roads: side", "There is no demand"):
        assert remark in account


def test_the_written_scenario_is_the_imported_one_and_never_replaces_another(network):
    assert "Scenario: road.yaml" in lanefree("import", network())
    assert controller.load_scenario("road.yaml") == import_scenario(Path("road.net.xml")).scenario
    assert "exists already" in refused("import", "road.net.xml", "--from", "m2")


def test_the_motorway_wins_over_a_shorter_way_and_a_longer_ramp(network):
    nodes = LINE | {"d": (1500, 0), "up": (750, 400), "far": (-2000, -300)}
    motorway = [("m1", "a", "b", 2), ("m2", "b", "up", 2), ("m3", "up", "c", 2), ("m4", "c", "d", 2)]
    path = network(nodes, [*motorway, ("cut", "b", "c", 1), ("long", "far", "b", 1)])
    for ends in ((), ("m1", "m4"), ("m1", None), (None, "m4")):
        assert import_scenario(path, *ends).scenario.road.length_m == pytest.approx(1000 + 2 * 472, abs=30)
    assert import_scenario(path, "m2", "m3").scenario.road.length_m < 1000
    with pytest.raises(InputError, match="cannot be reached"):
        import_scenario(path, "m3", "m1")
    with pytest.raises(InputError, match="did you mean long"):
        import_scenario(path, "lomg")


def test_a_two_way_road_is_taken_whole_unless_a_direction_is_named(network, configured):
    path = network(
        LINE, [("e1", "a", "b", 2), ("e2", "b", "c", 2), ("-e2", "c", "b", 2), ("-e1", "b", "a", 2)]
    )
    routes = '<vType id="van" vClass="delivery"/><flow id="out" from="e1" to="e2" number="5" end="10"/>'
    routes += '<flow id="back" type="van" from="-e2" to="-e1" number="3" end="10"/>'
    loop = '<inductionLoop id="loop" lane="-e2_0" pos="100" file="NUL"/>'
    imported = import_scenario(configured(routes, loop))
    controller.run(imported.scenario, "out")
    trips = Counter(
        (row["direction"], row["vehicle_class"]) for row in table("out/trips.csv") if row["left_s"]
    )
    own = "0" if imported.scenario.road.heading_deg == 0 else "1"
    assert trips == {(own, "DEFAULT_VEHTYPE"): 5, (str(1 - int(own)), "van"): 3}
    assert sum(int(row["count"]) for row in table("out/detectors.csv") if row["detector"] == "loop") == 3
    assert "Left out:" not in imported.account
    with pytest.raises(InputError, match=r"two directions of a ring.*--from=-e2 --to=-e1"):
        import_scenario(path, ring=True)
    road = import_scenario(path, "-e2", "-e1").scenario.road
    assert (road.kind, road.heading_deg, road.width_m, road.ramps) == ("open", 180, 6.4, {})


def test_carriageways_that_are_unequal_and_far_apart_are_one_road_and_the_account_says_so(network):
    nodes = {"a": (0, 0), "b": (2000, 0), "c": (1900, 150), "d": (400, 150)}
    imported = import_scenario(network(nodes, [("east", "a", "b", 3), ("west", "c", "d", 2)]))
    first, opposite = (own.road for own in imported.scenario.directions)
    assert (first.length_m, first.width_m, opposite.length_m, opposite.width_m) == (2000, 9.6, 2000, 6.4)
    account = "\n".join(imported.account)
    assert "the opposite direction is the shorter, and runs on for 500 m" in account
    assert "moves the opposite start by 180 m" in account


def test_trafficfluids_left_boundaries_become_a_divider_that_its_functions_move(network, configured):
    network(LINE, [("out", "a", "c", 1, 'width="10.2"'), ("back", "c", "a", 1, 'width="10.2"')])
    boundary = 'leftBoundaryLevelPoints="0 0 0" leftBoundaryOffsets="300 600" leftBoundarySlopes="0.05 0.05"'
    routes = "".join(f'<route id="{name}" edges="{name}" {boundary}/>' for name in ("out", "back"))
    scenario = import_scenario(configured('<vType id="car" carFollowModel="LaneFree"/>' + routes)).scenario
    with controller.Simulation(scenario) as sim:
        sim.set_epsilon_left_boundary("back", [1.2, 1.2, 1.2])
        assert np.sort(sim.get_divider()) == pytest.approx(np.array([[8.16, 12.24]] * 3))


def test_a_closed_loop_becomes_a_ring_with_its_vehicles(network, configured):
    nodes = {
        f"n{i}": (200 * math.cos(i * math.tau / 12), 200 * math.sin(i * math.tau / 12)) for i in range(12)
    }
    network(nodes, [(f"e{i}", f"n{i}", f"n{(i + 1) % 12}", 2) for i in range(12)])
    flow = '<flow id="f" number="30" end="10"><route edges="e0 e1 e2" repeat="9"/></flow>'
    scenario = import_scenario(configured(flow, end=20)).scenario
    assert (scenario.is_ring, scenario.ring_vehicles) == (True, 30)
    assert scenario.road.length_m == pytest.approx(24 * 200 * math.sin(math.pi / 12), rel=0.03)
    assert controller.run(scenario).collisions == 0


def test_an_open_edge_becomes_a_ring_on_request(network):
    path = network(LINE, [("long", "a", "c", 1, 'width="10.2"')])
    assert "--ring" in import_scenario(path).account[-1]
    scenario = import_scenario(path, ring=True).scenario
    assert (scenario.is_ring, scenario.ring_vehicles, scenario.road.lanes) == (True, 100, 3)


def curve(x, levels, offsets, slopes):
    steps = zip(np.diff(levels), offsets, slopes, strict=True)
    return levels[0] + sum(rise / 2 * (1 + np.tanh(slope * (x - offset))) for rise, offset, slope in steps)


def boundary(side, *parts):
    named = zip(("LevelPoints", "Offsets", "Slopes"), parts, strict=True)
    return " ".join(f'{side}Boundary{name}="{" ".join(map(str, values))}"' for name, values in named)


@pytest.mark.parametrize(
    "left", [([0, -3], [100], [0.045]), ([0, -6, -1], [300, 380], [0.01, 0.1]), ([-2, 0], [-20], [0.02])]
)
def test_trafficfluids_boundaries_become_our_edges(network, configured, left):
    network(LINE, [("long", "a", "c", 1, 'width="10.2"')])
    right = ([-10.2, -9.2], [700], [0.03])
    route = f'<route id="r" edges="long" {boundary("left", *left)} {boundary("right", *right)}/>'
    road, x = Road(import_scenario(configured(LANE_FREE + route)).scenario.road), np.arange(1000.0)
    assert np.array(road.edges_over(x, x)) - 10.2 == pytest.approx(
        np.array([curve(x, *right), curve(x, *left)]), abs=0.1
    )


def test_trafficfluids_ramps_are_second_lanes_and_its_probability_is_per_step(configured):
    def edge(name, start, end, ramp=""):
        lanes = [f'width="3" {ramp} shape="{start},-11.7 {end},-11.7"'] * bool(ramp)
        lanes += [f'width="10.2" shape="{start},-5.1 {end},-5.1"']
        rows = [
            f'<lane id="{name}_{i}" speed="50" length="{end - start}" {lane}/>'
            for i, lane in enumerate(lanes)
        ]
        return f'<edge id="{name}" from="n{start}" to="n{end}">{"".join(rows)}</edge>'

    edges = edge("a", 0, 400) + edge("out", 400, 700, " ") + edge("b", 700, 900)
    edges += edge("in", 900, 1300, 'acceleration="1"') + edge("c", 1300, 1600)
    links = [("a", "out", 0, 1), ("out", "b", 1, 0), ("b", "in", 0, 1), ("in", "c", 1, 0)]
    edges += "".join(
        '<connection from="{}" to="{}" fromLane="{}" toLane="{}" dir="s" state="M"/>'.format(*c)
        for c in links
    )
    Path("road.net.xml").write_text(f'<net version="1.6">{edges}</net>')
    opening, closing = ([-10.2, -13.2], [480], [0.05]), ([-13.2, -10.2], [1200], [0.015])
    routes = f"""{LANE_FREE}
    <route id="leave" edges="a out" {boundary("right", *opening)}/>
    <route id="join" edges="in c" {boundary("right", *closing)}/>
    <flow id="f" type="free" route="leave" probability="0.05" end="60"/>
    <flow id="g" type="free" route="join" number="10" end="60"/>"""
    loop = '<e1Detector id="gate" lane="in_0" pos="11" freq="900"/>'
    output = lanefree("run", configured(routes, loop, step_length=0.2, odd_option=1), "--out", "out")
    scenario, x = controller.load_scenario("out/scenario.yaml"), np.arange(1600.0)
    right = Road(scenario.road).edges_over(x, x)[0] - 10.2
    assert right[:700] == pytest.approx(curve(x[:700], *opening), abs=0.1)
    assert right[900:] == pytest.approx(curve(x[900:], *closing), abs=0.1)
    assert scenario.demand.flows[0].veh_per_h == ((0, 900), (60, 0))
    assert "odd-option" in output
    assert summary("out")["collisions"] == summary("out")["missed_exits"] == 0 < summary("out")["exits_taken"]
    assert [(row["detector"], row["count"]) for row in table("out/detectors.csv")] == [("gate", "10")]


@pytest.mark.parametrize(
    ("y", "lanes_after", "width_m"), [(60, 3, 9.6), (-60, 4, 12.8)], ids=["left", "lane gain"]
)
def test_a_ramp_never_takes_a_lane_that_runs_on(network, y, lanes_after, width_m):
    nodes = {"a": (0, 0), "b": (1000, 0), "c": (4000, 0), "in": (700, y)}
    edges = [("m1", "a", "b", 3), ("m2", "b", "c", lanes_after), ("on", "in", "b", 1)]
    imported = import_scenario(network(nodes, edges))
    ((ramp,), road) = imported.scenario.road.on_ramps, imported.scenario.road
    assert (road.width_m, ramp.end_m - ramp.start_m) == pytest.approx((width_m, 250))
    assert ("on the left are moved" in imported.text) == (y > 0)


def test_ramps_at_the_roads_ends_are_moved_in_until_they_can_be_driven(network, configured):
    nodes = {"a": (0, 0), "b": (40, 0), "c": (980, 0), "d": (1000, 0), "out": (200, -150), "in": (800, -150)}
    main = [("m1", "a", "b", 2), ("m2", "b", "c", 2), ("m3", "c", "d", 2)]
    network(nodes, [*main, ("off", "b", "out", 1), ("on", "in", "c", 1)])
    trips = '<trip id="a" depart="0" from="m1" to="off"/><trip id="b" depart="0" from="on" to="m3"/>'
    imported = import_scenario(configured(trips))
    s = controller.run(imported.scenario)
    assert (s.vehicles_left, s.exits_taken, "moved in: off, on" in imported.text) == (2, 1, True)


def test_a_way_straight_on_that_is_labelled_as_a_turn_round_stays_the_main_line(network):
    nodes = {"a": (0, 0), "r": (700, -200), "b": (1000, 0), "c": (2000, 0)}
    path = network(nodes, [("wide", "a", "b", 5), ("ramp", "r", "b", 1), ("on", "b", "c", 6)])
    path.write_text(re.sub(r'(<connection from="wide"[^>]*dir=)"s"', r'\1"t"', path.read_text()))
    assert "the main line from wide to on" in import_scenario(path).text


@pytest.mark.parametrize("branch", ["north", "south"])
def test_the_demand_decides_between_like_branches(network, configured, branch):
    nodes = {"a": (0, 0), "b": (1000, 0), "n": (2000, 200), "s": (2000, -200)}
    network(nodes, [("in", "a", "b", 4), ("north", "b", "n", 2), ("south", "b", "s", 2)])
    path = configured(f'<trip id="t" depart="0" from="in" to="{branch}"/>')
    assert f"the main line from in to {branch}" in import_scenario(path).text
