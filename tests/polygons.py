"""Turned bodies in the world's plane, worked out without any of the product's geometry."""

import numpy as np

LOOKS = 25


def poses_during(step, scenario):
    """Centres as complex numbers, and headings, by moment and vehicle. Euler's method, in fine steps."""
    before, after, road = step.before, step.after, scenario.road
    kinds = [scenario.vehicles.classes[kind] for kind in before.vehicle_class]
    is_bicycle = np.array([kind.is_bicycle for kind in kinds], bool)
    wheelbase, lag = (np.array([getattr(k.chassis, key) for k in kinds]) for key in ("wheelbase_m", "lag_s"))
    heading = road.heading_in_plane(before.x_m, before.heading_rad)
    axle = road.in_plane(before.x_m, before.y_m) - wheelbase / 2 * np.exp(1j * heading)
    speed, acceleration, pedal = before.wheel_speed_mps, before.wheel_acceleration_mps2, after.pedal_mps2
    dt = scenario.step_s / LOOKS
    fading = np.exp(-dt / np.maximum(lag, 1e-12))
    has_stopped, centres, headings = np.zeros(len(before), bool), [], []
    for look in range(LOOKS):
        new_speed = speed + pedal * dt + (acceleration - pedal) * lag * (1 - fading)
        acceleration = pedal + (acceleration - pedal) * fading
        has_stopped |= new_speed <= 0
        new_speed = np.where(has_stopped, 0, new_speed)
        distance, speed = (speed + new_speed) / 2 * dt, new_speed
        steering = before.steering_rad + (after.steering_rad - before.steering_rad) * (look + 0.5) / LOOKS
        turn = distance * np.tan(steering) / wheelbase
        axle, heading = axle + distance * np.exp(1j * (heading + turn / 2)), heading + turn
        t = (look + 1) * dt
        x = before.x_m + t * before.vx_mps + t * t / 2 * after.ax_mps2
        y = before.y_m + t * before.vy_mps + t * t / 2 * after.ay_mps2
        centres.append(np.where(is_bicycle, axle + wheelbase / 2 * np.exp(1j * heading), road.in_plane(x, y)))
        headings.append(heading)
    return np.array(centres), np.array(headings)


def corners_during(step, scenario):
    """By moment, vehicle and corner."""
    centres, headings = poses_during(step, scenario)
    fleet = step.before
    body = np.outer(fleet.length_m, [1, 1, -1, -1]) / 2 + 1j * np.outer(fleet.width_m, [-1, 1, 1, -1]) / 2
    return centres[..., None] + np.exp(1j * headings)[..., None] * body


def depth(one, other):
    """How deeply two rectangles overlap, by separating axes. The last axis of each has its corners."""
    depths = []
    for shape in (one, other):
        for side in (0, 1):
            axis = np.exp(-1j * np.angle(shape[..., side + 1] - shape[..., side]))[..., None]
            a, b = (one * axis).real, (other * axis).real
            depths.append(np.minimum(a.max(-1) - b.min(-1), b.max(-1) - a.min(-1)))
    return np.min(depths, axis=0)


def deepest_overlap(corners, shifts=(0,)):
    """Of any two, with the second also moved by each of the shifts. Negative if all are apart."""
    deepest = -np.inf
    for shift in shifts:
        distances = np.abs(corners[0].mean(-1)[:, None] - corners[0].mean(-1) - shift)
        first, second = np.nonzero((distances < 25) & ~np.eye(len(distances), dtype=bool))
        deepest = max(deepest, depth(corners[:, first], corners[:, second] + shift).max(initial=-np.inf))
    return deepest
