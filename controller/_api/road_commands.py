"""The API's ways to change the road."""

from controller._api.world import World


class RoadCommands:
    """Part of `Strategy`, `Manager` and `Simulation`. Each change holds until it is changed.

    A value that cannot be used raises ValueError, and changes nothing.
    """

    _world: World

    def set_ramp_rate(self, ramp: str, veh_per_h: float | None) -> None:
        """Let no more than this onto the on-ramp of that name. The rest queue. None lifts the meter."""
        self._world.control.set_ramp_rate(ramp, veh_per_h)

    def set_speed_limit(self, start_m: float, end_m: float, speed_mps: float | None) -> None:
        """Replace, on this stretch, the limits that were set before. None lifts them.

        The scenario's own limits stay, and where several apply the lowest holds.
        """
        self._world.control.set_speed_limit(start_m, end_m, speed_mps)

    def close_road(self, start_m: float, end_m: float, side: str, width_m: float) -> int:
        """Close so much of the width, from the "left" or the "right" edge. Returns a number for `open_road`.

        Vehicles that are too near to stop in comfort are led out or let through. The closure is in
        force once the last of them is clear of it.
        """
        return self._world.control.close_road(start_m, end_m, side, width_m)

    def open_road(self, closure: int) -> None:
        """End the closure that `close_road` gave this number."""
        self._world.control.open_road(closure)
