"""Finds the edges that make up a network's main line."""

import heapq
import itertools
import shlex
from collections.abc import Iterable
from pathlib import Path

from controller._errors import InputError
from controller._import.network import Edge, Net, is_road, lanes_of, predecessors, successors
from controller._scenario.messages import suggest

Ways = dict[Edge, list[Edge]]

# Another road that is worth this share of the main line leaves it open which is meant.
_RIVAL_SHARE = 0.5


def find_main_line(net: Net, path: Path, first: str | None, last: str | None) -> list[Edge]:
    """The longest way that keeps to the major road at every junction. Raises InputError."""
    roads = {edge.getID(): edge for edge in net.getEdges() if is_road(edge)}
    if not roads:
        raise InputError(f"{path} has no edge that cars may drive on")
    for option, name in (("--from", first), ("--to", last)):
        if name is not None and name not in roads:
            hint = suggest(name, roads)
            raise InputError(f"{option} {name}: {path} has no such road{hint if len(hint) < 400 else ''}")
    onwards = _major_ways(roads.values())
    if first and last:
        return _way_between(roads[first], roads[last], onwards)
    if first:
        return _longest(onwards, [roads[first]])
    if last:
        backwards = {edge: [p for p in predecessors(edge) if edge in onwards[p]] for edge in onwards}
        return _longest(backwards, [roads[last]])[::-1]
    line = _loop_in(_longest(onwards, onwards))
    _refuse_rival(path, line, onwards)
    return line


def _rank(edge: Edge, onto: Edge, before: Edge) -> tuple[float, ...]:
    """Of `edge`, which is one of the two others. Motorways are all alike, so that the longest wins."""
    if "highway.motorway" in edge.getType().split("|"):
        return (2,)
    straight = any(link.getDirection() == "s" for link in before.getOutgoing()[onto])
    return "_link" not in edge.getType(), edge.getPriority(), _width_m(edge), edge.getSpeed(), straight


def _width_m(edge: Edge) -> float:
    return round(float(sum(lane.getWidth() for lane in lanes_of(edge))), 2)


def _worth(edges: Iterable[Edge]) -> float:
    return float(sum(e.getLength() * _width_m(e) * e.getSpeed() for e in edges))


def _major_ways(roads: Iterable[Edge]) -> Ways:
    """From each edge, onto those that it is the major approach to, and that are its major way on."""
    ways: Ways = {}
    for edge in roads:
        ranks = {onto: _rank(onto, onto, edge) for onto in successors(edge)}
        ways[edge] = [
            onto
            for onto, rank in ranks.items()
            if rank == max(ranks.values())
            and _rank(edge, onto, edge) == max(_rank(other, onto, other) for other in predecessors(onto))
        ]
    return ways


def _longest(ways: Ways, starts: Iterable[Edge]) -> list[Edge]:
    """By a search in depth, which does not close a circle."""
    entered = {onto for following in ways.values() for onto in following}
    starts = sorted(starts, key=entered.__contains__)
    best: dict[Edge, tuple[float, Edge | None]] = {}
    seen: set[Edge] = set()
    for start in starts:
        stack = [] if start in seen else [start]
        while stack:
            seen.add(edge := stack[-1])
            if unseen := [onto for onto in ways[edge] if onto not in seen]:
                stack.append(unseen[0])
                continue
            onto = max((o for o in ways[edge] if o in best), key=lambda o: best[o][0], default=None)
            best[stack.pop()] = _worth([edge]) + (best[onto][0] if onto else 0), onto
    line = [max(starts, key=lambda edge: best[edge][0])]
    while onto := best[line[-1]][1]:
        line.append(onto)
    return line


def _loop_in(line: list[Edge]) -> list[Edge]:
    """Without the approach, if it ends in a loop that is most of it."""
    place = next((i for i, edge in enumerate(line) if edge in successors(line[-1])), 0)
    return line[place:] if _worth(line[place:]) > _worth(line[:place]) else line


def _way_between(first: Edge, last: Edge, major: Ways) -> list[Edge]:
    """With the fewest turns off the major road, and then the shortest."""
    before: dict[Edge, Edge | None] = {}
    order = itertools.count()
    queue: list[tuple[int, float, int, Edge, Edge | None]] = [(0, 0.0, next(order), first, None)]
    while queue and last not in before:
        turns, length_m, _, edge, previous = heapq.heappop(queue)
        if edge not in before:
            before[edge] = previous
            for onto in successors(edge):
                cost = turns + (onto not in major[edge]), length_m + onto.getLength()
                heapq.heappush(queue, (*cost, next(order), onto, edge))
    if last not in before:
        raise InputError(f"--to {last.getID()} cannot be reached from {first.getID()} without turning round")
    line = [last]
    while previous := before[line[-1]]:
        line.append(previous)
    return line[::-1]


def _refuse_rival(path: Path, line: list[Edge], ways: Ways) -> None:
    on_line = set(line)
    rest = {
        e: [o for o in following if o not in on_line] for e, following in ways.items() if e not in on_line
    }
    while rest and _worth(other := _longest(rest, rest)) >= _RIVAL_SHARE * _worth(line):
        if on_line.isdisjoint(near for edge in other for near in (*successors(edge), *predecessors(edge))):
            choices = " or ".join(
                shlex.join([f"--from={way[0].getID()}", f"--to={way[-1].getID()}"]) for way in (line, other)
            )
            raise InputError(
                f"{path} has two directions or more than one main road, and a scenario is one road in one "
                f"direction. Name it to lanefree import: {choices}"
            )
        taken = set(other)  # It is a ramp or a crossing road.
        rest = {
            e: [o for o in following if o not in taken] for e, following in rest.items() if e not in taken
        }
