"""Watches for traffic that does not move: on the road, and in the queues before it."""

from typing import NamedTuple

from controller._road import Fleet

_STANDING_MPS = 0.1
_NEARLY_ALL = 0.9


class Halt(NamedTuple):
    """One vehicle's standstill."""

    duration_s: float
    from_s: float
    x_m: float


class Queue(NamedTuple):
    """One that has not been empty since that time."""

    vehicles: int
    from_s: float
    entrance: str


class Standstills:
    """Over the whole run."""

    def __init__(self, step_s: float) -> None:
        self._step_s, self._step = step_s, 0
        self._steps_of_all = 0
        self._standing_since: dict[int, int] = {}  # the step, by the vehicle's id
        self._excused: set[int] = set()
        # The longest time for which nine in ten vehicles have stood.
        self.longest_of_all_s = 0.0
        self.longest_halt = Halt(0.0, 0.0, 0.0)
        self.queues: dict[str, Queue] = {}

    def excuse(self, vehicle: int) -> None:
        """It has had an incident, so it is meant to stand."""
        self._excused.add(vehicle)

    def add(self, fleet: Fleet) -> None:
        """After each step."""
        standing = (fleet.vx_mps < _STANDING_MPS).nonzero()[0]
        if not (len(standing) or self._standing_since or self._steps_of_all):
            self._step += 1
            return
        nearly_all = len(standing) >= _NEARLY_ALL * len(fleet) > 0
        self._steps_of_all = self._steps_of_all + 1 if nearly_all else 0
        self.longest_of_all_s = max(self.longest_of_all_s, self._seconds(self._steps_of_all))
        self._standing_since = {
            vehicle: self._standing_since.get(vehicle, self._step)
            for vehicle in fleet.ids[standing].tolist()
            if vehicle not in self._excused
        }
        self._step += 1
        if self._standing_since:
            vehicle = min(self._standing_since, key=self._standing_since.__getitem__)
            since = self._standing_since[vehicle]
            if (duration_s := self._seconds(self._step - since)) > self.longest_halt.duration_s:
                x_m = fleet.x_m[fleet.ids == vehicle].item()
                self.longest_halt = Halt(duration_s, self._seconds(since), x_m)

    def add_queues(self, queues: dict[str, int]) -> None:
        """How many wait after that step, by entrance."""
        for entrance, vehicles in queues.items():
            earlier = self.queues.pop(entrance, None)
            if vehicles:
                from_s = earlier.from_s if earlier else self._seconds(self._step)
                self.queues[entrance] = Queue(vehicles, from_s, entrance)

    def _seconds(self, steps: int) -> float:
        return round(steps * self._step_s, 3)
