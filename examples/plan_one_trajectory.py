"""Plan one trajectory with fda_ext alone, and draw it over the ellipsoids of the paper's first figure.

python examples/plan_one_trajectory.py [PICTURE.png]
"""

import sys
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from fda_ext import Settings, Vehicle, obstacle_cost, plan

settings = Settings(ellipsoid={"time_gap_s": 0.35, "length_factor": 1.3, "width_factor": 1.2})
ego = Vehicle(x_m=10, y_m=5.5, vx_mps=30, vy_mps=0.75)
slow, fast = obstacles = [Vehicle(x_m=30, y_m=2.5, vx_mps=25), Vehicle(x_m=40, y_m=7.5, vx_mps=35)]

result = plan(ego, obstacles, desired_speed_mps=30, settings=settings)
print(f"{result.status.name} after {result.iterations} iterations, at a cost of {result.cost:.2f}")

# The cost that the ego, at its present speed, would meet at each place.
xs, ys = np.linspace(0, 65, 100), np.linspace(0, 10.2, 40)
cost = [[obstacle_cost(replace(ego, x_m=x, y_m=y), obstacles, settings) for x in xs] for y in ys]

figure = Figure((10, 2.7), layout="constrained")
axes = figure.add_subplot(xlabel="x (m)", ylabel="y (m)", aspect="equal", xlim=(0, 65))
contours = axes.contourf(xs, ys, cost, np.linspace(0, 2, 21), cmap="Oranges")
figure.colorbar(contours, label="Obstacle cost", ticks=[0, 1, 2], shrink=0.7, pad=0.02)
for vehicle, colour in ((ego, "#0072b2"), (slow, "#2b303a"), (fast, "#2b303a")):
    corner = vehicle.x_m - vehicle.length_m / 2, vehicle.y_m - vehicle.width_m / 2
    axes.add_patch(Rectangle(corner, vehicle.length_m, vehicle.width_m, color=colour))
    axes.text(
        vehicle.x_m, vehicle.y_m, f"{vehicle.vx_mps} m/s", color="white", size=8, ha="center", va="center"
    )

# The picture moves with the slow obstacle, so that the plan shows how the ego passes it.
times = settings.step_s * np.arange(len(result.states))
axes.plot(result.states[:, 0] - slow.vx_mps * times, result.states[:, 1], ".-", color="#0072b2", zorder=1)
axes.annotate(
    "", (64, fast.y_m), (fast.x_m + 2, fast.y_m), arrowprops={"arrowstyle": "-|>", "color": "#2b303a"}
)
axes.text(64, fast.y_m - 1.4, "gone in 2.5 s", size=8, ha="right")
axes.set_title("The cost now, and the 8 s plan as seen from the slow vehicle", size=10)

path = sys.argv[1] if len(sys.argv) > 1 else "trajectory.png"
figure.savefig(path, dpi=150)
print(f"Picture: {path}")
