"""What vehicles sense of one another."""

import numpy as np

from controller._road import Fleet, Rows
from controller._road.fleet import changed
from controller._road.seam import wrap
from controller._scenario import Scenario
from controller._scenario.faults import NOISE_CUT
from controller._scenario.streams import Stream


class Sensors:
    """Holds this step's errors in x, y, vx and vy, a column per vehicle. All observers share them."""

    def __init__(self, scenario: Scenario) -> None:
        position, speed = scenario.perception.position_noise_m, scenario.perception.speed_noise_mps
        self._deviations = np.array([[position], [position], [speed], [speed]])
        self._ring_length_m = scenario.road.ring_length_m
        self._random = Stream.PERCEPTION.of(scenario)
        self._errors = np.zeros((4, 0))

    def keep(self, rows: Rows | slice) -> None:
        """Forget the other rows' errors. `read` draws new ones for the last rows, where any are missing."""
        self._errors = self._errors[:, rows]

    def read(self, fleet: Fleet) -> Fleet:
        """The fleet as sensed."""
        draws = self._random.standard_normal((4, len(fleet) - self._errors.shape[1]))
        self._errors = np.hstack([self._errors, self._deviations * np.clip(draws, -NOISE_CUT, NOISE_CUT)])
        x, y, vx, vy = self._errors + np.array([fleet.x_m, fleet.y_m, fleet.vx_mps, fleet.vy_mps])
        return changed(fleet, x_m=wrap(x, self._ring_length_m), y_m=y, vx_mps=np.maximum(vx, 0), vy_mps=vy)
