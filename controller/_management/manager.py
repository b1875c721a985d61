"""The base class of every manager."""

from collections.abc import Mapping
from typing import Any, ClassVar

from controller._api.divider import DividerApi
from controller._api.road_commands import RoadCommands
from controller._api.strategy import Questions


class Manager(Questions, RoadCommands, DividerApi):
    """Controls the road, and not the vehicles. Override `manage`, and call the rest on `self`.

    `defaults` declares its parameters, as a strategy's does. Every manager has `interval_s`, which
    is 30 unless `defaults` or the scenario says otherwise.
    """

    defaults: ClassVar[Mapping[str, Any] | None] = None
    _opposite: "Manager | None" = None

    @property
    def opposite(self) -> "Manager | None":
        """The other direction, with the same questions and commands. None on a one-way road."""
        return self._opposite

    def manage(self) -> None:
        """Called at the start, and then every `interval_s` seconds."""
