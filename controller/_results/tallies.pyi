from controller._results.distribution import Distribution
from controller._road import Array
from controller._road.lineup import Lineup

class Motion:
    speed_sum: float
    ax_squares: float
    slowest: float
    time_gaps: Distribution
    ax: Distribution
    ay: Distribution
    jerk_x: Distribution
    jerk_y: Distribution
    speed_sums_by_class: list[float]
    steps_by_class: list[int]
    time_gaps_by_class: list[Distribution]
    def __init__(self, classes: int) -> None: ...
    def add(self, before: Lineup, after: Lineup, T: float) -> None: ...

def add_to_trips(
    sums: Array, before: Lineup, after: Lineup, grams: Array, T: float
) -> tuple[float, float, float]: ...
def add_to_cells(
    sums: Array,
    limits: Array,
    is_ring: bool,
    first_x: Array,
    first_vx: Array,
    last_vx: Array,
    from_s: float,
    until_s: float,
) -> None: ...
