"""Joining and leaving edges as ramps."""

from dataclasses import dataclass

from controller._import.account import Account
from controller._import.line import Line, Strand
from controller._import.network import Edge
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

    def settings(self) -> dict[str, object]:
        """As a scenario has them."""
        keys = ("start_m", *["exit_m"] * self.is_exit, "end_m", "width_m", "taper_m", "end_taper_m")
        return {"name": self.name} | {key: round(getattr(self, key), 2) for key in keys}


def find_ramps(line: Line) -> list[Ramp]:
    """In order along the road, with the lanes that are their own, but not yet laid out."""
    ramps = []
    for place, edge in enumerate(line.edges):
        short = _short_strands(line, place)
        begun, ended = [s for s in short if s.first == place], [s for s in short if s.last == place]
        joining, leaving = line.joining(place), line.leaving(place)
        ramps += [Ramp(link.getID(), place, link, False, begun or short) for link in joining]
        ramps += [Ramp(link.getID(), place, link, True, ended or short) for link in leaving]
        if not joining and begun and _accelerates(begun[0]):
            ramps.append(Ramp(edge.getID(), place, None, False, begun))
        elif line.is_lane_free and ended and not any(ended[0] in ramp.strands for ramp in ramps):
            ramps.append(Ramp(edge.getID(), place, None, True, ended))
    names = {START, END}
    for ramp in ramps:
        while ramp.name in names:
            ramp.name += "_off" if ramp.is_exit else "_on"
        names.add(ramp.name)
    return ramps


def lay_out(ramp: Ramp, line: Line, largest_m: tuple[float, float], account: Account) -> None:
    """Along its own lane, as far as the longest and the widest vehicle allow."""
    at_m = line.starts_m[ramp.place] + ramp.is_exit * line.edges[ramp.place].getLength()
    if ramp.strands:
        ramp.width_m = sum(strand.lanes[0].getWidth() for strand in ramp.strands)
        spans = [line.span_m(strand) for strand in ramp.strands]
        length_m = max(at_m - start if ramp.is_exit else end - at_m for start, end in spans)
    else:
        account.approximated.add(
            f"ramps with no lane of their own on the right get one of {_MADE_M:g} m", ramp.name
        )
        length_m = _MADE_M
    least_m = largest_m[0] + (LEAST_OPENING_M - _TAPER_M / 2 + 1 if ramp.is_exit else _SHORTEST_ON_RAMP_M)
    if length_m < least_m:
        account.approximated.add("ramps too short to be driven are lengthened", ramp.name)
    if ramp.width_m < largest_m[1] + 0.1:
        account.approximated.add("ramps too narrow for the widest vehicle are widened", ramp.name)
    length_m, ramp.width_m = max(length_m, least_m), max(ramp.width_m, largest_m[1] + 0.1)
    if ramp.is_exit:
        ramp.start_m, ramp.exit_m, ramp.end_m = at_m - length_m, at_m, at_m + _PAST_EXIT_M
    else:
        ramp.start_m, ramp.end_m, ramp.taper_m = at_m, at_m + length_m, _GATE_TAPER_M


def keep_within(ramp: Ramp, length_m: float) -> None:
    """Cut a ramp that reaches past either end of the road, its tapers last."""
    ramp.end_m = min(
        ramp.end_m, max(length_m - ramp.end_taper_m, (ramp.start_m + length_m) / 2, ramp.exit_m + 1)
    )
    ramp.end_m = min(ramp.end_m, length_m - 1.1)
    ramp.exit_m = min(ramp.exit_m, ramp.end_m - 0.1)
    ramp.start_m = min(max(ramp.start_m, 1.1), (ramp.exit_m if ramp.is_exit else ramp.end_m) - 0.1)
    ramp.taper_m = min(ramp.taper_m, ramp.start_m - 0.02)
    ramp.end_taper_m = min(ramp.end_taper_m, length_m - ramp.end_m - 0.02)


def _accelerates(strand: Strand) -> bool:
    return any(lane.isAccelerationLane() for lane in strand.lanes)


def _short_strands(line: Line, place: int) -> list[Strand]:
    """Those on the right of this edge that come and go again. One lane always stays the road's."""
    short = []
    for strand in line.strands[place][:-1]:
        start_m, end_m = line.span_m(strand)
        within = strand.first > 0 and strand.last + 1 < len(line.edges)
        if not (_accelerates(strand) or (within and end_m - start_m <= _LONGEST_RAMP_M)):
            break
        short.append(strand)
    return short
