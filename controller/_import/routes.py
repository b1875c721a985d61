"""Where each of SUMO's routes enters the road, and where it leaves."""

import functools
from itertools import pairwise
from typing import NamedTuple

from controller._import.findings import Finding, Findings
from controller._import.line import Line
from controller._import.network import Edge, lanes_of
from controller._import.ramps import Ramp
from controller._import.xml_text import Element
from controller._scenario.road import END, START


class Journey(NamedTuple):
    """`starts_there` says that the vehicle is put in at our entrance, and not somewhere before it."""

    origin: str
    destination: str
    starts_there: bool = True


Choices = list[tuple[Journey | None, float]]


class Routes:
    """A route that never meets the main line has no journey."""

    def __init__(self, line: Line, ramps: list[Ramp], findings: Findings) -> None:
        self._line, self._ramps, self._findings = line, ramps, findings
        self._named: dict[str, Element] = {}
        self._journey = functools.cache(self._journey_over)
        self._path = functools.cache(self._fastest_path)

    def add(self, element: Element) -> None:
        """A route or a routeDistribution."""
        for route in (element, *element.children):
            if "id" in route.attributes:
                self._named[route.name] = route

    def named(self) -> list[tuple[Element, str, str]]:
        """Those on the road, with their origins and destinations."""
        routes = [route for route in self._named.values() if "edges" in route.attributes]
        found = [(route, self._journey(self._edges(route, "edges"))) for route in routes]
        return [(route, journey.origin, journey.destination) for route, journey in found if journey]

    def admits(self, vehicle_class: str) -> bool:
        """Whether SUMO lets that vClass use any lane that has become our road."""
        return vehicle_class == "ignoring" or any(
            lane.allows(vehicle_class) for edge in self._line.edges for lane in lanes_of(edge)
        )

    def of(self, user: Element) -> Choices:
        """For a flow, a vehicle or a trip: its journeys, with shares that add up to 1."""
        if "route" in user.attributes:
            return self._choices(self._route_named(user.text("route"), user))
        if own := [child for child in user.children if child.tag in ("route", "routeDistribution")]:
            return self._choices(own[0])
        vague = [
            key for key in user.attributes if key.startswith(("from", "to")) and key not in ("from", "to")
        ]
        lacking = {"from", "to"} - user.attributes.keys()
        if lacking and (vague or any(child.tag == "stop" for child in user.children)):
            self._findings.add(Finding.DEMAND_UNROUTED, user.name)
            return []
        if len(lacking) == 2:
            raise user.error("has no route, and no from and to")
        stops = (*self._edges(user, "from"), *self._edges(user, "via"), *self._edges(user, "to"))
        edges = stops[:1]
        for first, last in pairwise(stops):
            if not (path := self._path(first, last)):
                raise user.error(f"has no way from {first.getID()} to {last.getID()}")
            edges += path[1:]
        return [(self._journey(edges), 1.0)]

    def _route_named(self, name: str, user: Element) -> Element:
        if name not in self._named:
            raise user.error(f"names the route {name!r}, which is not defined")
        return self._named[name]

    def _choices(self, route: Element) -> Choices:
        members, weights = [route], [1.0]
        if route.tag == "routeDistribution":
            members = [self._route_named(n, route) for n in route.attributes.get("routes", "").split()]
            # For those that are listed by name, SUMO ignores their own probabilities.
            weights = [*route.numbers("probabilities", 0), *[1.0] * len(members)][: len(members)]
            children = [child for child in route.children if child.tag == "route"]
            members += children
            weights += [child.number("probability", 1) for child in children]
        if not sum(weights):
            raise route.error("has no route with a probability above 0")
        choices = []
        for member, weight in zip(members, weights, strict=False):
            found = (
                self._route_named(member.text("refId"), member) if "refId" in member.attributes else member
            )
            if not found.text("edges").split():
                raise found.error("has no edges")
            if any(child.tag == "stop" for child in found.children):
                self._findings.add(Finding.ROUTE_STOP, found.name)
            choices.append((self._journey(self._edges(found, "edges")), weight / sum(weights)))
        return choices

    def _edges(self, element: Element, key: str) -> tuple[Edge, ...]:
        names, net = element.attributes.get(key, "").split(), self._line.net
        if unknown := [name for name in names if not net.hasEdge(name)]:
            raise element.error(f"names the edge {unknown[0]!r}, which the network lacks")
        return tuple(map(net.getEdge, names))

    def _fastest_path(self, first: Edge, last: Edge) -> tuple[Edge, ...]:
        return tuple(self._line.net.getFastestPath(first, last)[0] or ())

    def _journey_over(self, edges: tuple[Edge, ...]) -> Journey | None:
        places = self._line.places
        if not (on_line := [i for i, edge in enumerate(edges) if edge in places]):
            return None
        while len(on_line) > 1 and places[edges[on_line[-1]]] < places[edges[on_line[0]]]:
            on_line.pop()  # It has come round again.
        first, last = on_line[0], on_line[-1]
        if last - first >= len(on_line):
            self._findings.add(Finding.ROUTE_COMES_BACK)
        origin = self._end(places[edges[first]], edges[first - 1] if first else None, is_exit=False)
        destination = self._end(places[edges[last]], next(iter(edges[last + 1 :]), None), is_exit=True)
        return Journey(origin, destination, first == 0)

    def _end(self, place: int, link: Edge | None, is_exit: bool) -> str:
        """The ramp that is that link, or else the nearest place to enter upstream or to leave downstream."""
        ramps = [ramp for ramp in self._ramps if ramp.is_exit == is_exit]
        for ramp in ramps:
            if ramp.place == place and ramp.link is link:
                return ramp.name
        outer, name = (len(self._line.edges) - 1, END) if is_exit else (0, START)
        if place == outer or self._line.is_closed:
            return name
        moved = Finding.ROUTE_ENDS_ON_ROAD if is_exit else Finding.ROUTE_BEGINS_ON_ROAD
        self._findings.add(moved, self._line.edges[place].getID())
        beyond = [r.name for r in ramps if (r.place >= place if is_exit else r.place <= place)]
        return beyond[0 if is_exit else -1] if beyond else name
