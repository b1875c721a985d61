"""Planning problems recorded from real runs on SUMO."""

import functools
from dataclasses import dataclass, replace

import numpy as np

import controller
from fda_ext import Settings, Term, Vehicle
from fda_ext._plan import pose
from fda_ext._planner import Planner
from fda_ext._terms import Program
from fda_ext._vehicles import as_arrays

DENSITIES = (100, 200, 400)
_DURATION_S = 120
_PER_DENSITY = 60
_COLD = _HARD = 3


@dataclass(frozen=True)
class Problem:
    """The ego stands at x = 0, and its rows of acceleration are the warm start."""

    density: int
    kind: str
    ego: Vehicle
    obstacles: list[Vehicle]
    desired_speed_mps: float
    previous_acceleration_mps2: float
    road_width_m: float

    def posed(self, settings: Settings, terms: tuple[Term, ...] = ()) -> Planner:
        """Ready to solve."""
        planner = Planner(settings, _traced(terms) if terms else None)
        names = ("desired_speed_mps", "previous_acceleration_mps2", "road_width_m")
        vehicles = as_arrays(self.ego, self.obstacles, None, settings.horizon_steps)
        pose(planner, *vehicles, **{name: getattr(self, name) for name in names})
        return planner

    def with_nearest(self, count: int) -> "Problem":
        """Filled up with distant ones, where the zone held fewer."""
        nearest = sorted(self.obstacles, key=lambda obstacle: abs(obstacle.x_m))
        return replace(self, obstacles=(nearest + [replace(nearest[-1], x_m=1000.0)] * count)[:count])


_traced = functools.cache(Program)


@functools.cache
def recorded() -> list[Problem]:
    """Per density, plans drawn at random from the whole run, 5% cold starts, and 5% hard ones.

    A cold start is a drawn plan without its warm start. The hard ones took the most cost evaluations
    among ten times as many drawn.
    """
    problems = []
    for density in DENSITIES:
        drawn = _draw(density, 10 * _PER_DENSITY)
        drawn.sort(key=_evaluations)
        hard, rest = drawn[-_HARD:], drawn[:-_HARD]
        usual = [rest[i] for i in np.random.default_rng(0).choice(len(rest), _PER_DENSITY - _HARD, False)]
        problems += [replace(p, kind="hard") for p in hard] + usual[_COLD:]
        problems += [replace(p, kind="cold", ego=replace(p.ego, accelerations=None)) for p in usual[:_COLD]]
    return problems


def _evaluations(problem: Problem) -> int:
    planner = problem.posed(Settings())
    planner.solve()
    return planner.solver.evaluations


def _draw(density: int, count: int) -> list[Problem]:
    """With the default settings, under which every vehicle plans in every step."""
    scenario = controller.Scenario(density_veh_per_km=density, duration_s=_DURATION_S)
    random = np.random.default_rng(density)
    problems: list[Problem] = []

    class Recording(controller.Mpc):
        def simulation_step(self) -> None:
            drawn = np.flatnonzero(random.random(density) < count / (density * scenario.steps))
            before = [self._vehicle(v) for v in self.get_all_ids()] if len(drawn) else []
            super().simulation_step()
            problems.extend(self._problem(ego, before) for ego in drawn.tolist())

        def _vehicle(self, v: int) -> Vehicle:
            state = self.get_position_y(v), self.get_speed_x(v), self.get_speed_y(v)
            size, plan = (self.get_veh_length(v), self.get_veh_width(v)), self.get_plan(v)
            return Vehicle(0, *state, *size, plan.accelerations if plan else np.zeros((0, 2)))

        def _problem(self, ego: int, before: list[Vehicle]) -> Problem:
            """Those ahead have planned before the ego's turn, and those behind have not."""
            reach = self.get_desired_speed(ego) * scenario.controller.horizon_s
            zone = {v: self._vehicle(v) for v in self.get_all_neighbor_ids_front(ego, reach)}
            zone |= {v: before[v] for v in self.get_all_neighbor_ids_back(ego, reach)}
            obstacles = [
                replace(other, x_m=self.get_relative_distance_x(ego, v)) for v, other in zone.items()
            ]
            speed, previous = self._world.commands.target_speeds[ego], self.fleet.ax_mps2[ego]
            return Problem(density, "warm", before[ego], obstacles, speed, previous, self.get_edge_width(0))

    controller.run(scenario, strategy=Recording)
    return problems
