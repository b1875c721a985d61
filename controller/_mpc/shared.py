"""What all the built-in drivers of one road share, kept in the world's `controller`."""

from dataclasses import dataclass

from controller._api import World
from controller._mpc.board import Board
from controller._mpc.guidance import Guidance
from controller._mpc.scene import Customs, Scene
from controller._road import Fleet, Road


@dataclass
class _LatestGuidance:
    """Scratch memory: it holds for this state of the road and the fleet alone."""

    customs: Customs | None = None  # These hold for the whole run.
    road: Road | None = None
    fleet: Fleet | None = None
    guidance: Guidance | None = None

    def __reduce__(self) -> tuple[type["_LatestGuidance"], tuple[()]]:
        return _LatestGuidance, ()


def guidance_of(world: World) -> Guidance:
    """Worked out once for each state of the road and the fleet."""
    latest, scenario = world.controller.recall(_LatestGuidance), world.scenario
    if latest.guidance is None or latest.fleet is not world.fleet or latest.road is not world.road:
        latest.customs = latest.customs or Customs(scenario)
        scene = Scene(
            latest.customs,
            world.road,
            world.fleet,
            world.sensed,
            world.traffic.broken_down,
            world.traffic.wedged,
        )
        latest.road, latest.fleet = world.road, world.fleet
        latest.guidance = Guidance(scene, scenario.controller.guidance.merge_speed_mps)
    return latest.guidance


def board_of(world: World) -> Board:
    """It holds all that the agents remember from one step to the next."""
    world.board = world.controller.recall(Board, lambda: Board(world.scenario))
    return world.board
