"""The paper's problem once more, in plain float64 NumPy, to hold the compiled one to."""

import numpy as np

from fda_ext import Vehicle
from fda_ext._plan import pose
from fda_ext._planner import Planner
from fda_ext._terms import Program
from fda_ext._vehicles import as_arrays


def solved(ego, obstacles, settings, terms=(), **goals):
    """The compiled solver, left as it ended."""
    planner = Planner(settings, Program(terms) if terms else None)
    pose(planner, *as_arrays(ego, obstacles, None, settings.horizon_steps), road_width_m=10.2, **goals)
    planner.solve()
    return planner


def states_of(vehicle, settings):
    steps, step = settings.horizon_steps, settings.step_s
    rows = np.zeros((steps, 2))
    if vehicle.accelerations is not None:
        rows[: len(vehicle.accelerations)] = vehicle.accelerations
    states = [np.array([vehicle.x_m, vehicle.y_m, vehicle.vx_mps, vehicle.vy_mps], float)]
    for ax, ay in rows:
        states.append(advance(states[-1], np.array([max(ax, -states[-1][2] / step), ay]), step))
    return np.array(states)


def advance(state, u, step):
    return np.concatenate([state[:2] + step * state[2:] + step**2 / 2 * u, state[2:] + step * u])


class Reference:
    def __init__(self, ego, obstacles, settings, **goals):
        self.ego, self.obstacles, self.settings = ego, obstacles, settings
        self.goals = {"road_width_m": 10.2, "previous_acceleration_mps2": 0.0} | goals
        self.paths = [states_of(obstacle, settings) for obstacle in obstacles]

    def bounds(self, k, state):
        x, y, vx, vy = state
        b, step, goals = self.settings.bounds, self.settings.step_s, self.goals
        leader, corridor = goals.get("leader"), goals.get("corridor")

        def towards(gain, distance, closing):
            return gain * distance + (2 * np.sqrt(gain) - gain * step / 2) * closing

        lower = max(
            -(b.emergency_braking_mps2 if corridor or leader is not None else b.braking_mps2), -vx / step
        )
        upper = b.acceleration_mps2
        if leader is not None:
            path = self.paths[leader]
            gap = path[k, 0] - x - (self.ego.length_m + self.obstacles[leader].length_m) / 2 - b.margin_m
            upper = min(
                upper, towards(b.following_gain, gap, path[k, 2] - vx) + (path[k + 1, 2] - path[k, 2]) / step
            )
        edges = np.array([self.ego.width_m / 2, goals["road_width_m"] - self.ego.width_m / 2])
        if corridor:
            edges = np.clip([self.ego.y_m - b.corridor_m, self.ego.y_m + b.corridor_m], *edges)
        right, left = towards(b.lateral_gain, edges - y, -vy)
        return np.array([lower, right]), np.array([max(lower, upper), left])

    def roll_out(self, controls):
        """The clipped controls and the states that they are applied in. An infinite one rides its bound."""
        states, applied = [states_of(self.ego, self.settings)[0]], []
        for k, u in enumerate(controls):
            applied.append(np.clip(u, *self.bounds(k, states[-1])))
            states.append(advance(states[-1], applied[-1], self.settings.step_s))
        return np.array(applied), np.array(states[:-1])

    def ellipsoid(self, states, index):
        e, other = self.settings.ellipsoid, self.obstacles[index]
        (x, y, vx, vy), (ox, oy, ovx, ovy) = states.T, self.paths[index][:-1].T
        d1 = e.length_factor * (self.ego.length_m + other.length_m) + e.time_gap_s * (vx + ovx)
        delta = ox - e.time_gap_s * (vx - ovx) / 2
        q = np.tanh(oy - y) * (vy - ovy)
        d2 = e.width_factor * (self.ego.width_m + other.width_m)
        d2 += e.lateral_time_gap_s * (q + np.sqrt(q**2 + e.smoothing))
        p1, p2, p3, p4, p5 = e.exponents
        inner = 1 - np.tanh(((x - delta) / (0.5 * d1)) ** p1 + ((y - oy) / (0.5 * d2)) ** p2)
        return inner + 1 / ((((x - delta) / (0.25 * d1)) ** p3 + ((y - oy) / (0.25 * d2)) ** p4) ** p5 + 1)

    def cost(self, controls):
        u, states = self.roll_out(np.reshape(controls, (-1, 2)))
        w, (_, _, vx, vy), goals = self.settings.weights, states.T, self.goals
        per_step = w.acceleration_x * u[:, 0] ** 2 + w.acceleration_y * u[:, 1] ** 2
        per_step += w.speed_x * (vx - goals["desired_speed_mps"]) ** 2
        per_step += w.speed_y * (vy - goals.get("desired_lateral_speed_mps", 0)) ** 2
        per_step += w.obstacle * sum(self.ellipsoid(states, i) for i in range(len(self.obstacles)))
        per_step += w.coupling * np.maximum(np.abs(vy) - self.settings.coupling_ratio * vx, 0) ** 2
        return per_step.sum() + w.continuity * (u[0, 0] - goals["previous_acceleration_mps2"]) ** 2


def random_traffic(seed, steps=32, obstacles=6, roughness=0.2):
    """An ego among obstacles that all have plans, and its goals."""
    random = np.random.default_rng(seed)
    speed = random.uniform(1, 32)

    def vehicle(x, size):
        state = x, random.uniform(1.5, 8.7), abs(speed + random.uniform(-3, 3)), random.uniform(-0.3, 0.3)
        rows = random.normal(0, size, (steps, 2))
        return Vehicle(*state, random.uniform(3, 6), random.uniform(1.6, 1.9), rows)

    goals = {
        "desired_speed_mps": speed + random.uniform(-2, 4),
        "desired_lateral_speed_mps": random.uniform(-0.2, 0.2),
        "previous_acceleration_mps2": random.uniform(-1, 0.5),
    }
    others = [
        vehicle(random.choice([-1, 1]) * random.uniform(8, 10 + 2 * speed), 0.1) for _ in range(obstacles)
    ]
    return vehicle(0.0, roughness), others, goals
