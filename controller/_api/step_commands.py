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
    # NaN but for the bicycles that are steered directly, whose ax is then the pedal. None if there are none.
    steering: Array | None = None

    @classmethod
    def none(cls, vehicles: int) -> Self:
        return cls(np.zeros(vehicles), np.zeros(vehicles), np.zeros(vehicles, bool))

    def give(self, rows: int | Indices | Rows, ax: ArrayLike, ay: ArrayLike) -> None:
        """With a value for each of these rows."""
        self.ax[rows], self.ay[rows], self.given[rows] = ax, ay, True
        if self.steering is not None:
            self.steering[rows] = np.nan

    def steer(self, row: int, pedal: float, steering_rad: float) -> None:
        """In place of a bicycle's ax and ay."""
        self.give(row, pedal, 0.0)
        self.steering = self.all_steering()
        self.steering[row] = steering_rad

    def all_steering(self) -> Array:
        """`steering`, as an array in any case."""
        return np.full(len(self.ax), np.nan) if self.steering is None else self.steering


@dataclass
class StepCommands:
    """The world begins a new one after each step."""

    advised: Accelerations  # by the vehicles' strategies
    overriding: Accelerations  # by the program that steps the run, and by incidents
    target_speeds: Array  # only to be recorded, and NaN where no strategy has reported one

    @classmethod
    def none(cls, vehicles: int) -> Self:
        no_targets = np.empty(vehicles)
        no_targets.fill(np.nan)
        return cls(Accelerations.none(vehicles), Accelerations.none(vehicles), no_targets)

    def prevailing(self) -> Array:
        """The two rows, ax and ay, that count."""
        advised, overriding = self.advised, self.overriding
        if not np.count_nonzero(overriding.given):
            return np.array([advised.ax, advised.ay])
        return np.where(overriding.given, (overriding.ax, overriding.ay), (advised.ax, advised.ay))

    def prevailing_steering(self) -> Array | None:
        """Likewise the steering angles that were given directly."""
        advised, overriding = self.advised, self.overriding
        if advised.steering is None and overriding.steering is None:
            return None
        return np.where(overriding.given, overriding.all_steering(), advised.all_steering())

    def carried_over(self, staying: Rows, vehicles: int) -> "StepCommands":
        """For a fleet of so many: the rows that stay, and after them those that have entered."""
        new, rows = StepCommands.none(vehicles), slice(np.count_nonzero(staying))
        new.target_speeds[rows] = self.target_speeds[staying]
        for old, kept in ((self.advised, new.advised), (self.overriding, new.overriding)):
            if old.given.any():
                kept.ax[rows], kept.ay[rows] = old.ax[staying], old.ay[staying]
                kept.given[rows] = old.given[staying]
            if old.steering is not None:
                kept.steering = kept.all_steering()
                kept.steering[rows] = old.steering[staying]
        return new
