"""The MPC and potential lines on one ring, under the shield.

python examples/two_strategies.py
"""

import controller

car = {"length_m": 4.25, "width_m": 1.8}
classes = [
    {"name": "planners", "share": 0.7, **car},  # No strategy of its own, so the scenario's: mpc.
    {"name": "lines", "share": 0.3, "strategy": "potential_lines", **car},
]
changes = {"vehicles.classes": classes, "density_veh_per_km": 150, "duration_s": 120}
summary = controller.run(controller.load_scenario("capacity", changes))

for name, speed in summary.mean_speed_by_class_mps.items():
    print(f"{name}: {speed:.1f} m/s")
print(f"{summary.flow_veh_per_h:,.0f} veh/h, {summary.collisions} collisions")
