"""The API's questions and commands about the line between two directions."""

import numpy as np
from numpy.typing import ArrayLike

from controller._api.records import DividerControl
from controller._api.world import World
from controller._road import Array
from controller._scenario.messages import suggest


class DividerApi:
    """Part of `Strategy`, `Manager` and `Simulation`. What cannot be done raises ValueError."""

    _world: World

    def set_divider(self, widths: ArrayLike) -> None:
        """Move the divider. `widths` has the first direction's width for each section, from its start.

        The side that gives way is led out of the strip, and the other gets the strip once it is clear.
        """
        self.__divider().share(widths)

    def get_divider(self) -> Array:
        """The widths as they stand: for each section, a row of the first direction's and the opposite's."""
        if self._world.directions and not self._world.divider:
            return np.array([[world.scenario.road.width_m for world in self._world.directions]])
        return self.__divider().standing()

    def set_epsilon_left_boundary(self, route: str, epsilons: ArrayLike) -> None:
        """Give one direction these multiples of its first width, by section along its route.

        `route` is "main" for your own direction, or a key of either direction's `demand.routes`.
        The other direction gives way where it must, but widens only if it is told to.
        """
        self.__divider().scale(self.__world_of(route).scenario.direction, epsilons)

    def get_density_left_boundary_segments_only_highway(self, route: str) -> list[float]:
        """The density in veh/km of each section along the route, leaving out the vehicles on ramps."""
        return self.__densities(route, on_ramps=False)

    def get_density_left_boundary_segments_only_ramps(self, route: str) -> list[float]:
        """The density in veh/km of each section along the route, of the vehicles on ramps alone."""
        return self.__densities(route, on_ramps=True)

    def __densities(self, route: str, on_ramps: bool) -> list[float]:
        sections, world = len(self.__divider().standing()), self.__world_of(route)
        fronts = (world.fleet.x_m + world.fleet.length_m / 2)[(world.fleet.y_m < 0) == on_ramps]
        counts, _ = np.histogram(fronts, sections, (0, world.road.length_m))
        return list((counts * 1000 * sections / world.road.length_m).tolist())

    def __world_of(self, route: str) -> World:
        """The route "main" is the caller's own direction. Others are named in either's `demand.routes`."""
        known = {name: world for world in self._world.directions for name in world.scenario.demand.routes}
        known |= dict.fromkeys(["main", *self._world.scenario.demand.routes], self._world)
        if not isinstance(route, str) or route not in known:
            raise ValueError(f"unknown route {route!r}{suggest(str(route), known)}")
        return known[route]

    def __divider(self) -> DividerControl:
        if not self._world.divider:
            needed = "divider" if self._world.directions else "opposite and divider"
            raise ValueError(f"this road has no divider that moves; give the scenario {needed}")
        return self._world.divider
