"""What every strategy is written against."""

from controller._api.driver import Driver
from controller._api.seat import Seat
from controller._api.strategy import Api, Strategy
from controller._api.world import World

__all__ = ["Api", "Driver", "Seat", "Strategy", "World"]
