"""Control of the road: changes to it, and the managers who ask for them."""

from controller._management.manager import Manager

__all__ = ["Manager"]
