"""Seeded networks and demands, run by stock SUMO and by us."""

import random
from collections import Counter
from itertools import takewhile
from xml.etree import ElementTree

import pytest
from helpers import advanced

import controller
from controller._import import import_scenario
from controller._run.arrivals import Arrivals, sources_by_origin

END_S = 150
TYPES = """<vType id="lorry" vClass="trailer"/><vType id="short" refId="lorry" length="9"/>
<vType id="van" vClass="delivery" scale="2"/><vType id="car" length="4.1" speedFactor="normc(1,0.2,0.9,1.1)"/>
<vType id="bus" vClass="bus"/><vType id="bike" vClass="motorcycle"/>"""


def random_road(draw):
    """Nodes and edges: a main line with a ramp each way, and lanes enough for all to depart on time."""
    first, second, last = (draw.randint(300, 350) * i for i in (1, 2, 3))
    nodes = {"a": (0, 0), "b": (first, 0), "c": (second + 50, 0), "d": (last, 0)}
    nodes |= {"in": (first - 200, -50), "out": (second + 250, -50)}
    lanes = draw.randint(3, 5)
    main = [("m1", "a", "b", lanes), ("m2", "b", "c", lanes), ("m3", "c", "d", lanes)]
    return nodes, [*main, ("on", "in", "b", 1), ("off", "c", "out", 1)]


def random_demand(draw, last_s=END_S):
    """Each element has a type of its own, by which its vehicles are known again."""
    rows = []
    for kind in ("lorry", "short", "van", "car", "bus", "bike"):
        begin = draw.randint(0, 40)
        way = f'type="{kind}" from="m1" to="{draw.choice(["m3", "off"])}" departLane="free" departSpeed="max"'
        timing = draw.choice(
            [
                f'begin="{begin}" end="{last_s}" period="{draw.randint(35, 70)}"',
                f'begin="0:0:{begin}" end="{begin + 70}" vehsPerHour="{draw.randint(60, 110)}"',
                f'begin="{begin}" end="{begin + 90}" number="{draw.randint(1, 3)}"',
                f'begin="{begin}" period="37.5" number="{draw.randint(1, 3)}"',
                None,
            ]
        )
        row = (
            f'<flow id="{kind}" {way} {timing}/>' if timing else f'<trip id="{kind}" {way} depart="{begin}"/>'
        )
        rows.append((begin, row))
    return TYPES + "".join(row for _, row in sorted(rows))


def due_in(scenario):
    """By type: the times at which its vehicles are due, and where they are bound."""
    found = {}
    for flow in scenario.demand.flows:
        (kind,) = flow.classes
        alone = controller.load_scenario(scenario, {"demand.flows": [flow.model_dump()]})
        due = Arrivals(alone, sources_by_origin(alone)[flow.origin])
        times = [time for time, _ in takewhile(lambda pair: pair[0] < scenario.duration_s - 0.01, due)]
        found.setdefault(kind, []).extend((time, flow.destination) for time in times)
    return found


@pytest.mark.parametrize("seed", range(8))
def test_departures_routes_and_types_are_sumos(network, configured, run_sumo, seed):
    draw = random.Random(seed)
    network(*random_road(draw))
    begin_s, scale = draw.choice([0, 0, 20]), draw.choice([1, 1, 2])
    path = configured(random_demand(draw), begin=begin_s, end=END_S, scale=scale, step_length="0:0:0.5")
    unfinished = ["--tripinfo-output.write-unfinished", "--vehroute-output.write-unfinished"]
    run_sumo("-c", path, "--tripinfo-output", "trips.xml", "--vehroute-output", "routes.xml", *unfinished)
    routes = {v.get("id"): v.find(".//route[last()]").get("edges") for v in read("routes.xml", "vehicle")}
    right = {}
    for trip in read("trips.xml", "tripinfo"):
        due_s = float(trip.get("depart")) - float(trip.get("departDelay")) - begin_s
        destination = "off" if routes[trip.get("id")].endswith("off") else "end"
        right.setdefault(trip.get("vType"), []).append((due_s, destination))

    scenario = import_scenario(path).scenario
    ours = due_in(scenario)
    assert ours.keys() == right.keys()
    for kind in right:
        assert [to for _, to in ours[kind]] == [to for _, to in right[kind]], kind
        assert sorted(t for t, _ in ours[kind]) == pytest.approx(sorted(t for t, _ in right[kind]), abs=0.02)
    lengths = {"lorry": 16.5, "short": 9, "van": 6.5, "car": 4.1, "bus": 12, "bike": 2.2}
    assert {kind.name: kind.length_m for kind in scenario.vehicles.classes}.items() <= lengths.items()


@pytest.mark.parametrize("seed", range(2))
def test_loops_count_what_sumos_count(network, configured, run_sumo, seed):
    draw = random.Random(seed)
    nodes, edges = random_road(draw)
    network(nodes, edges)
    lanes = [f"{edge}_{i}" for edge, *_, count in edges if edge in ("m1", "m3") for i in range(count)]
    loops = [
        f'<e1Detector id="{lane}" lane="{lane}" pos="150" period="900" file="loops.xml"/>' for lane in lanes
    ]
    path = configured(
        random_demand(draw, last_s=80),
        "".join(loops),
        end=220,
    )
    run_sumo("-c", path)
    right = Counter()
    for interval in read("loops.xml", "interval"):
        right[interval.get("id")[:2]] += int(interval.get("nVehContrib"))
    with controller.Simulation(import_scenario(path).scenario) as sim:
        advanced(sim, sim.scenario.steps)
        assert sim.get_detectors_values() == [right["m1"], right["m3"]]


@pytest.mark.parametrize(
    "distribution",
    [
        '<routeDistribution id="d" routes="p q"/>',
        '<routeDistribution id="d" routes="p q" probabilities="1 3"/>',
        '<routeDistribution id="d"><route refId="p"/><route refId="q" probability="2"/></routeDistribution>',
    ],
)
def test_a_route_distribution_has_sumos_shares(network, configured, run_sumo, distribution):
    network(*random_road(random.Random(0)))
    routes = (
        '<route id="p" edges="m1 m2 m3" probability="9"/><route id="q" edges="m1 m2 off" probability="1"/>'
    )
    path = configured(f'{routes}{distribution}<flow id="f" route="d" end="3000" period="3"/>')
    run_sumo("-c", path, "--tripinfo-output", "trips.xml")
    right = sum(trip.get("arrivalLane") == "off_0" for trip in read("trips.xml", "tripinfo"))
    ours = {flow.destination: len(flow.at_s) for flow in import_scenario(path).scenario.demand.flows}
    assert (ours["off"], ours["off"] + ours["end"]) == (pytest.approx(right, abs=50), 1000)


def read(path, tag):
    return ElementTree.parse(path).findall(tag)
