from controller._mpc.scene import Scene
from controller._road import Array, Rows

class Guidance:
    speeds: Array
    lateral_speeds: Array
    steered: Rows
    urgent: Rows
    right: Array
    left: Array
    rightmost: Array
    leftmost: Array
    def __init__(self, scene: Scene, steering_speed: float) -> None: ...
    def edges_to_come(self) -> tuple[Array, Array]: ...
    def free_road(self) -> Array: ...
    def edges_ahead(self, steps: int) -> tuple[Array, Array]: ...
