"""One party's place in a run: a strategy's, or that of the program that steps a Simulation."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from controller._road import Fleet


@dataclass
class Seat:
    """Whom the party commands, and what it keeps for the length of a run."""

    commands_class: NDArray[np.bool_]  # by the index of the class
    parameters: Mapping[str, Any]
    prevails: bool = False  # over the vehicles' strategies
    crossings_read: dict[tuple[int, int | None], int] = field(default_factory=dict)
    driven_step: int = -1
    memory: Any = None  # a built-in driver's, where no subclass can overwrite it

    def own_rows(self, fleet: Fleet) -> NDArray[np.bool_]:
        """Marks the vehicles that it commands."""
        return self.commands_class[fleet.vehicle_class]
