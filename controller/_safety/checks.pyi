from typing import NamedTuple

from controller._road import Fleet, Road

class Contact(NamedTuple):
    after_s: float
    striking: int
    struck: int
    x_m: float
    y_m: float
    closing_speed_mps: float

def overlapping_pairs(before: Fleet, after: Fleet, T: float, ring_length: float) -> list[Contact]: ...
def off_road(before: Fleet, after: Fleet, T: float, road: Road) -> list[int]: ...
