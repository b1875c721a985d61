"""A closure for SUMO's own drivers: SUMO closes whole lanes of whole edges."""

from controller._road.closures import FAR_M, Box
from controller._simulator.layout import Lane, Layout, Piece

# SUMO lets a driver who is changing lanes hang over into a closed one. So lanes are closed this far
# before a closure, and this far after it.
BEFORE_M, AFTER_M = 60.0, 20.0
# A lane stays open if the closure takes no more than this of it.
_SLIVER_M = 0.25
# A piece that only touches the closed stretch stays open.
_HAIR_M = 1e-6


def closed_lanes(layout: Layout, box: Box) -> set[str]:
    """By SUMO's names."""
    return {
        f"{piece.name}_{index}"
        for piece in _pieces_beside(layout, box)
        for index, lane in enumerate(piece.lanes)
        if _is_closed(lane, box)
    }


def around_closed_lanes(layout: Layout, box: Box) -> Box:
    """The box, grown to the ends and the sides of the lanes that SUMO closes for it."""
    lanes = [lane for piece in _pieces_beside(layout, box) for lane in piece.lanes if _is_closed(lane, box)]
    start_m, end_m = box.start_m - BEFORE_M + _HAIR_M, box.end_m + AFTER_M - _HAIR_M
    _, into_first_m = layout.locate(start_m)
    last, into_last_m = layout.locate(end_m)
    return Box(
        start_m - into_first_m,
        end_m - into_last_m + layout.pieces[last].length_m,
        min([box.right_m, *(lane.centre_m - lane.width_m / 2 for lane in lanes)]),
        max([box.left_m, *(lane.centre_m + lane.width_m / 2 for lane in lanes)]),
    )


def check_lane_closure(layout: Layout, box: Box, others: list[Box]) -> None:
    """Raise ValueError if closing those lanes would cut a route."""
    if box.is_whole:
        return
    pieces = _pieces_beside(layout, box)
    refusal = f"the strategy lanes cannot have the closure from {box.start_m:g} to {box.end_m:g} m"
    if box.right_m == -FAR_M and any(piece.lanes[0].centre_m < 0 for piece in pieces):
        raise ValueError(f"{refusal}: it would close a ramp's lane too")
    closed = set().union(*(closed_lanes(layout, other) for other in (box, *others) if not other.is_whole))
    open_lanes = [
        {
            lane
            for index, lane in enumerate(piece.lanes)
            if lane.centre_m > 0 and f"{piece.name}_{index}" not in closed
        }
        for piece in _pieces_beside(layout, box, further_m=1)
    ]
    if not set.intersection(*open_lanes):
        raise ValueError(f"{refusal}: no whole lane would lead past it; close less, or the whole width")


def _pieces_beside(layout: Layout, box: Box, further_m: float = 0) -> list[Piece]:
    """Those in which lanes are closed, or that come within `further_m` of these."""
    closed = box._replace(start_m=box.start_m - BEFORE_M, end_m=box.end_m + AFTER_M)
    pieces = [piece for piece in layout.pieces if _meets(closed, piece, -_HAIR_M, layout)]
    if not further_m:
        return pieces
    spans = [Box(piece.start_m, piece.start_m + piece.length_m, 0, 0) for piece in pieces]
    return [piece for piece in layout.pieces if any(_meets(span, piece, further_m, layout) for span in spans)]


def _meets(box: Box, piece: Piece, margin_m: float, layout: Layout) -> bool:
    end_m = piece.start_m + piece.length_m
    return bool(box.overlaps(piece.start_m - margin_m, end_m + margin_m, layout.ring_length_m))


def _is_closed(lane: Lane, box: Box) -> bool:
    half_m = lane.width_m / 2 - _SLIVER_M
    return lane.centre_m + half_m > box.right_m and lane.centre_m - half_m < box.left_m
