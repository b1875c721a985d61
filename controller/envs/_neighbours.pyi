from controller._road import Array, Indices
from controller._road.lineup import Lineup

NEIGHBOURS: int

def neighbours_of(own: Lineup, sensed: Lineup, rows: Indices, sight: float) -> Array: ...
