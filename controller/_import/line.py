"""The main line, straightened: where each edge lies, and how far each lane runs."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

from controller._import.network import Edge, Lane, Net, junction_m, lanes_of, predecessors, successors

# A lane as wide as this is a lane-free road.
_WHOLE_ROAD_M = 5.0


@dataclass(eq=False)
class Strand:
    """One lane, followed through junctions from the edge at `first`."""

    first: int
    lanes: list[Lane] = field(default_factory=list)

    @property
    def last(self) -> int:
        """The place of its last edge."""
        return self.first + len(self.lanes) - 1


class Line:
    """Edges are known by their place. Each counts as reaching across the junction after it."""

    def __init__(self, net: Net, edges: list[Edge], left_hand: bool) -> None:
        self.net, self.edges, self.left_hand = net, edges, left_hand
        self.places = {edge: place for place, edge in enumerate(edges)}
        self.is_closed = edges[0] in successors(edges[-1])
        self.is_lane_free = all(max(x.getWidth() for x in lanes_of(e)) >= _WHOLE_ROAD_M for e in edges)
        self.starts_m = [0.0]
        for edge, following in zip(edges, [*edges[1:], edges[0] if self.is_closed else None], strict=True):
            length_m = edge.getLength() + (junction_m(net, edge, following) if following else 0)
            self.starts_m.append(round(self.starts_m[-1] + length_m, 2))
        self.length_m = self.starts_m[-1]
        self.strands = self._follow_lanes()

    def joining(self, place: int) -> list[Edge]:
        """At the edge's start. What leads to an open line's first edge is its start, and no ramp."""
        others = predecessors(self.edges[place]) if place or self.is_closed else []
        return [edge for edge in others if edge not in self.places]

    def leaving(self, place: int) -> list[Edge]:
        """Likewise at its end."""
        others = successors(self.edges[place]) if place + 1 < len(self.edges) or self.is_closed else []
        return [edge for edge in others if edge not in self.places]

    def x_of(self, lane: Lane, position_m: float) -> float:
        """For a lane of the line. A position below 0 counts from the lane's end."""
        if position_m < 0:
            position_m += lane.getLength()
        position_m = min(max(position_m, 0), lane.getLength())
        return float(min(self.starts_m[self.places[lane.getEdge()]] + position_m, self.length_m))

    def span_m(self, strand: Strand) -> tuple[float, float]:
        """Its start and its end."""
        return self.starts_m[strand.first], self.starts_m[strand.last + 1]

    def _follow_lanes(self) -> list[list[Strand]]:
        """For each edge, from the right."""
        strands = [[Strand(0, [lane]) for lane in lanes_of(self.edges[0])]]
        for place, (edge, following) in enumerate(pairwise(self.edges), 1):
            shift, before = _shift(edge, following), strands[-1]
            strands.append([])
            for i, lane in enumerate(lanes_of(following)):
                strands[-1].append(before[i - shift] if 0 <= i - shift < len(before) else Strand(place))
                strands[-1][-1].lanes.append(lane)
        return strands


def _shift(edge: Edge, following: Edge) -> int:
    """How many lanes begin on the right, less those that end there. In doubt, changes are there."""
    old, new = lanes_of(edge), lanes_of(following)
    shifts = Counter(
        new.index(link.getToLane()) - old.index(link.getFromLane())
        for link in edge.getOutgoing()[following]
        if link.getFromLane() in old and link.getToLane() in new
    )
    return max(shifts, key=lambda shift: (shifts[shift], abs(shift)), default=0)
