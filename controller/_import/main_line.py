"""Finds the edges that make up a network's main line."""

import heapq
import itertools
import math
import shlex
from collections.abc import Iterable, Iterator
from pathlib import Path

from controller._errors import InputError
from controller._import.network import Edge, Net, is_road, lanes_of, predecessors, successors
from controller._scenario.messages import suggest

Ways = dict[Edge, list[Edge]]

# Another road that is worth this share of the main line leaves it open which is meant.
_RIVAL_SHARE = 0.5
# The way back is worth at least this share, though it may be shorter and narrower.
_WAY_BACK_SHARE = 0.2
# Its ends lie near the main line's other ends: within this share of their distance from the like ends.
_AGAINST_SHARE = 0.6


def find_main_lines(
    net: Net, path: Path, first: str | None, last: str | None, one_way: bool, driven: set[str]
) -> list[list[Edge]]:
    """The longest way that keeps to the major road at every junction, and the way back, if there is one.

    An edge that is named picks one direction. The demand names those in `driven`. Raises InputError.
    """
    roads = {edge.getID(): edge for edge in net.getEdges() if is_road(edge)}
    if not roads:
        raise InputError(f"{path} has no edge that cars may drive on")
    for option, name in (("--from", first), ("--to", last)):
        if name is not None and name not in roads:
            hint = suggest(name, roads)
            raise InputError(f"{option} {name}: {path} has no such road{hint if len(hint) < 400 else ''}")
    onwards = _major_ways(roads.values(), driven)
    if first and last:
        return [_way_between(roads[first], roads[last], onwards)]
    if first:
        return [_longest(onwards, [roads[first]])]
    if last:
        backwards = {edge: [p for p in predecessors(edge) if edge in onwards[p]] for edge in onwards}
        return [_longest(backwards, [roads[last]])[::-1]]
    lines = [_loop_in(_longest(onwards, onwards))]
    for other in _other_roads(lines[0], onwards):
        if len(lines) == 1 and not one_way and _leads_back(other, lines[0]):
            lines.append(other)
        elif _worth(other) >= _RIVAL_SHARE * _worth(lines[0]) and not any(
            _touches(other, line) for line in lines
        ):
            choices = " or ".join(
                shlex.join([f"--from={way[0].getID()}", f"--to={way[-1].getID()}"])
                for way in (lines[0], other)
            )
            raise InputError(
                f"{path} has more than one main road, or two directions of a ring, and a scenario is "
                f"one road. Name it to lanefree import: {choices}"
            )
    return lines


def _rank(edge: Edge, onto: Edge, before: Edge, driven: set[str]) -> tuple[float, ...]:
    """Of `edge`, which is one of the two others. Motorways are all alike, so that the longest wins."""
    if "highway.motorway" in edge.getType().split("|"):
        return (2,)
    straight = any(link.getDirection() == "s" for link in before.getOutgoing()[onto])
    size = "_link" not in edge.getType(), edge.getPriority(), _width_m(edge)
    return *size, edge.getID() in driven, edge.getSpeed(), straight


def _width_m(edge: Edge) -> float:
    return round(float(sum(lane.getWidth() for lane in lanes_of(edge))), 2)


def _worth(edges: Iterable[Edge]) -> float:
    return float(sum(e.getLength() * _width_m(e) * e.getSpeed() for e in edges))


def _major_ways(roads: Iterable[Edge], driven: set[str]) -> Ways:
    """From each edge, onto those that it is the major approach to, and that are its major way on."""
    ways: Ways = {}
    for edge in roads:
        ranks = {onto: _rank(onto, onto, edge, driven) for onto in successors(edge)}
        ways[edge] = [
            onto
            for onto, rank in ranks.items()
            if rank == max(ranks.values())
            and _rank(edge, onto, edge, driven)
            == max(_rank(other, onto, other, driven) for other in predecessors(onto))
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


def _other_roads(line: list[Edge], ways: Ways) -> Iterator[list[Edge]]:
    """The greatest first, as long as they could be the way back. Some are ramps or crossing roads."""
    taken = line
    while ways := _without(ways, set(taken)):
        taken = _longest(ways, ways)
        if _worth(taken) < _WAY_BACK_SHARE * _worth(line):
            return
        yield taken


def _without(ways: Ways, edges: set[Edge]) -> Ways:
    return {edge: [onto for onto in ways[edge] if onto not in edges] for edge in ways if edge not in edges}


def _touches(other: list[Edge], line: list[Edge]) -> bool:
    """Whether traffic can pass from one onto the other."""
    return not set(line).isdisjoint(
        near for edge in other for near in (*successors(edge), *predecessors(edge))
    )


def _leads_back(other: list[Edge], line: list[Edge]) -> bool:
    """Whether it runs against the line, and is as long and as near as an opposite carriageway is."""
    start, end = line[0].getShape()[0], line[-1].getShape()[-1]
    other_start, other_end = other[0].getShape()[0], other[-1].getShape()[-1]
    against_m = math.dist(other_start, end) + math.dist(other_end, start)
    along_m = math.dist(other_start, start) + math.dist(other_end, end)
    is_closed = line[0] in successors(line[-1])
    return not is_closed and against_m < _AGAINST_SHARE * along_m and _length_m(other) > _length_m(line) / 3


def _length_m(edges: list[Edge]) -> float:
    return float(sum(edge.getLength() for edge in edges))
