"""One party's place in a run: a strategy's, or that of the program that steps a Simulation."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from pydantic import JsonValue

from controller._api.memories import Memories
from controller._road import Fleet


@dataclass
class Seat:
    """Whom the party commands, and what it keeps for the length of a run."""

    commands_class: NDArray[np.bool_]  # by the index of the class
    parameters: Mapping[str, JsonValue]
    prevails: bool = False  # over the vehicles' strategies
    crossings_read: dict[tuple[int, int | None], int] = field(default_factory=dict)
    driven_step: int = -1
    # A built-in driver keeps its state here, where no subclass can overwrite it.
    memories: Memories = field(default_factory=Memories)

    def own_rows(self, fleet: Fleet) -> NDArray[np.bool_]:
        """Marks the vehicles that it commands."""
        return self.commands_class[fleet.vehicle_class]
