"""Finds a step's collisions and road departures, with the test that fits each vehicle's model."""

from typing import NamedTuple

import numpy as np

from controller._road import Fleet, Road
from controller._safety.checks import Contact, off_road, overlapping_pairs
from controller._safety.turned import TurnedStep
from controller._scenario import Scenario
from controller._vehicles.bicycles import Bicycles


class Faults(NamedTuple):
    """By the fleet's rows."""

    contacts: list[Contact]
    departures: list[int]


class FaultFinder:
    """For one direction."""

    def __init__(self, scenario: Scenario) -> None:
        self._step_s = scenario.step_s
        self._bicycles = Bicycles(scenario) if scenario.has_bicycles else None
        self._slides = np.array([not kind.is_bicycle for kind in scenario.vehicles.classes])

    def find(self, road: Road, before: Fleet, after: Fleet) -> Faults:
        """Between two states of one fleet."""
        if not self._bicycles:
            return self._of_aligned_bodies(road, before, after)
        step = TurnedStep(self._bicycles, before, after, self._step_s)
        slides = self._slides[before.vehicle_class]
        contacts, departures = step.contacts(), step.off_road(road)
        if slides.any():
            aligned = self._of_aligned_bodies(road, before, after)
            contacts += [c for c in aligned.contacts if slides[c.striking] and slides[c.struck]]
            departures |= {row for row in aligned.departures if slides[row]}
        return Faults(contacts, sorted(departures))

    def _of_aligned_bodies(self, road: Road, before: Fleet, after: Fleet) -> Faults:
        contacts = overlapping_pairs(before, after, self._step_s, road.ring_length_m)
        return Faults(contacts, off_road(before, after, self._step_s, road))
