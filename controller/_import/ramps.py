"""Joining and leaving edges as ramps."""

from dataclasses import dataclass

from controller._import.findings import Finding, Findings
from controller._import.line import Line, Strand
from controller._import.network import Edge, Lane, lanes_of
from controller._scenario.road import END, LEAST_OPENING_M, START

# A lane that runs further than this belongs to the road, and not to a ramp.
_LONGEST_RAMP_M = 1500.0
_MADE_M, _MADE_WIDTH_M = 250.0, 3.5
_SHORTEST_ON_RAMP_M = 50.0
# SUMO's lanes begin and end at once. Ours open and close over these lengths.
_TAPER_M, _GATE_TAPER_M = 50.0, 5.0
_PAST_EXIT_M = 20.0


@dataclass
class Ramp:
    """At the edge with this place. `link` is the edge that joins or leaves; TrafficFluid-Sim's have none."""

    name: str
    place: int
    link: Edge | None
    is_exit: bool
    strands: list[Strand]
    start_m: float = 0.0
    end_m: float = 0.0
    exit_m: float = 0.0
    width_m: float = _MADE_WIDTH_M
    taper_m: float = _TAPER_M
    end_taper_m: float = _TAPER_M
    least_m: float = 0.0  # at full width, to be driven

    def settings(self) -> dict[str, object]:
        """As a scenario has them."""
        keys = ["start_m", "exit_m", "end_m", "width_m", "taper_m", "end_taper_m"]
        if not self.is_exit:
            keys.remove("exit_m")
        return {"name": self.name} | {key: round(getattr(self, key), 2) for key in keys}


def find_ramps(line: Line, findings: Findings) -> list[Ramp]:
    """In order along the road, with the lanes that are their own, but not yet laid out."""
    ramps = []
    for place, edge in enumerate(line.edges):
        short = _short_strands(line, place)
        begun, ended = [s for s in short if s.first == place], [s for s in short if s.last == place]
        joining, leaving = line.joining(place), line.leaving(place)
        for link in joining:
            lanes = [way.getToLane() for way in link.getOutgoing()[edge]]
            ramps.append(
                _linked(Ramp(link.getID(), place, link, False, begun or short), lanes, line, findings)
            )
        for link in leaving:
            lanes = [way.getFromLane() for way in edge.getOutgoing()[link]]
            ramps.append(
                _linked(Ramp(link.getID(), place, link, True, ended or short), lanes, line, findings)
            )
        if line.is_lane_free and not joining and begun and _accelerates(begun[0]):
            ramps.append(Ramp(edge.getID(), place, None, False, begun))
        elif line.is_lane_free and ended and not any(ended[0] in ramp.strands for ramp in ramps):
            ramps.append(Ramp(edge.getID(), place, None, True, ended))
    names = {START, END}
    for ramp in ramps:
        while ramp.name in names:
            ramp.name += "_off" if ramp.is_exit else "_on"
        names.add(ramp.name)
    return ramps


def lay_out(ramp: Ramp, line: Line, largest_m: tuple[float, float], findings: Findings) -> None:
    """Along its own lane, as far as the longest and the widest vehicle allow."""
    at_m = line.starts_m[ramp.place]
    if ramp.is_exit:
        at_m += line.edges[ramp.place].getLength()
    if ramp.strands:
        ramp.width_m = sum(strand.lanes[0].getWidth() for strand in ramp.strands)
        spans = [line.span_m(strand) for strand in ramp.strands]
        length_m = max(at_m - start if ramp.is_exit else end - at_m for start, end in spans)
    else:
        findings.add(Finding.RAMP_WITHOUT_LANE, ramp.name, length_m=_MADE_M)
        length_m = _MADE_M
    least_m = largest_m[0] + (LEAST_OPENING_M - _TAPER_M / 2 + 1 if ramp.is_exit else _SHORTEST_ON_RAMP_M)
    ramp.least_m = least_m
    if length_m < least_m:
        findings.add(Finding.RAMP_LENGTHENED, ramp.name)
    if ramp.width_m < largest_m[1] + 0.1:
        findings.add(Finding.RAMP_WIDENED, ramp.name)
    length_m, ramp.width_m = max(length_m, least_m), max(ramp.width_m, largest_m[1] + 0.1)
    if ramp.is_exit:
        ramp.start_m, ramp.exit_m, ramp.end_m = at_m - length_m, at_m, at_m + _PAST_EXIT_M
    else:
        ramp.start_m, ramp.end_m, ramp.taper_m = at_m, at_m + length_m, _GATE_TAPER_M


def keep_within(ramp: Ramp, length_m: float, findings: Findings) -> None:
    """Cut a ramp that reaches past either end of the road, and move it in if too little would be left."""
    laid_out = ramp.start_m, ramp.exit_m if ramp.is_exit else ramp.end_m
    if ramp.is_exit:
        if ramp.start_m < ramp.taper_m:  # Those who enter need room to cross the road.
            ramp.start_m = ramp.taper_m + 0.02
            ramp.exit_m = max(ramp.exit_m, ramp.start_m + max(ramp.least_m, min(_MADE_M, length_m / 3)))
        ramp.end_m = min(ramp.exit_m + _PAST_EXIT_M, length_m - 1.1)
        ramp.exit_m = min(ramp.exit_m, ramp.end_m - 0.1)
        if ramp.exit_m < laid_out[1]:
            ramp.start_m = min(ramp.start_m, max(ramp.exit_m - ramp.least_m, 1.1))
    elif ramp.end_m > length_m - _TAPER_M:
        ramp.end_m = max(length_m - _TAPER_M, length_m / 2)
        ramp.start_m = min(ramp.start_m, ramp.end_m - ramp.least_m)
    ramp.start_m = max(ramp.start_m, 1.1)
    if laid_out != (ramp.start_m, ramp.exit_m if ramp.is_exit else ramp.end_m):
        findings.add(Finding.RAMP_MOVED_IN, ramp.name)
    ramp.taper_m = min(ramp.taper_m, ramp.start_m - 0.02)
    ramp.end_taper_m = min(ramp.end_taper_m, length_m - ramp.end_m - 0.02)


def _linked(ramp: Ramp, lanes: list[Lane], line: Line, findings: Findings) -> Ramp:
    """Short lanes are its own only if its link meets one, as these `lanes` of the main line do."""
    if not any(lane in strand.lanes for strand in ramp.strands for lane in lanes):
        ramp.strands = []
    if lanes_of(line.edges[ramp.place])[0] not in lanes and not ramp.strands:
        findings.add(Finding.RAMP_ON_LEFT, ramp.name)
    return ramp


def _accelerates(strand: Strand) -> bool:
    return any(lane.isAccelerationLane() for lane in strand.lanes)


def _short_strands(line: Line, place: int) -> list[Strand]:
    """Those on the right of this edge that come and go again. One lane always stays the road's."""
    short = []
    for strand in line.strands[place][:-1]:
        start_m, end_m = line.span_m(strand)
        ends = strand.last + 1 < len(line.edges) or _accelerates(strand)
        is_short = strand.first > 0 and ends and end_m - start_m <= _LONGEST_RAMP_M
        if not (is_short or (line.is_lane_free and _accelerates(strand))):
            break
        short.append(strand)
    return short
