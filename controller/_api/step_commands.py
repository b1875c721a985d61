"""What has been commanded for the coming step."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from controller._road import Array, Indices, Rows


@dataclass
class Accelerations:
    """By row of the fleet. They are zero where none was given."""

    ax: Array
    ay: Array
    given: Rows

    @classmethod
    def none(cls, vehicles: int) -> Self:
        return cls(np.zeros(vehicles), np.zeros(vehicles), np.zeros(vehicles, bool))

    def give(self, rows: int | Indices | Rows, ax: ArrayLike, ay: ArrayLike) -> None:
        """With a value for each of these rows."""
        self.ax[rows], self.ay[rows], self.given[rows] = ax, ay, True


@dataclass
class StepCommands:
    """The world begins a new one after each step."""

    advised: Accelerations  # by the vehicles' strategies
    overriding: Accelerations  # by the program that steps the run, and by incidents
    target_speeds: Array  # only to be recorded, and NaN where no strategy has reported one

    @classmethod
    def none(cls, vehicles: int) -> Self:
        return cls(Accelerations.none(vehicles), Accelerations.none(vehicles), np.full(vehicles, np.nan))

    def prevailing(self) -> Array:
        """The two rows, ax and ay, that count."""
        advised, overriding = self.advised, self.overriding
        return np.where(overriding.given, (overriding.ax, overriding.ay), (advised.ax, advised.ay))

    def carried_over(self, staying: Rows, vehicles: int) -> "StepCommands":
        """For a fleet of so many: the rows that stay, and after them those that have entered."""
        new, rows = StepCommands.none(vehicles), slice(np.count_nonzero(staying))
        new.target_speeds[rows] = self.target_speeds[staying]
        for old, kept in ((self.advised, new.advised), (self.overriding, new.overriding)):
            if old.given.any():
                kept.ax[rows], kept.ay[rows] = old.ax[staying], old.ay[staying]
                kept.given[rows] = old.given[staying]
        return new
