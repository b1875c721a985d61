from controller._api import World
from controller._road import Array, Rows

class Guidance:
    speeds: Array
    lateral_speeds: Array
    emphasis: Array
    steered: Rows
    urgent: Rows
    road_to_come: Array
    def edges_ahead(self, steps: int) -> Array: ...

def guidance_of(world: World) -> Guidance: ...
