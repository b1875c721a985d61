from collections import Counter
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from helpers import lanefree, table

import controller
from controller import InputError
from controller._import import import_scenario

DEMAND = """
<vType id="car" length="4.4"/><vType id="lorry" vClass="trailer" maxSpeed="22"/>
<vType id="tram" vClass="tram" length="900" width="9"/>
<vTypeDistribution id="mix" vTypes="car lorry" probabilities="9 1"/>
<route id="through" edges="m1 m2 m3 m4 m5"/>
<flow id="number" type="mix" route="through" begin="0" end="100" number="33" departLane="free"/>
<flow id="period" type="car" from="on" to="m5" begin="5" end="900" period="7"/>
<vehicle id="early" depart="8" route="through"/>
<flow id="hourly" type="car" begin="0:00:20" vehsPerHour="250"><route edges="m1 m2 m3 off side"/></flow>
<flow id="both" type="car" from="on" to="side" begin="30" period="11" number="4"/>
<vehicle id="own" depart="40.5" departSpeed="20"><route edges="on m2 m3 off"/></vehicle>
<trip id="trip" type="lorry" depart="50" from="m1" to="off"/>
<person id="walker" depart="60"><walk edges="side"/></person>
"""


def test_the_vehicles_demanded_are_those_of_stock_sumo_and_both_kinds_of_traffic_serve_them(
    network, configured, run_sumo
):
    network()
    loops = "".join(
        f'<inductionLoop id="L{i}" lane="m3_{i}" pos="-100" period="60" file="NUL"/>' for i in range(3)
    )
    path = configured(DEMAND, loops, begin=10, end=200, seed=7, step_length=0.5)
    run_sumo("-c", path, "--vehroute-output", "routes.xml", "--vehroute-output.write-unfinished")
    routes = [
        route.get("edges").split() for route in ElementTree.parse("routes.xml").findall("vehicle/route")
    ]
    expected = Counter(("on" if "on" in r else "start", "off" if "off" in r else "end") for r in routes)

    imported = import_scenario(path)
    scenario, account = imported.scenario, "\n".join(imported.account)
    assert (scenario.seed, scenario.step_s, scenario.duration_s) == (7, 0.5, 190)
    assert [(loop.name, round(loop.x_m, -2)) for loop in scenario.loops] == [("L0 L1 L2", 1400)]
    assert {c.name: c.length_m for c in scenario.vehicles.classes} == {
        "car": 4.4,
        "lorry": 16.5,
        "DEFAULT_VEHTYPE": 5,
    }
    for remark in ("1 × person", "uses: tram", "before the begin: early", "departLane"):
        assert remark in account
    for strategy in ("mpc", "lanes"):
        s = controller.run(scenario, strategy, strategy=strategy)
        assert (s.vehicles_demanded, s.collisions, s.road_departures, s.missed_exits) == (
            len(routes),
            0,
            0,
            0,
        )
        found = Counter((trip["origin"], trip["destination"]) for trip in table(f"{strategy}/trips.csv"))
        assert not found - expected and (expected - found).total() == s.vehicles_queued
    assert "Report:" in lanefree("report", "mpc", "lanes", "--out", "both")


@pytest.mark.parametrize(
    ("rate", "veh_per_h"), [('probability="0.25"', 900), ('period="exp(0.5)"', 1800)], ids=["chance", "exp"]
)
def test_stock_sumos_random_flows_count_per_second(network, configured, rate, veh_per_h):
    network()
    path = configured(f'<flow id="f" from="m1" to="m5" end="100" {rate}/>', step_length=0.1, scale=2)
    (flow,) = import_scenario(path).scenario.demand.flows
    assert (flow.veh_per_h, flow.arrivals) == (((0, 2 * veh_per_h), (100, 0)), "poisson")


def test_a_route_distribution_splits_a_flow_and_routes_off_the_main_line_are_named(network, configured):
    network()
    routes = """<route id="a" edges="m1 m2 m3 m4 m5"/>
    <routeDistribution id="d">
        <route refId="a" probability="3"/><route id="b" edges="m2 m3"/>
    </routeDistribution>
    <flow id="f" route="d" end="3600" number="400"/><trip id="local" depart="0" from="side" to="side"/>"""
    imported = import_scenario(configured(routes))
    flows = [(flow.origin, flow.destination, len(flow.at_s)) for flow in imported.scenario.demand.flows]
    assert flows == [("start", "end", 300), ("on", "off", 100)]
    assert "never meets the main line: local" in "\n".join(imported.account)


def test_a_days_single_vehicles_become_rates_with_the_same_total(network, configured):
    network()
    times = [i**2 / 10_000 for i in range(20_000)]
    imported = import_scenario(
        configured("".join(f'<trip id="{t}" depart="{t}" from="m1" to="m5"/>' for t in times))
    )
    profile = imported.scenario.demand.flows[0].veh_per_h
    total = sum(rate * (end - begin) / 3600 for (begin, rate), (end, _) in pairwise(profile))
    assert (total, len(imported.text) < 50_000) == (pytest.approx(20_000, abs=0.1), True)


@pytest.mark.parametrize(
    ("routes", "cause"),
    [
        ('<flow id="f" route="r" number="1"/>', "flow 'f' names the route 'r'"),
        ('<flow id="f" from="m1" to="m5" type="t" number="1"/>', "names the type 't'"),
        ('<flow id="f" from="m5" to="m1" number="1"/>', "no way from m5 to m1"),
        ('<flow id="f" from="m1" to="m9" number="1"/>', "edge 'm9'"),
        ('<flow id="f" from="m1" to="m5"/>', "needs one of"),
        ('<flow id="f" from="m1" to="m5" period="1,5"/>', "decimal point"),
        ('<flow id="f" from="m1" to="m5" period="nan"/>', "must be a number"),
        ('<flow id="f" from="m1" to="m5" probability="2"/>', "at most 1"),
        ('<flow id="f" from="m1" to="m5" begin="9" end="1" number="1"/>', "before its begin"),
        ('<trip id="t" from="m1" to="m5"/>', "has no depart"),
        (
            '<vTypeDistribution id="d" vTypes="d"/><trip id="t" depart="0" type="d" from="m1"/>',
            "holds itself",
        ),
    ],
)
def test_demand_that_sumo_would_refuse_is_refused_with_its_line(network, configured, routes, cause):
    network()
    with pytest.raises(InputError, match=f"road.rou.xml, line 2: .*{cause}"):
        import_scenario(configured(routes))


def test_a_slow_type_keeps_its_speed_and_the_run_lasts_until_it_is_through(network, configured):
    network()
    types = '<vType id="slow" speedFactor="0.2" speedDev="0"/><vType id="usual" speedDev="0"/>'
    flows = [
        f'<flow id="{t}" type="{t}" from="m1" to="m5" end="9" number="{n}"/>'
        for t, n in (("slow", 1), ("usual", 5))
    ]
    scenario = import_scenario(configured(types + "".join(flows))).scenario
    assert (scenario.vehicles.desired_speed_mps, scenario.vehicles.classes[0].max_desired_speed_mps) == (
        (33, 33),
        6.6,
    )
    assert scenario.duration_s > 2600 / 6.6


@pytest.mark.parametrize(
    "demand",
    [
        '<trip id="odd" depart="0" from="m1" toJunction="f"/>',
        '<trip id="odd" depart="0"><stop lane="m1_0" duration="1"/></trip>',
        '<flow id="odd" begin="triggered" from="m1" to="m5" number="1"/>',
    ],
)
def test_demand_that_we_cannot_place_is_named_and_not_guessed(network, configured, demand):
    network()
    imported = import_scenario(configured(demand, end=""))
    assert (imported.scenario.demand.flows, ": odd" in imported.text) == ((), True)


FLOW = '<flow id="f" type="t" from="m1" to="m5" begin="begin" period="10"/>'


def test_cut_offs_bound_the_desired_speeds(network, configured):
    network()
    imported = import_scenario(
        configured('<vType id="t" speedFactor="normc(0.8,0.2,0.7,0.9)"/>' + FLOW, end=99)
    )
    assert imported.scenario.vehicles.desired_speed_mps == pytest.approx((0.7 * 33, 0.9 * 33), abs=0.1)


@pytest.mark.parametrize(("lanes", "vehicles"), [("", 10), ('disallow="bicycle"', 5)])
def test_bicycles_in_a_distribution_are_named_and_come_only_where_the_lanes_allow(
    network, configured, lanes, vehicles
):
    network(
        {"a": (0, 0), "b": (500, 0), "c": (900, 0)}, [("m1", "a", "b", 2, lanes), ("m5", "b", "c", 2, lanes)]
    )
    types = '<vTypeDistribution id="t"><vType id="a"/><vType id="b" vClass="bicycle"/></vTypeDistribution>'
    imported = import_scenario(configured(types + FLOW, end=99))
    assert "(bicycle)" in imported.text and f"a demand of {vehicles} vehicles" in imported.text
    assert [kind.max_desired_speed_mps for kind in imported.scenario.vehicles.classes] == [55.56, 5.56][
        : vehicles // 5
    ]


def test_options_may_be_text_and_use_variables(network, configured, monkeypatch):
    network()
    path = configured('<vType id="t"/>' + FLOW)
    files = "<net-file>road.net.xml</net-file><route-files>\n${DEMAND}.rou.xml\n</route-files>"
    path.write_text(f"<configuration><input>{files}</input><end>0:01:40</end></configuration>")
    monkeypatch.delenv("DEMAND", raising=False)
    with pytest.raises(InputError, match=r"uses \$\{DEMAND\}, but the environment has no such"):
        import_scenario(path)
    monkeypatch.setenv("DEMAND", "road")
    assert "a demand of 10 vehicles" in import_scenario(path).text
