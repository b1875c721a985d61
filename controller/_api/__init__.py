"""What every strategy is written against."""

from controller._api.backlog import Backlog
from controller._api.driver import Driver
from controller._api.records import Event, StepRecord
from controller._api.seat import Seat
from controller._api.strategy import Api, Strategy
from controller._api.world import World

__all__ = ["Api", "Backlog", "Driver", "Event", "Seat", "StepRecord", "Strategy", "World"]
