"""Signals, signs, closings and area detectors, and that nothing is dropped unnamed."""

from xml.etree import ElementTree

import pytest
from helpers import advanced, trajectories

import controller
from controller._import import import_scenario
from controller._simulator.installation import find_sumo

NODES = {"a": (0, 0), "b": (500, 0), "c": (800, 0), "d": (1100, 0), "q": (0, -200), "light": (300, -60)}
EDGES = [("m1", "a", "b", 3), ("m2", "b", "c", 3), ("m3", "c", "d", 3)]
EDGES += [("queue", "q", "light", 1), ("on", "light", "b", 1)]
MAIN = '<flow id="main" from="m1" to="m3" period="1"/>'


@pytest.mark.parametrize(("green_s", "red_s"), [(2, 4), (10, 10), (30, 15)])
def test_a_ramps_signal_meters_at_the_rate_that_it_lets_through_in_sumo(
    network, configured, run_sumo, green_s, red_s
):
    network(NODES, EDGES, lights=["light"])
    phases = f'<phase duration="{green_s}" state="G"/><phase duration="{red_s}" state="r"/>'
    logic = f'<tlLogic id="light" programID="mine" type="static">{phases}</tlLogic>'
    loop = '<inductionLoop id="past" lane="on_0" pos="20" period="900" file="loop.xml"/>'
    path = configured(
        '<flow id="f" from="queue" to="m3" period="1" departSpeed="max"/>', logic + loop, end=1800
    )
    run_sumo("-c", path)
    right = float(ElementTree.parse("loop.xml").findall("interval")[1].get("flow"))
    scenario = import_scenario(path).scenario
    (meter,) = scenario.road.meters
    assert (meter.name, meter.ramp, meter.veh_per_h) == ("light", "on", pytest.approx(right, rel=0.15))
    with controller.Simulation(scenario) as sim:
        assert len(advanced(sim, 80).fleet) == pytest.approx(meter.veh_per_h / 180, abs=1.5)
        sim.set_ramp_rate("light", 0)
        waiting = sim.get_ramp_queue("light")
        assert advanced(sim, 40).get_ramp_queue("on") == waiting + 10


def test_a_light_that_stops_the_main_line_is_no_meter_and_is_named(network):
    imported = import_scenario(network(NODES, EDGES, lights=["b"]))
    assert imported.scenario.road.meters == () and "no ramp meters: b" in imported.text


def test_signs_and_closings_hold_at_their_times_and_area_detectors_add_up(network, configured):
    network(NODES, EDGES)
    additional = """<variableSpeedSign id="sign" lanes="m2_0 m2_1 m2_2 m3_0 m3_1 m3_2">
        <step time="105" speed="15"/><step time="0:02:30" speed="-1"/></variableSpeedSign>
    <rerouter id="works" edges="m1"><interval begin="90" end="160">
        <closingLaneReroute id="m3_2"/><destProbReroute id="m2"/></interval></rerouter>
    <entryExitDetector id="all" file="NUL">
        <detEntry lane="m1_0" pos="100"/><detEntry lane="m1_2" pos="100"/><detExit lane="m1_1" pos="300"/>
    </entryExitDetector>
    <laneAreaDetector id="waiting" lane="queue_0" pos="0" endPos="-1" file="NUL"/>"""
    additional += "".join(
        f'<e2Detector id="a{i}" lane="m1_{i}" pos="100" length="200" file="NUL"/>' for i in range(3)
    )
    imported = import_scenario(
        configured(MAIN + '<flow id="r" from="on" to="m3" period="5"/>', additional, begin=100, end=170)
    )
    road = imported.scenario.road
    (closure,), limit = road.closures, road.speed_limits[-1]
    assert (closure.side, closure.width_m, closure.from_s, closure.until_s) == ("left", 3.2, 0, 60)
    assert (limit.speed_mps, limit.from_s, limit.until_s, limit.end_m) == (15, 5, 50, road.length_m)
    assert "destProbReroute of works" in imported.text
    with controller.Simulation(imported.scenario) as sim:
        sim.set_ramp_rate("on", 0)
        whole = advanced(sim, 158).get_stretch("all")
        assert whole.vehicles == sum(sim.get_stretch(f"a{i}").vehicles for i in range(3)) > 4
        assert whole.density_veh_per_km == 5 * whole.vehicles
        assert whole.speed_mps == pytest.approx(sim.get_average_speed_on_segment_region_on_edge(0, 100, 300))
        assert sim.get_stretch("waiting").vehicles >= sim.get_ramp_queue("on") >= 7
        assert sim.get_speed_limit(700) == 15
        with pytest.raises(KeyError, match="did you mean"):
            sim.get_stretch("waitin")
        s = advanced(sim, 122).summary()
    assert (s.collisions, s.road_departures) == (0, 0)


def test_left_hand_traffic_lies_where_the_network_has_it_and_sumo_shows_it_mirrored(network, configured):
    network({name: (x, -y) for name, (x, y) in NODES.items()}, EDGES, options=["--lefthand"])
    imported = import_scenario(configured(MAIN, end=10))
    assert "left-hand traffic" in imported.text
    with controller.Simulation(imported.scenario, "out", trajectories=True, threads=1) as sim:
        advanced(sim, 30)
        in_sumo = sim._setup.simulator._session.backend.api.vehicle.getPosition
        offsets = [in_sumo(str(v))[1] + y for v, y in zip(sim.fleet.ids, sim.fleet.y_m, strict=True)]
    assert offsets == pytest.approx([offsets[0]] * len(offsets), abs=1e-3)
    outer_lane = ElementTree.parse("road.net.xml").find(".//lane[@id='m1_0']")
    outer_edge = float(outer_lane.get("shape").split()[0].split(",")[1]) + 1.6
    rows = trajectories("out")
    assert rows["global_y_m"] == pytest.approx(outer_edge - rows["y_m"], abs=0.01)


# The least that SUMO takes of each element that we read, and a word by which it shows in the result.
WAY = 'from="m1" to="m3"'
GATES = '<detEntry lane="m1_0" pos="1"/><detExit lane="m1_0" pos="50"/>'
TAKEN = {
    "vType": ("", "", "uses: thing"),
    "vTypeDistribution": ("", '<vType id="member"/>', "name: member"),
    "route": (
        'edges="on m2 m3"',
        f'</route><trip id="t" depart="0" route="thing"/><route {WAY}>',
        "from: 'on'",
    ),
    "routeDistribution": (
        "",
        '<route edges="on m2 m3"/></routeDistribution>'
        '<flow id="f" route="thing" number="1"/><routeDistribution>',
        "from: 'on'",
    ),
    "vehicle": ('depart="0"', '<route edges="m1 m2 m3"/>', "1 vehicle"),
    "trip": (f'depart="0" {WAY}', "", "1 vehicle"),
    "flow": (f'number="1" {WAY}', "", "1 vehicle"),
    "interval": ('begin="0" end="9"', f'<flow id="f" number="1" {WAY}/>', "1 vehicle"),
    "include": ('href="more.xml"', "", "1 vehicle"),
    "tlLogic": ("", '<phase duration="2" state="G"/><phase duration="8" state="r"/>', "veh_per_h: 360"),
    "variableSpeedSign": ('lanes="m1_0"', '<step time="5" speed="9"/>', "1 timed speed limit"),
    "rerouter": ('edges="m1"', '<interval><closingLaneReroute id="m3_0"/></interval>', "1 timed closure"),
}
TAKEN |= dict.fromkeys(["e1Detector", "inductionLoop"], ('lane="m1_0" pos="5"', "", "1 loop"))
TAKEN |= dict.fromkeys(["e2Detector", "laneAreaDetector"], ('lane="m1_0" pos="5" length="9"', "", "1 area"))
TAKEN |= dict.fromkeys(["e3Detector", "entryExitDetector"], ("", GATES, "1 area"))


def elements_of(schema, kind):
    tree = ElementTree.parse(find_sumo(controller.Scenario()).home / "data/xsd" / schema)
    return [
        element.get("name") for element in tree.findall(f"{{*}}complexType[@name='{kind}']//{{*}}element")
    ]


def test_every_element_of_sumos_schemas_is_taken_or_named(network, configured, tmp_path):
    network(NODES, EDGES, lights=["light"])
    (tmp_path / "more.xml").write_text(f'<routes><trip id="t" depart="0" {WAY}/></routes>')
    tags = {
        *elements_of("additional_file.xsd", "additionalType"),
        *elements_of("routes_file.xsd", "routesType"),
    }
    assert len(tags) > 45 and tags >= TAKEN.keys()
    for tag in sorted(tags):
        attributes, children, sign = TAKEN.get(tag, ("", "", f"1 × {tag}"))
        name = "light" if tag == "tlLogic" else "thing"
        element = f'<{tag} id="{name}" {attributes}>{children}</{tag}>'
        assert sign in import_scenario(configured(additional=element, end=10)).text, tag
    for tag in elements_of("additional_file.xsd", "rerouterType"):
        if tag.endswith("Reroute") and tag != "closingLaneReroute":
            element = f'<rerouter id="r" edges="m1"><interval><{tag} id="m3"/></interval></rerouter>'
            assert f"{tag} of r" in import_scenario(configured(additional=element)).text
