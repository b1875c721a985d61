"""What every strategy is written against."""

from controller._api.strategy import Strategy
from controller._api.world import World

__all__ = ["Strategy", "World"]
