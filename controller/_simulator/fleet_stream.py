"""Fleets on their way to another process. Most columns stay the same from step to step, and are left out."""

import numpy as np

from controller._road import Fleet
from controller._road.fleet import changed, new_fleet

Changes = dict[str, bytes]


class FleetStream:
    """Each end has one, and both take the fleets in the same order."""

    def __init__(self) -> None:
        self._last = new_fleet()

    def pack(self, fleet: Fleet) -> Changes:
        """At the sending end."""
        last, self._last = vars(self._last), fleet
        return {name: column.tobytes() for name, column in vars(fleet).items() if column is not last[name]}

    def unpack(self, changes: Changes) -> Fleet:
        """At the receiving end."""
        if changes:
            last = vars(self._last)
            columns = {name: np.frombuffer(data, last[name].dtype) for name, data in changes.items()}
            self._last = changed(self._last, **columns)
        return self._last
